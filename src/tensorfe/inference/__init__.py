"""The last regression, its covariances and its checks."""

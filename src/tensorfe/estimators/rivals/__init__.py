"""The estimators that the paper could have been compared with."""

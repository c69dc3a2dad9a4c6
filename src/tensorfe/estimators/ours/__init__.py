"""What the paper does not have: missing cells, and the limits of our orthogonal form."""

"""What is done with finished fits: `compare`."""

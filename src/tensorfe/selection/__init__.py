"""Choosing ranks and bandwidths."""

"""Choosing ranks and bandwidths, and testing an interval on the panel at hand."""

"""The beer application, and the same estimates for any panel."""

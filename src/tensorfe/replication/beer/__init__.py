"""The beer sales: their download, the ways to clean them, and our planted test."""

"""Stored rounds: their files, and in reuse.py the one rule for when they are used again."""

"""The workflow's jobs. Each takes a rule's named files and settings, and loads, calls and saves."""

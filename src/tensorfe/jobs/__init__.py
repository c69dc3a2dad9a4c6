"""The workflow's jobs. Each only loads, calls and saves."""

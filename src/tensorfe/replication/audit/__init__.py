"""Check the committed reference run without repeating it. See docs/audit.md."""

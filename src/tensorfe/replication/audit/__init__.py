"""Check the committed reference run without repeating it. See docs/verdicts.md."""

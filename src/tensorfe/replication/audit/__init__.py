"""Check the committed reference run without repeating it.

A run keeps a few sums for each block of rounds (blocks.py). The audit (run.py) checks that these
add up to the tables (adding_up.py), and runs a sample of the blocks afresh (rerun.py), by the
library or by paper.py alone (by_paper.py). docs/verdicts.md says what that does and does not prove.
"""

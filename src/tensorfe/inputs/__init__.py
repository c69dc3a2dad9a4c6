"""From a user's files, frames and arrays to the variables of a panel.

`reading.read_table` turns a file into a frame, with the help of `streams`, `formats`, `layout`,
`values`, `numbers` and `dates`. `Panel`'s constructors call `arrays`, `frames` and `formulas`. The
last two find the ids with `columns`, `levels` and `periods`, and a formula's terms are worked out
by `terms`, `expressions`, `operands` and `timeline`. `balance` and `blocks` pick a complete block.
"""

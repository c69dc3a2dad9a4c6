"""A line that counts the steps of a long loop.

The jackknife, `placebo`, `sensitivity` and `simulate` pass their loops through `counted`.
"""

import sys
from collections.abc import Collection, Iterator
from typing import TypeVar

T = TypeVar("T")


def counted(items: Collection[T], what: str, always: bool = False) -> Iterator[T]:
    """Yield `items`, while one line on standard error counts them. The line is erased at the end.

    Parameters
    ----------
    items : collection
        The steps of the loop.
    what : str
        The start of the line, as in "Placebo: 3 of 200".
    always : bool
        Show the line even if standard error is not a terminal, as in a notebook. Without this,
        logs and pipes are left clean.

    Yields
    ------
    object
        Each of `items`, in order.
    """
    if sys.stderr is None or not (always or sys.stderr.isatty()):
        yield from items
        return
    line = ""
    try:
        for number, item in enumerate(items, 1):
            line = f"{what}: {number} of {len(items)}"
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            yield item
    finally:
        # Spaces erase it, as a notebook ignores the terminal's code for clearing a line.
        print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

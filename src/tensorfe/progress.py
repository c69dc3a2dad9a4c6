"""A counter for long loops."""

import sys
from collections.abc import Collection, Iterator
from typing import TypeVar

T = TypeVar("T")


def counted(items: Collection[T], what: str) -> Iterator[T]:
    """`items`, with a line that counts them if standard error is a terminal."""
    is_shown = sys.stderr is not None and sys.stderr.isatty()
    try:
        for number, item in enumerate(items, 1):
            if is_shown:
                print(
                    f"\r{what}: {number} of {len(items)}\x1b[K", end="", file=sys.stderr, flush=True
                )
            yield item
    finally:
        if is_shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

"""A progress bar for a long loop."""

from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


def counted(items: Iterable[T], what: str, always: bool = False) -> Iterable[T]:
    """Show a bar on standard error, only on a terminal unless `always`, as a notebook needs."""
    from tqdm import tqdm  # on demand, as a simulation job has no use for it

    return tqdm(items, what, leave=False, disable=False if always else None)

"""The appendix's sample split, for any number of dimensions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TypeVar

from tensorfe.inference.checks import check_count
from tensorfe.panel import Panel, PerDimension
from tensorfe.results.messages import SETTLE_ORDER

T = TypeVar("T")


@dataclass(frozen=True)
class Sample:
    """A panel in blocks. Without a split, the whole panel is the only block."""

    blocks: list[Panel]
    places: list[tuple[slice, ...]]  # where each block lies in the panel
    donors: list[list[int]]  # by block and dimension, the number of the block that gives proxies

    @property
    def is_split(self) -> bool:
        return len(self.blocks) > 1

    def for_each_block(self, function: Callable[..., T], *arguments: object) -> list[T]:
        """Call `function(block, *arguments)` for each block, and say so if a block is refused."""
        try:
            return [function(block, *arguments) for block in self.blocks]
        except ValueError as error:
            if self.is_split:
                raise ValueError(f"In a block of the sample split: {error}") from error
            raise


def sample_of(panel: Panel, split: bool = False, gap: PerDimension[int] = 0) -> Sample:
    """Cut a panel into 2ᵈ blocks by halving every dimension, or else leave it whole.

    A block's donor for dimension n has its own levels of n, and the opposite half of every other
    dimension. In two dimensions, those are the paper's S₂ and S₃ for S₁. On each side of a cut,
    `gap` levels are left out.
    """
    gaps = panel.per_dimension(gap, "gap")
    if not split:
        if any(gaps):
            raise ValueError("gap separates the blocks of a sample split. Pass split=True too.")
        return Sample([panel], [(slice(None),) * panel.ndim], [[0] * panel.ndim])
    if panel.time_doubt:
        raise ValueError(f"{panel.time_doubt} A sample split depends on it. {SETTLE_ORDER}")
    halves = []
    for name, size, width in zip(panel.index, panel.shape, gaps, strict=True):
        if size // 2 - check_count(width, "gap") < 3:
            raise ValueError(
                f"Splitting {name!r} ({size} levels) with a gap of {width} leaves fewer than three "
                f"levels in a block. Use {'a smaller gap, or ' if width else ''}no split."
            )
        halves.append((slice(0, size // 2 - width), slice(size // 2 + width, size)))
    places = list(product(*halves))
    corners = list(product((0, 1), repeat=panel.ndim))  # which half of each dimension a block has
    donors = [
        [
            corners.index(tuple(half if m == n else 1 - half for m, half in enumerate(corner)))
            for n in range(panel.ndim)
        ]
        for corner in corners
    ]
    # The blocks are cached, so that each one's factor fits are made once for all estimators.
    blocks = [
        panel.remember(("block", gaps, corner), partial(panel.take, place))
        for corner, place in zip(corners, places, strict=True)
    ]
    return Sample(blocks, places, donors)

"""The appendix's sample split, for any number of dimensions."""

from collections.abc import Iterator
from itertools import product

from tensorfe.inference.checks import check_count
from tensorfe.panel import Panel, PerDimension

Slices = tuple[slice, ...]


def split_blocks(panel: Panel, gap: PerDimension[int]) -> Iterator[tuple[Slices, list[Slices]]]:
    """Each of the 2ᵈ blocks, with the block that gives its proxies for each dimension.

    Every dimension is halved, and `gap` levels on each side of the cut are left out. The donor
    for dimension n has the block's own levels of n and the opposite half of every other
    dimension: in two dimensions, the paper's S₂ and S₃ for S₁.
    """
    halves = []
    for name, size, b in zip(
        panel.index, panel.shape, panel.per_dimension(gap, "gap"), strict=True
    ):
        if size // 2 - check_count(b, "gap") < 3:
            raise ValueError(
                f"Splitting {name!r} ({size} levels) with a gap of {b} leaves fewer than three "
                "levels in a block. Use a smaller gap, or no split."
            )
        halves.append((slice(0, size // 2 - b), slice(size // 2 + b, size)))
    for corner in product((0, 1), repeat=panel.ndim):
        donors = [
            tuple(halves[m][side if m == n else 1 - side] for m, side in enumerate(corner))
            for n in range(panel.ndim)
        ]
        yield tuple(halves[m][side] for m, side in enumerate(corner)), donors


def part_of(panel: Panel, block: Slices) -> Panel:
    """One panel for each block, so that its factor fits are made once."""
    key = "block", *((part.start, part.stop) for part in block)
    return panel.remember(key, lambda: panel.take(block))

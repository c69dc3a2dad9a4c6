"""Two dimensions that have the same ids, as exporters and importers do."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.panel import Panel, Positions


class SharedIds(NamedTuple):
    axes: tuple[int, int]
    rows: NDArray[np.int_]  # where each id that both have stands in the first
    columns: NDArray[np.int_]  # and in the second


def common_labels(panel: Panel, axes: Sequence[int]) -> list[Any]:
    """Give the labels that all of these dimensions have, in the order of the first."""
    common = set.intersection(*(set(panel.labels[axis]) for axis in axes))
    return [label for label in panel.labels[axes[0]] if label in common]


def shared_ids(panel: Panel) -> SharedIds | None:
    """Find two dimensions that share most of their ids. An array's positions are no ids.

    Nor do two lists that merely count, such as 1 to 50 and 1 to 60, unless they are as long.
    """

    def search() -> SharedIds | None:
        with_ids = [
            n for n, ids in enumerate(panel.labels[:-1]) if not isinstance(ids, range | Positions)
        ]
        for first, second in combinations(with_ids, 2):
            common = common_labels(panel, (first, second))
            sizes = panel.shape[first], panel.shape[second]
            only_count = all(_counts(panel.labels[n]) for n in (first, second))
            if 2 * len(common) > max(sizes) and not (only_count and len(common) < max(sizes)):
                places = (
                    {id_: at for at, id_ in enumerate(panel.labels[n])} for n in (first, second)
                )
                return SharedIds(
                    (first, second), *(np.array([p[id_] for id_ in common]) for p in places)
                )
        return None

    return panel.remember("shared ids", search)


def by_pair(scores: Array, shared: SharedIds) -> Array:
    """Add each cell (j, i) of some stacked arrays to its mirror image (i, j), and zero it."""
    paired = scores.copy()
    square = np.moveaxis(paired, [axis + 1 for axis in shared.axes], (0, 1))
    i, j = np.triu_indices(len(shared.rows), 1)
    above, below = (shared.rows[i], shared.columns[j]), (shared.rows[j], shared.columns[i])
    square[above] += square[below]
    square[below] = 0
    return paired


def _counts(ids: Sequence[Any]) -> bool:
    """Whether ids are consecutive numbers."""
    return all(isinstance(id_, int | float) for id_ in ids) and max(ids) - min(ids) < len(ids)

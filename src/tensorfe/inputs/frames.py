"""From a long table to arrays with one axis for each id column."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.inputs.columns import column, numeric
from tensorfe.inputs.levels import code_levels, refuse_duplicates
from tensorfe.results import describe_cell


@dataclass(frozen=True)
class Grid:
    """Where each row of a table belongs."""

    frame: pd.DataFrame
    levels: list[list[Any]]
    cells: NDArray[Any]  # each row's position in the flattened array

    @classmethod
    def of(cls, frame: pd.DataFrame, index: Sequence[str]) -> "Grid":
        codes, levels = code_levels(frame, index)
        shape = tuple(map(len, levels))
        cells = np.ravel_multi_index(codes, shape)
        if prod(shape) != len(frame) or np.bincount(cells).max() > 1:
            refuse_duplicates(codes, levels, index)
            # Among the first len(frame) + 3 cells, at least three are missing or the panel ends.
            missing = np.setdiff1d(np.arange(min(prod(shape), len(frame) + 3)), cells)[:3]
            found = zip(*np.unravel_index(missing, shape), strict=True)
            examples = "; ".join(describe_cell(index, levels, cell) for cell in found)
            raise ValueError(
                f"{prod(shape) - len(frame):,} of the {' × '.join(map(str, shape))} cells of "
                f"{list(index)} are missing, such as {examples}. The estimators need a complete "
                "panel: pick one with tensorfe.complete_block(frame, index)."
            )
        return cls(frame, levels, cells)

    def variables(self, y: str, x: list[str]) -> list[str]:
        if not isinstance(y, Hashable):
            raise ValueError(f"y must name one column, not {y!r}.")
        if not x or len({column(self.frame, name).name for name in (y, *x)}) <= len(x):
            raise ValueError(f"x must name one or more different columns other than y, not {x!r}.")
        return [y, *x]

    def arrays(self, names: list[str]) -> Array:
        data = np.empty((len(names), len(self.frame)))
        for row, name in zip(data, names, strict=True):
            row[self.cells] = numeric(self.frame, name)
        return data.reshape(-1, *map(len, self.levels))


def listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)

"""From a long table to a Panel."""

from collections.abc import Hashable, Sequence
from math import prod

import numpy as np
import pandas as pd

from tensorfe.inputs.columns import column, numeric
from tensorfe.inputs.levels import code_levels, refuse_duplicates
from tensorfe.panel import Panel, describe_cell


def panel_from_frame(
    frame: pd.DataFrame,
    y: str,
    x: str | Sequence[str],
    index: Sequence[str],
    instruments: str | Sequence[str] | None,
) -> Panel:
    codes, levels = code_levels(frame, index)
    regressors = [x] if isinstance(x, str) else list(x)
    if not isinstance(y, Hashable):
        raise ValueError(f"y must name one column, not {y!r}.")
    if not regressors or len({column(frame, n).name for n in (y, *regressors)}) <= len(regressors):
        raise ValueError(f"x must name one or more different columns other than y, not {x!r}.")
    shape = tuple(map(len, levels))
    cells = np.ravel_multi_index(codes, shape) if prod(shape) == len(frame) else None
    if cells is None or np.bincount(cells).max() > 1:
        refuse_duplicates(codes, levels, index)
        # Among the first len(frame) + 3 cells, at least three are missing or the panel ends.
        present = np.ravel_multi_index(codes, shape)
        missing = np.setdiff1d(np.arange(min(prod(shape), len(frame) + 3)), present)[:3]
        found = zip(*np.unravel_index(missing, shape), strict=True)
        examples = "; ".join(describe_cell(index, levels, cell) for cell in found)
        raise ValueError(
            f"{prod(shape) - len(frame):,} of the {' × '.join(map(str, shape))} cells of "
            f"{list(index)} are missing, such as {examples}. The estimators need a complete "
            "panel: pick one with tensorfe.complete_block(frame, index)."
        )

    def build(names: list[str]) -> Panel:
        data = np.empty((len(names), len(frame)))
        for row, name in zip(data, names, strict=True):
            row[cells] = numeric(frame, name)
        return Panel(data.reshape(-1, *shape), names, list(map(str, index)), levels).validated()

    panel = build([y, *regressors])
    if instruments:
        panel.instruments = build(
            [y, *([instruments] if isinstance(instruments, str) else instruments)]
        )
    return panel

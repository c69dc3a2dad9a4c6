"""Each row's unit and period, for the terms of a formula that look at other rows."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tensorfe.inputs.columns import column
from tensorfe.inputs.levels import code_levels, doubt_about_time, refuse_duplicates
from tensorfe.inputs.periods import lag_numbers
from tensorfe.results.messages import SETTLE_ORDER, warn

Positions = NDArray[np.int_]  # of rows in the frame


class Timeline:
    """A table's rows, placed by unit and period. Nothing is worked out until a term needs it.

    The last column of `index` is time, and a unit is a combination of the others.
    """

    def __init__(self, frame: pd.DataFrame, index: Sequence[str]) -> None:
        self.frame, self.index = frame, index

    @cached_property
    def ids(self) -> pd.DataFrame:
        """The id columns, with the rows numbered by position."""
        if isinstance(self.index, str) or len(set(self.index)) < max(len(self.index), 2):
            code_levels(self.frame, self.index)  # which refuses it
        return pd.DataFrame({name: column(self.frame, name).array for name in self.index})

    @cached_property
    def places(self) -> pd.DataFrame:
        """The unit and period of each row that has its ids, by the row's position."""
        ids, time = self.ids.dropna(), self.ids.columns[-1]
        (*units, times), levels = code_levels(ids, list(ids))
        if doubt := doubt_about_time(ids, time, levels[-1]):
            raise ValueError(f"{doubt} A lag depends on it. {SETTLE_ORDER}")
        is_declared = getattr(ids[time].dtype, "ordered", False)
        periods, is_sure = lag_numbers(levels[-1], ids[time].cat.categories if is_declared else ())
        if not is_sure:
            shown = ", ".join(str(label).removesuffix(" 00:00:00") for label in levels[-1][:4])
            warn(
                f"The spacing of {time!r} ({shown}, …) is uneven or cannot be told, so a lag may "
                "reach across a gap. Number the periods 1, 2, 3, …, skipping any that are absent."
            )
        unit = pd.DataFrame(dict(enumerate(units))).groupby(list(range(len(units)))).ngroup()
        return pd.DataFrame({"unit": unit.to_numpy(), "period": periods[times]}, ids.index)

    def later(self, rows: Positions, periods: int) -> tuple[Positions, Positions]:
        """Pair `rows` with those of the same unit `periods` later, which is negative for a lead.

        It returns the later rows' positions in the table, and their sources' places in `rows`.
        """
        known = self.places.reindex(rows).reset_index(drop=True).dropna().astype(int)
        earlier = pd.MultiIndex.from_frame(known)
        if earlier.has_duplicates:
            refuse_duplicates(*code_levels(self.ids.dropna(), list(self.ids)), list(self.ids))
        wanted = pd.MultiIndex.from_arrays([self.places.unit, self.places.period - periods])
        matches = earlier.get_indexer(wanted)
        receivers = self.places.index.to_numpy()[matches >= 0]
        return receivers, known.index.to_numpy()[matches[matches >= 0]]

    def in_time_order(self) -> tuple[Positions, Positions] | None:
        """The rows' positions by unit, and by period, or None if some unit has a gap.

        The two orders agree only in running through each unit's time. So a step that gives the same
        values in both looks only at a unit's own past or future.
        """
        unit, period = self.places.to_numpy().T
        by_unit, by_period = np.lexsort([period, unit]), np.lexsort([-unit, period])
        if ((np.diff(unit[by_unit]) == 0) & (np.diff(period[by_unit]) > 1)).any():
            return None
        return self.places.index.to_numpy()[by_unit], self.places.index.to_numpy()[by_period]

    def constant_along(self, values: Any, rows: Positions) -> set[str]:
        """The dimensions along which `values`, in `rows`, do not vary, so effects absorb them."""
        ids, codes = self.ids.iloc[rows], pd.factorize(pd.Series(values))[0]
        dimensions = set()
        for name in ids:
            fibres = ids.groupby([other for other in ids if other != name], dropna=False).ngroup()
            seen = np.zeros(fibres.max() + 1, dtype=int)
            seen[fibres] = codes
            if len(seen) < len(codes) and (seen[fibres] == codes).all():
                dimensions.add(name)
        return dimensions

"""A Series by cell that also knows the rows of the user's table."""

from typing import Any

import pandas as pd


class ByCell(pd.Series):
    """pandas calls `reindex` to assign a column, and a row's label is no cell: all would be NaN."""

    _metadata = ["_name", "_rows"]  # noqa: RUF012 (pandas copies these to what it derives)
    _rows: Any = None  # the table's row labels, each row's cell, and the cells

    @property
    def _constructor(self) -> type["ByCell"]:
        return ByCell

    def reindex(self, index: Any = None, **options: Any) -> pd.Series:
        if self._rows is None or not isinstance(index, pd.Index) or options:
            return super().reindex(index, **options)
        rows, cells = self._rows
        if self.index.names != cells.names or index.names == cells.names:
            return super().reindex(index)
        if index.nlevels > 1 and set(index.names) == set(cells.names):
            return self.reorder_levels(index.names).reindex(index)
        if rows is not None and index.equals(rows.labels):
            at = rows.cells
        elif rows is not None and rows.labels.is_unique and index.isin(rows.labels).all():
            at = rows.cells[rows.labels.get_indexer(index)]
        elif index.nlevels == cells.nlevels:
            return super().reindex(index)
        else:
            raise ValueError(
                "These rows are not those that the panel was made from. Match them by their ids: "
                f"frame.join(fit.resids, on={list(cells.names)})."
            )
        values = super().reindex(cells).to_numpy()[at]
        return pd.Series(values, index, name=self.name).where(at >= 0)

"""A polars frame serves wherever a pandas frame does."""

from datetime import date

import pandas as pd
import pytest

import tensorfe as tf
from tensorfe.inputs.columns import as_frame


def test_values_gaps_and_the_order_of_an_enum_carry_over():
    pl = pytest.importorskip("polars")
    table = pl.DataFrame(
        {
            "shop": pl.Series(["b", "b", "a", "a"], dtype=pl.Categorical),
            "term": pl.Series(["spring", "autumn"] * 2, dtype=pl.Enum(["spring", "autumn"])),
            "day": [date(1991, 6, 13)] * 4,
            "units": [1, None, 3, 4],
        }
    )
    frame = tf.complete_block(table, ["shop", "term"]).frame
    assert frame.shop.tolist() == ["b", "b", "a", "a"]
    assert frame.term.min() == "spring"
    assert (frame.day == pd.Timestamp("1991-06-13")).all()
    assert frame.units.fillna(-1).tolist() == [1, -1, 3, 4]
    with pytest.raises(ValueError, match="collect"):
        as_frame(table.lazy())


def test_other_things_are_refused_by_name():
    with pytest.raises(ValueError, match="pandas or polars DataFrame, not a dict"):
        tf.complete_block({"a": [1], "b": [2]}, ["a", "b"])

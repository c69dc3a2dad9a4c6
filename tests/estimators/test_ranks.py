"""The rank that `rank_diagnostics` advises."""

import numpy as np
import pytest
from support.panels import arrays

import tensorfe as tf
from tensorfe.estimators.ranks import RankDiagnostics, Ranks


@pytest.mark.parametrize(
    "choices, rank",
    [
        ([(1, 1, 1), (1, 1, 1), (3, 1, 3)], 4),
        ([(4, 1, 0), (5, 1, 0), (8, 1, 3)], 2),
        ([(5, 1, 2), (5, 1, 3), (1, 1, 1)], 3),
        ([(0, 0, 0), (0, 0, 1)], 2),
    ],
)
def test_one_flattening_raises_the_rank_only_if_its_criteria_agree(choices, rank):
    ranks = Ranks((30, 30, 30))
    ranks.update({str(n): RankDiagnostics(np.ones(1), 9, *c) for n, c in enumerate(choices)})
    assert str(ranks).endswith(f"Use rank={rank}")
    assert ("disagree" in str(ranks)) == any(max(c) - min(c) > 2 for c in choices)


@pytest.mark.slow
def test_the_advice_on_a_real_panel_gives_a_fit_that_does_not_warn(real_data):
    frame = tf.read_table(real_data("spillovers.csv.gz"))
    panel = tf.Panel.from_frame(frame, "lny", ["lnl", "lnk", "lnrd"], ["country", "sector", "year"])
    assert not tf.orthogonal(panel, tf.rank_diagnostics(panel).rank).diagnostics.warnings


@pytest.mark.filterwarnings("ignore:Dropped")
def test_empty_levels_change_no_diagnostic():
    y, x = arrays((8, 9, 10))
    padded = np.pad(y, (0, 6), constant_values=np.nan), np.pad(x[0], (0, 6))
    plain, with_empty = (tf.Panel.from_arrays(*data) for data in [(y, x), padded])
    assert str(tf.rank_diagnostics(with_empty)) == str(tf.rank_diagnostics(plain))
    assert tf.placebo(with_empty, rounds=2).slopes == pytest.approx(
        tf.placebo(plain, rounds=2).slopes
    )

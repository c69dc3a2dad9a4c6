"""The jackknife, `sensitivity`, and the warnings and notes that point to them."""

import io
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from support.panels import ESTIMATORS, arrays, long_frame, panel

import tensorfe as tf

pytestmark = pytest.mark.filterwarnings("ignore::tensorfe.ReliabilityWarning")


def spread(slopes):
    return np.atleast_2d(np.cov(np.transpose(slopes))) * (len(slopes) - 1) ** 2 / len(slopes)


def without_each(estimator, y, x, axis):
    return [
        estimator(tf.Panel.from_arrays(np.delete(y, n, axis), np.delete(x, n, axis + 1))).slopes
        for n in range(y.shape[axis])
    ]


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [*ESTIMATORS.values(), tf.cce], ids=[*ESTIMATORS, "cce"])
def test_the_jackknife_is_the_spread_of_refits_along_its_noisiest_dimension(estimator):
    y, x = arrays((8, 9, 10))
    fit = estimator(tf.Panel.from_arrays(y, x), cov_type="jackknife")
    variances = [spread(without_each(estimator, y, x, axis)).item() for axis in (0, 1)]
    assert fit.covariance == pytest.approx(max(variances))
    assert fit.degrees == y.shape[np.argmax(variances)] - 1
    assert (fit.cov_type, fit.slopes) == ("jackknife", estimator(tf.Panel.from_arrays(y, x)).slopes)


@pytest.mark.slow
def test_clusters_name_what_is_left_out_and_own_proxies_follow_their_levels():
    y, x = arrays((6, 7, 8), regressors=2)
    proxies = np.random.default_rng(0).standard_normal(8)
    slopes = [
        tf.weighted_within(
            tf.Panel.from_arrays(np.delete(y, n, 2), np.delete(x, n, 3)),
            rank=1,
            bandwidth=0.5,
            proxies={2: np.delete(proxies, n)},
        ).slopes
        for n in range(8)
    ]
    options = {"proxies": {2: proxies}, "cov_type": "jackknife", "clusters": ["dim3"]}
    fit = tf.weighted_within(tf.Panel.from_arrays(y, x), 1, 0.5, **options)
    assert_allclose(fit.covariance, spread(slopes), 1e-8)


def test_a_country_leaves_as_exporter_and_importer_at_once():
    frame = long_frame((7, 7, 5)).query("item != shop")
    frame[["item", "shop"]] = frame[["item", "shop"]].map("ABCDEFG".__getitem__)

    def fit(rows, **options):
        return tf.additive_fe(tf.Panel.from_frame(rows, "q", "p", [*frame][:3]), **options)

    slopes = [fit(frame[(frame["item"] != c) & (frame.shop != c)]).slopes for c in "ABCDEFG"]
    assert_allclose(fit(frame, cov_type="jackknife").covariance, spread(slopes), 1e-7)


def symmetric_trade(has_diagonal=False):
    """Twelve countries, with x and the error the same in both directions of a pair."""
    rng = np.random.default_rng(0)
    x, error = (v + v.swapaxes(0, 1) for v in rng.standard_normal((2, 12, 12, 8)))
    cells = pd.MultiIndex.from_product(map(range, x.shape), names=["exporter", "importer", "year"])
    rows = pd.DataFrame({"y": (x + error).ravel(), "x": x.ravel()}, cells).reset_index()
    return rows if has_diagonal else rows.query("exporter != importer")


def jackknifed(rows, **options):
    data = tf.Panel.from_frame(rows, "y", "x", ["exporter", "importer", "year"])
    return tf.additive_fe(data, cov_type="jackknife", **options)


def spelled(rows, letters="ABCDEFGHIJKL"):
    return rows.assign(**{side: [letters[n] for n in rows[side]] for side in [*rows][:2]})


@pytest.mark.slow
def test_shared_levels_give_the_same_error_however_the_ids_are_spelled():
    rows, shared = symmetric_trade(), {"shared_levels": ["exporter", "importer"]}
    by_name = jackknifed(spelled(rows))
    assert "share their levels" in str(by_name.summary)
    assert jackknifed(rows, **shared).errors == pytest.approx(by_name.errors)
    apart = jackknifed(spelled(rows), shared_levels=[])
    assert apart.errors == pytest.approx(jackknifed(rows, shared_levels=[]).errors)
    assert apart.errors < 0.7 * by_name.errors and not apart.diagnostics.warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    "respell",
    [
        lambda rows: rows,
        lambda rows: spelled(rows.query("exporter > 0")),
        lambda rows: rows.assign(importer=rows.importer + 100),
        lambda rows: rows.assign(importer=rows.importer * 5 % 12 + 100),
        lambda rows: symmetric_trade(True).assign(importer=lambda r: r.importer * 5 % 12 + 100),
    ],
    ids=["numbers", "one only imports", "other codes", "another order", "and a diagonal"],
)
def test_levels_that_look_shared_are_never_taken_apart_in_silence(respell):
    with pytest.warns(tf.ReliabilityWarning, match="seem to have the same levels"):
        jackknifed(respell(symmetric_trade()))


def test_each_of_many_slopes_gets_its_larger_one_way_error():
    fit = partial(tf.additive_fe, panel((8, 9, 10), regressors=8), cov_type="jackknife")
    assert_allclose(fit().errors, np.maximum(fit(clusters=0).errors, fit(clusters=1).errors))


def test_a_refit_that_fails_names_its_level():
    y, x = arrays((6, 6, 6))
    x[:, 1:] = 0
    with pytest.raises(ValueError, match=r"no estimate without dim1=0: .* constant"):
        tf.additive_fe(tf.Panel.from_arrays(y, x), cov_type="jackknife")


@pytest.mark.slow
def test_on_a_short_trade_panel_the_default_error_goes_some_way_to_the_jackknifes(real_data):
    trade = tf.read_table(real_data("trade.csv.gz"))
    largest = trade.groupby("exporter").trade.sum().nlargest(25).index
    rows = trade[trade.exporter.isin(largest) & trade.importer.isin(largest)]
    rows = rows[rows.year.isin(range(1990, 2007, 4))]
    short = tf.Panel.from_formula("np.log(trade) ~ rta", rows, ["exporter", "importer", "year"])
    assert 0.15 < tf.orthogonal(short, 1).errors < 0.31
    assert tf.orthogonal(short, 1, cov_type="jackknife").errors == pytest.approx(0.31, abs=5e-3)
    assert_allclose(tf.sensitivity(short).table.estimate, [0.289, 0.064, -0.206, -0.06], atol=1e-3)


def test_sensitivity_shows_each_fit_beside_additive_effects_and_keeps_refusals():
    data, options = panel((8, 9, 10), regressors=2), {"cov_type": "robust"}
    found = tf.sensitivity(data, tf.weighted_within, rank=[1, 2, 20], bandwidth=[1, 2], **options)
    fits = [tf.weighted_within(data, r, h, **options) for r in (1, 2) for h in (1, 2)]
    fits.insert(0, tf.additive_fe(data, **options))
    assert_allclose(found.table[["lower", "upper"]], pd.concat([fit.conf_int() for fit in fits]))
    assert "rank 20, bandwidth 1 was refused: rank 20 is too large" in str(found)
    assert f"{fits[0].slopes[1]:.4g}" in str(found).splitlines()[2]
    ax = found.plot("x2", Figure().subplots())
    assert_allclose(ax.containers[1].lines[0].get_ydata(), [fits[2].slopes[1], fits[4].slopes[1]])
    assert ax.lines[0].get_ydata()[0] == fits[0].slopes[1]


@pytest.mark.parametrize(
    "work",
    [
        lambda p: tf.placebo(p, tf.additive_fe, rounds=6),
        lambda p: tf.additive_fe(p, cov_type="jackknife"),
        lambda p: tf.sensitivity(p, tf.weighted_within, bandwidth=np.linspace(1, 2, 6)),
    ],
)
@pytest.mark.parametrize("is_terminal", [True, False])
def test_long_loops_count_themselves_on_a_terminal_only(work, is_terminal, monkeypatch):
    screen = type("Screen", (io.StringIO,), {"isatty": lambda self: is_terminal})()
    monkeypatch.setattr(sys, "stderr", screen)
    work(panel((6, 6, 8)))
    assert ("0/6" in screen.getvalue()) if is_terminal else not screen.getvalue()


@pytest.mark.parametrize("estimator", [tf.orthogonal, tf.weighted_within, tf.iterative_within])
def test_a_dimension_of_two_levels_gets_no_proxies_and_the_fit_says_so(estimator):
    y, x = arrays((2, 15, 16), rank=1)
    fit = estimator(tf.Panel.from_arrays(y, x), 1)
    difference = estimator(tf.Panel.from_arrays(y[0] - y[1], x[:, 0] - x[:, 1]), 1)
    assert fit.diagnostics.ranks == (0, 1, 1)
    assert "Note: 'dim1' has two levels" in fit.summary
    assert abs(fit.slopes - difference.slopes) < 0.1 * fit.errors


def test_rank_diagnostics_print_a_few_lines_that_end_in_a_rank():
    lines = str(tf.rank_diagnostics(panel((30, 30, 30), rank=3))).splitlines()
    assert len(lines) <= 6 and lines[-1] == "Use rank=4"

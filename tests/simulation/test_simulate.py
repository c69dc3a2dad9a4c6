"""`simulate` gives the workflow's numbers, in long tables and plots."""

import pickle
import sys
import threading
import warnings
from functools import partial
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from threadpoolctl import threadpool_info

import tensorfe as tf
from tensorfe.simulation import load_rounds, replay, simulate
from tensorfe.simulation.__main__ import flags, main
from tensorfe.simulation.analysis.long_table import long_table
from tensorfe.simulation.analysis.plots import natural_x
from tensorfe.simulation.analysis.summaries import summarise
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.studies import Setting, Variant, expand
from tensorfe.simulation.engine.tasks import Task
from tensorfe.simulation.store.chunks import save_rounds

matplotlib.use("agg")
quietly = partial(simulate, progress=False)
OWN = """
import tensorfe as tf
def confounded(rng, shape, strength=1.0):
    hidden, noise, error = rng.standard_normal((3, *shape))
    x = hidden + noise
    return tf.Panel.from_arrays(0.1 * x + strength * hidden + error, x), 0.1
def ratio(panel, shrink=1.0):
    x, y = panel.x[0].ravel(), panel.y.ravel()
    slope = x @ y / (x @ x)
    return tf.Result(shrink * slope, ((y - slope * x) ** 2).mean() / (x @ x), degrees=30)
"""
NOTEBOOK = {"__name__": "__main__"}  # functions that are in no file, as a notebook's are
exec(OWN, NOTEBOOK)
confounded, ratio = NOTEBOOK["confounded"], NOTEBOOK["ratio"]
GRID = {"sizes": [5, 7], "parameters": {"strength": [0, 0.1, 0.5]}, "rounds": 12, "seed": 3}
SMOOTH = {"rank": 1, "bandwidth": [0.5, 1], "checks": False}
ESTIMATORS = {"W": {"function": tf.weighted_within, **SMOOTH}, "_Mine $x$": ratio}


@pytest.fixture(scope="module")
def study():
    return quietly(confounded, ESTIMATORS, **GRID)


@pytest.mark.slow
def test_the_workflow_gives_the_same_table(study, tmp_path):
    own = tmp_path / "own.py"
    own.write_text(OWN)
    estimators = {
        "W": {"function": "weighted_within", **SMOOTH},
        "_Mine $x$": {"function": f"{own}:ratio"},
    }
    config = GRID | {"design": f"{own}:confounded", "estimators": estimators}
    tasks = [task for cell in expand(config, 3) for task in cell.tasks]
    for number, task in enumerate(tasks):
        save_rounds(run_rounds(task, 0, 12), tmp_path / f"{number}/0-12.npz")
    rows = summarise(config, 3, list(tmp_path.glob("*/*.npz")))["rows"]
    pd.testing.assert_frame_equal(long_table(rows), study.table, check_exact=True)


@pytest.mark.slow
def test_two_processes_give_the_same_fits_with_one_blas_thread_each(study, monkeypatch):
    def threads(panel):
        return tf.Result(max(pool["num_threads"] for pool in threadpool_info()), 1)

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    both = quietly(confounded, ESTIMATORS | {"Threads": threads}, **GRID, processes=2).estimates
    is_count = both["estimator"] == "Threads"
    assert set(both["estimate"][is_count]) == {1}
    pd.testing.assert_frame_equal(
        both[~is_count].reset_index(drop=True), study.estimates, check_exact=True
    )


def test_every_measure_follows_from_the_estimates():
    run = quietly(confounded, {"Mine": ratio}, sizes=6, parameters={"strength": 0.2}, rounds=80)
    estimate, error = run.estimates["estimate"], run.estimates["error"]
    half = stats.t.ppf(0.975, 30) * error
    expected = {
        "bias": estimate.mean() - 0.1,
        "bias_mcse": estimate.sem(),
        "sd": estimate.std(),
        "rmse": ((estimate - 0.1) ** 2).mean() ** 0.5,
        "coverage": ((estimate - 0.1).abs() < half).mean(),
        "length": 2 * half.mean(),
        "length_mcse": 2 * half.sem(),
        "error_ratio": (error**2).mean() ** 0.5 / estimate.std(),
        "rejection": (estimate.abs() > half).mean(),
    }
    assert run.table.loc[0, list(expected)].to_dict() == pytest.approx(expected)
    assert 0 < expected["coverage"] < expected["rejection"] < 1


@pytest.mark.slow
def test_numbers_stay_numbers_and_clashing_names_are_told_apart(study):
    assert study.table["strength"].tolist() == [0] * 6 + [0.1] * 6 + [0.5] * 6
    assert_allclose(study.table["bandwidth"][:3], [0.5, 1, np.nan])
    assert study.table.loc[3, ["shape", "size"]].tolist() == ["7 × 7 × 7", 7]
    run = quietly(
        lambda rng, shape, size, shrink: confounded(rng, shape),
        {"A": {"function": ratio, "shrink": np.array([1, 0.5])}, "B": lambda p: ratio(p, 0)},
        sizes=[(3, 4)],
        parameters={"size": range(2), "shrink": (1, 2)},
        rounds=2,
    )
    assert list(run.table)[:6] == [
        *("estimator", "shape", "size", "parameter size", "shrink", "option shrink")
    ]
    assert run.table["size"].isna().all() and set(run.table["shrink"]) == {"[1, 2]"}
    assert run.table["bias"][2] == pytest.approx(-0.1)  # each lambda is its own function


def test_failed_and_warned_rounds_are_counted_and_quoted(capsys):
    def moody(panel):
        if panel.y[0, 0, 0] > 0.5:
            raise ValueError("not today")
        warnings.warn("shaky", tf.ReliabilityWarning, stacklevel=1)
        return ratio(panel)

    run = simulate(confounded, {"Moody": moody, "Calm": ratio}, sizes=4, rounds=30)
    fits = run.estimates.query("estimator == 'Moody'")
    failed = fits["estimate"].isna().sum()
    assert 0 < failed == (fits["status"] == "failed").sum()
    counts = run.table[["rounds", "failed", "warned"]].to_numpy().tolist()
    assert counts == [[30, failed, 30 - failed], [30, 0, 0]]
    assert run.table["bias"][0] == pytest.approx(fits["estimate"].mean() - 0.1)
    shown = capsys.readouterr().err
    assert "Simulating" in shown and "ValueError: not today" in shown and "as in: shaky" in shown


def test_your_own_warning_is_quoted_before_the_librarys():
    def stalled(panel):
        warnings.warn("stalled", tf.ReliabilityWarning, stacklevel=1)
        return tf.pooled_ols(panel, clusters=0, debiased=False)

    estimators = {
        "Mine": stalled,
        "OLS": {"function": tf.pooled_ols, "clusters": 0, "debiased": False},
    }
    mine, theirs = quietly(confounded, estimators, sizes=4, rounds=2).table["warning"]
    assert mine == "stalled" and theirs.startswith("The clustered errors rest on")


def test_false_is_not_taken_for_zero():
    def shifted(panel, trim):
        return tf.Result(5.0 if trim is False else 1.0, 1.0)

    run = quietly(confounded, {"M": {"function": shifted, "trim": [False, 0]}}, 4, rounds=2)
    assert_allclose(run.table["bias"], [4.9, 0.9])


def test_false_and_zero_find_their_own_tasks():
    calls = [{"function": "f", "trim": trim} for trim in (0, False)]
    tasks = [Task("growing", [4, 4], {}, [call], 0) for call in calls]
    assert Setting([4, 4], {}, [], tasks).task_of(Variant("M", {}, calls[1])) is tasks[1]


def test_a_repeated_size_or_value_gives_one_row():
    estimators = {"A": {"function": ratio, "shrink": [1, 0.5, 1]}}
    run = quietly(confounded, estimators, [4, (4, 4, 4), 4], {"strength": [0, 0]}, rounds=2)
    assert run.table[["size", "strength", "shrink"]].to_numpy().tolist() == [[4, 0, 1], [4, 0, 0.5]]


@pytest.mark.slow
def test_the_work_grows_in_proportion_to_a_grid():
    def wary(panel, shift):
        warnings.warn("shaky", stacklevel=1)
        return tf.Result(shift, 1)

    def calls(values):
        count = iter(range(10**9))
        sys.setprofile(lambda *_: next(count))
        try:
            quietly(confounded, {"A": {"function": wary, "shift": range(values)}}, 3, rounds=2)
        finally:
            sys.setprofile(None)
        return next(count)

    assert calls(100) < 11 * calls(10)


def test_a_replay_gives_the_panel_and_the_fit_behind_an_estimate(study):
    for row in (1, 14):
        again = study.replay(row, 7)
        expected = study.estimates.loc[12 * row + 7]
        assert again.panel.shape == (expected["size"],) * 3
        assert (again.fit().slopes[0], again.fit().errors[0]) == pytest.approx(
            expected[["estimate", "error"]].tolist()
        )
    x, y = again.panel.x.ravel(), again.panel.y.ravel()
    assert x @ y / (x @ x) == pytest.approx(expected["estimate"])
    assert (study.replay(study.table.loc[14], 7).panel.y == again.panel.y).all()
    for row, number in [(18, 0), (0, 12), (-1, 0)]:
        with pytest.raises(ValueError, match="must be"):
            study.replay(row, number)


def test_a_pickled_study_keeps_its_results_and_if_it_can_its_functions():
    lock = threading.Lock()
    estimators = [lambda panel: ratio(panel), lambda panel: lock and ratio(panel)]
    runs = [quietly(confounded, {"A": each}, 4, rounds=2) for each in estimators]
    whole, bare = (pickle.loads(pickle.dumps(run)) for run in runs)
    assert whole.replay(0, 1).fit().slopes == pytest.approx(bare.estimates["estimate"][1])
    with pytest.raises(ValueError, match="pickled without its functions"):
        bare.replay(0, 1)


def test_latex_has_settings_down_and_estimators_across(study):
    lines = study.to_latex(["bias", "coverage"]).splitlines()
    groups, headings, *rows = (line[:-3].split(" & ") for line in lines if " & " in line)
    assert groups[1:] == [
        r"\multicolumn{3}{c}{Bias}",
        r"\multicolumn{3}{c}{Coverage of the 95\% interval}",
    ]
    names = ["W (bandwidth = 0.5)", "W (bandwidth = 1)", r"\_Mine \$x\$"]
    assert headings == ["strength", "Size", *names, *names]
    assert len(rows) == 6
    for strength, size, *entries in rows:
        own = study.table.query(f"strength == {strength} and size == {size}")
        shown = [float(entry.replace("$-$", "-")) for entry in entries]
        assert shown == pytest.approx([*own["bias"].round(4), *own["coverage"].round(2)])
    with pytest.raises(ValueError, match="Each measure must be one of"):
        study.to_latex("power")


def test_latex_names_shapes_regressors_and_failures():
    def moody(panel):
        return tf.Result([np.sqrt(panel.y[0, 0, 0]), 1], np.eye(2))

    run = quietly("growing", {"M": moody}, [(3, 4, 5)], {"regressors": 2}, rounds=9)
    text, failed = run.to_latex("sd"), run.table["failed"][0]
    assert r"3 $\times$ 4 $\times$ 5 & 2 & 0.0000" in text and "(regressors = 2)" in text
    assert failed and f"M failed in {failed} rounds" in text


def test_a_dict_reaches_a_design_in_the_order_that_it_was_written(tmp_path):
    (tmp_path / "own.py").write_text(
        f"{OWN}\ndef first(rng, shape, shares):\n"
        "    return confounded(rng, shape)[0], next(iter(shares.values()))"
    )
    parameters = {"shares": {"treated": 0.2, "control": 0.8}}
    task = Task(f"{tmp_path}/own.py:first", [4, 4], parameters, [{"function": "pooled_ols"}], 0)
    main([*flags(task), "--rounds", "0-1", "--output", str(tmp_path / "0-1.npz")])
    assert load_rounds(tmp_path).truth == replay(tmp_path, 0).truth == 0.2


@pytest.mark.slow
def test_the_titles_of_panels_do_not_run_into_one_another():
    estimators = {"W": ESTIMATORS["W"] | {"bandwidth": [0.5, 0.75, 1.25]}}
    run = quietly(confounded, estimators, [5, 7], {"strength": [0.25, 0.5, 0.75]}, rounds=2)
    figure = run.plot("bias", x="size")
    figure.draw_without_rendering()
    boxes = [ax.title.get_window_extent() for ax in figure.axes]
    assert len(boxes) > 1
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_a_grid_with_no_effect_runs_and_says_so():
    linear = {"function": tf.weighted_within, "kernel": "linear", "checks": False}
    with pytest.warns(tf.ReliabilityWarning, match="Varying bandwidth of L has no effect"):
        run = quietly("growing", {"L": linear | {"bandwidth": [1, 2], "rank": [1, 2]}}, 7, rounds=2)
    assert len(run.table) == 4
    assert run.remarks == ["bandwidth has no effect on L: every value gives the same fits."]


def test_a_difference_has_the_paired_error():
    estimators = {"A": {"function": ratio, "shrink": [1, 0.9]}, "B": partial(ratio, shrink=0.8)}
    run = quietly(confounded, estimators, sizes=[4, 5], rounds=25)
    gaps = run.difference("bias", {"estimator": "A", "shrink": 1}).query("estimator == 'B'")
    full = run.estimates.query("shrink == 1").groupby("size")["estimate"]
    assert_allclose(gaps["difference"], -0.2 * full.mean())
    assert_allclose(gaps["difference_mcse"], 0.2 * full.sem())
    with pytest.raises(ValueError, match="one value of each option"):
        run.difference("bias", "A")


@pytest.mark.slow
def test_a_plot_has_a_line_for_each_estimator_and_a_panel_for_all_else(study):
    figure = study.plot("coverage", x="strength")
    assert [ax.get_title() for ax in figure.axes] == [
        f"bandwidth = {h}\nsize = {size}" for h in (0.5, 1) for size in (5, 7)
    ]
    assert [text.get_text() for text in figure.legends[0].texts] == list(ESTIMATORS)
    ax, rows = figure.axes[1], study.table.query("size == 7 and bandwidth == 0.5")
    smooth, mine, nominal = ax.lines
    assert_allclose(smooth.get_xydata(), rows[["strength", "coverage"]])
    assert_allclose(mine.get_ydata(), study.table.query("size == 7")["coverage"][2::3])
    assert set(nominal.get_ydata()) == {0.95}
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.min() == pytest.approx((rows["coverage"] - 1.96 * rows["coverage_mcse"]).min())
    assert len({(ax.get_xlim(), ax.get_ylim()) for ax in figure.axes}) == 1


@pytest.mark.slow
def test_an_estimator_without_the_option_on_the_axis_is_a_level_line(study):
    mine = study.plot("rmse", x="bandwidth").axes[0].lines[1]
    assert list(mine.get_ydata()) == [study.table["rmse"][2]] * 2
    with pytest.raises(ValueError, match=r"x must be one of .*'strength'"):
        study.plot("rmse", x="strenght")


@pytest.mark.slow
def test_the_axis_is_what_the_study_sweeps(study):
    parts = ["size > 0", "strength < 0.5", "strength == 0 and size == 5", "index == 0"]
    chosen = [natural_x(study.table.query(part)) for part in parts]
    assert chosen == ["strength", "size", "bandwidth", "estimator"]


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"estimators": [ratio]}, "a label"),
        ({"estimators": {"A": {"rank": 1}}}, "estimators.A.function must be a function"),
        ({"estimators": {"A": {"function": tf.factor, "rnak": 1}}}, "Did you mean 'rank'"),
        ({"estimators": {"A": {"function": tf.group_fe, "groups": 10**6}}}, "every round"),
        ({"design": "growing", "parameters": {"regressors": 10**6}}, "over the limit"),
        ({"parameters": {"strength": []}}, "no values"),
        ({"parameters": {"strength": np.sin}}, "functools.partial"),
        ({"parameters": {"strenght": 1}}, "Did you mean 'strength'"),
        ({"parameters": {"strength": {1: 0.5}}}, "keys are not text"),
        ({"parameters": {"strength": range(10**30)}}, "strength has over 100,000 values"),
        ({"parameters": {"strength": [range(10**9)]}}, "over 100,000 values"),
        ({"holes": {"pattern": "random", "share": np.zeros(10**6)}}, "over 100,000 values"),
        ({"holes": {"pattern": ["random"] * 999, "share": [0.1] * 999}}, "100,000 combinations"),
        ({"sizes": range(2, 10**9)}, "sizes has over"),
        ({"parameters": {"shape": 3}}, "shape is not a parameter"),
        ({"store": True}, "store must be the path"),
        ({"store": __file__}, "store must be a folder"),
        ({"sizes": [2.5]}, "sizes must be a whole number"),
        ({"rounds": 0}, "rounds must be"),
        ({"processes": 0}, "processes must be"),
    ],
)
def test_a_study_that_cannot_run_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        quietly(**{"design": confounded, "estimators": {"A": ratio}, "sizes": 6} | changes)

"""A researcher's own estimator, extras and measures, beside the paper's estimators."""

import shutil
import subprocess
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tensorfe as tf
from tensorfe.replication.config.settings import defaults
from tensorfe.replication.locations import REFERENCE
from tensorfe.replication.study_rows import read_results
from tensorfe.simulation import load_rounds, paper_estimators, simulate


def shifted(rng, shape, slope=0.0, scale=1.0):
    x, noise = rng.standard_normal((2, *shape))
    return tf.Panel.from_arrays(slope * x + scale * noise, x), slope


def timed(panel):
    fit = tf.pooled_ols(panel, cov_type="robust")
    return tf.Result(
        fit.slopes, fit.covariance, extras={"clock": time.time(), "first": panel.y.flat[0]}
    )


def mean_miss(rows):
    return (rows.estimate - rows.truth).mean()


def run(estimators=None, **options):
    options = {"sizes": 6, "rounds": 60, "progress": False} | options
    return simulate(shifted, estimators or {"Mine": timed, "FE": "additive_fe"}, **options)


@pytest.fixture(scope="module")
def study():
    return run(parameters={"slope": [0, 0.2]}, common_draws=True, measures={"miss": mean_miss})


def test_the_papers_estimators_are_the_workflows():
    assert paper_estimators([2, 3]) == defaults()["studies"]["growing"]["estimators"]


@pytest.mark.slow
def test_with_the_workflows_seed_they_give_the_references_rounds():
    first = read_results(REFERENCE / "first_rounds.csv")
    (row,) = (
        row
        for row in first
        if (row["study"], row["estimator"], row["rounds"]) == ("growing", "W", 400)
        and (row["shape"][0], row["call"]["rank"]) == (10, 2)
    )
    ours = simulate("growing", {"W": paper_estimators()["W"]}, 10, {"rho": 1}, 400, 220911691)
    assert ours.table.bias[0] == pytest.approx(row["bias"], abs=1e-9)


def test_common_draws_pair_the_values_of_a_parameter(study):
    gaps = study.difference("bias", {"slope": 0})
    assert gaps.estimator.tolist() == ["Mine", "FE"]
    assert_allclose(gaps[["difference", "difference_mcse"]], 0, atol=1e-12)
    assert len(study.difference("miss", {"slope": 0, "estimator": "FE"})) == 3
    apart = run(parameters={"slope": [0, 0.2]}, rounds=3)
    assert apart.table.bias[0] != pytest.approx(apart.table.bias[2])
    with pytest.raises(ValueError, match="common_draws=True"):
        apart.difference("bias", {"slope": 0})


def test_a_measure_of_ones_own_behaves_as_the_built_in_one_that_it_copies(study):
    assert_allclose(study.table.miss, study.table.bias)
    assert_allclose(study.table.miss_mcse, study.table.bias_mcse, 0.15)
    own, built_in = (study.difference(name, "FE") for name in ("miss", "bias"))
    assert_allclose(own.difference_mcse, built_in.difference_mcse, 0.15)
    assert_allclose(study.plot("miss").axes[0].lines[0].get_ydata(), study.table.bias[::2])
    assert study.to_latex("miss") == study.to_latex("bias").replace("Bias", "miss")


@pytest.mark.parametrize("name", ["bias", "slope", "estimate", "rounds"])
def test_a_measure_may_not_have_a_columns_name(name):
    with pytest.raises(ValueError, match=f"'{name}' is the name of a column"):
        run(parameters={"slope": 1}, measures={name: mean_miss})


def test_nor_may_an_extra():
    with pytest.raises(TypeError, match="extra 'truth'"):
        run({"Mine": lambda panel: tf.Result(1, 1, extras={"truth": 1})})


def test_a_measure_that_fails_costs_no_round():
    with pytest.warns(UserWarning, match="'odd' failed in 2 rows.*KeyError"):
        found = run(rounds=3, measures={"odd": lambda rows: rows["nothing"].mean()})
    assert found.table.odd.isna().all() and len(found.estimates) == 6


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_extras_are_stored_need_not_repeat_and_a_new_measure_reruns_nothing(tmp_path):
    estimators = {"Mine": timed, "Ours": "orthogonal"}
    first = run(estimators, rounds=4, store=tmp_path)
    again = run(estimators, rounds=4, store=tmp_path, measures={"r": lambda e: e.chosen_rank.max()})
    assert again.estimates.equals(first.estimates) and again.table.r.fillna(0).tolist() == [0, 1]
    assert first.estimates["first"][2] == first.replay(0, 2).panel.y.flat[0]
    stored = [extra for folder in tmp_path.iterdir() for extra in load_rounds(folder).extras]
    assert (2, 0, "clock", first.estimates.clock[2]) in stored and len(stored) == 12


def test_a_row_is_replayed_by_what_it_says_and_not_by_its_number(study):
    row = study.table.sort_values(["slope", "estimator"], ascending=False, ignore_index=True).iloc[
        1
    ]
    one = study.estimates.query("estimator == 'FE' and slope == 0 and round == 5").iloc[0]
    assert study.replay(row, 0).fit().estimator == "Additive fixed effects"
    assert study.replay(row, 0).truth == 0.2
    assert study.replay(one, 5).fit().slopes[0] == one.estimate
    with pytest.raises(ValueError, match="one row of table"):
        study.replay(row[["estimator"]], 0)


def test_qq_sets_the_sorted_t_statistics_against_the_normals_quantiles(study):
    ax = study.qq().axes[1]
    own = study.estimates.query("estimator == 'FE' and slope == 0.2")
    quantiles, drawn = next(line for line in ax.lines if line.get_label() == "FE").get_data()
    assert_allclose(drawn, np.sort((own.estimate - own.truth) / own.error))
    assert_allclose(stats.norm.cdf(quantiles), (np.arange(60) + 0.5) / 60)
    assert ax.get_title() == "slope = 0.2"


def test_latex_has_the_caption_digits_and_errors_asked_for(study):
    text, row = study.to_latex("sd", caption="50% more", digits=3, errors=True), study.table.iloc[0]
    assert r"\caption{50\% more}" in text and f" {row.sd:.3f} &" in text
    assert f"({row.sd_mcse:.3f})" in text


def test_a_tiny_spread_keeps_its_digits():
    tiny = run(parameters={"scale": 1e-5}, rounds=5)
    assert f"{tiny.table.sd[0]:.1e}" in tiny.to_latex("sd") and f"{tiny.table.sd[0]:.1e}" in str(
        tiny
    )


def test_an_interrupt_leaves_a_short_traceback():
    def stopped(panel):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt, match="store=") as caught:
        run({"Mine": stopped})
    assert len(caught.traceback) <= 3 and caught.value.__suppress_context__


def test_greek_becomes_mathematics_and_a_wide_table_says_what_it_needs(tmp_path):
    labels = ["λ = 1", "β̂ₙ", "Σ ≠ Ω", *(f"estimator {n}" for n in range(9))]
    text = run(dict.fromkeys(labels, "pooled_ols"), rounds=2).to_latex()
    assert text.isascii() and text.startswith("% This table needs about")
    if shutil.which("pdflatex"):
        page = rf"\documentclass{{article}}\begin{{document}}{text}\end{{document}}"
        (tmp_path / "t.tex").write_text(page)
        subprocess.run(
            ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True, timeout=60
        )


def test_a_table_keeps_the_digits_asked_for_and_leaves_out_estimators_that_lack_an_extra():
    def timed(panel):
        return tf.Result([1.0], [[1.0]], extras={"seconds": 0.0004})

    estimators, measures = (
        {"Mine": timed, "Plain": "additive_fe"},
        {"time": lambda e: e.seconds.mean()},
    )
    study = simulate("growing", estimators, 6, rounds=3, measures=measures, progress=False)
    latex = study.to_latex("time", digits=2)
    assert "Size & Mine \\\\" in latex and "6 & 0.00 " in latex

"""Inputs that other packages turn into a wrong slope with no warning."""

import linearmodels
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tensorfe as tf

INDEX = ["i", "j", "t"]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def f():
    rng = np.random.default_rng(0)
    cells = pd.MultiIndex.from_product([range(8), range(9), range(12)], names=INDEX)
    frame = cells.to_frame(index=False)
    frame["z"], frame["w"], u = rng.normal(size=(3, len(frame)))
    frame["x"] = frame.z + u
    frame["y"] = frame.x + frame.w + u + rng.normal(size=len(frame))
    return frame


def fit(formula, frame, **options):
    return tf.additive_fe(tf.Panel.from_formula(formula, frame, INDEX), **options)


def with_gaps(frame):
    return frame.assign(x=frame.x.where(frame.index % 7 > 0))


def test_a_dot_is_every_column_but_the_outcome(f):
    assert set(fit("y ~ . - i - j - t", f).names) == {"x", "z", "w"}


@pytest.mark.parametrize(
    "formula, remedy",
    [
        ("y ~ x + x**2", r"I\(x ?\*\* ?2\)"),
        ("y ~ x + x^2", r"I\(x ?\*\* ?2\)"),
        ("y - w ~ x", r"I\(y - w\)"),
        ("y + w ~ x", r"I\("),
        ("y ~ x + y", "outcome"),
        ("y ~ I(x.diff())", "lag"),
        ("y ~ I(x.shift())", "lag"),
        ("y ~ np.cumsum(x)", "lag|rows"),
        ("y ~ I(x**2) + [x ~ z]", "endogenous"),
    ],
)
def test_a_formula_that_would_mislead_is_refused_with_the_remedy(f, formula, remedy):
    with pytest.raises(ValueError, match=remedy):
        fit(formula, f)


@pytest.mark.parametrize(
    "formula, change, slope, rows",
    [
        ("I(y - w) ~ x", None, 1.4929, 864),
        ("y ~ I(x - lag(x))", None, 0.7225, 792),
        ("y ~ I(x > 0)", with_gaps, 3.1899, 740),
        ("y ~ center(x)", with_gaps, 1.4877, 740),
    ],
)
def test_right_values(f, formula, change, slope, rows):
    found = fit(formula, change(f) if change else f)
    assert (round(found.slopes[0], 4), found.nobs) == (slope, rows)


def before(frame, column, k=1):
    later = frame.assign(t=frame.t + k).set_index(INDEX)[column]
    return later.reindex(pd.MultiIndex.from_frame(frame[INDEX])).to_numpy()


BY_HAND = {
    "lag(x, k=2)": lambda d: before(d, "x", 2),
    "I(lag(x) > 0)": lambda d: np.heaviside(before(d, "x"), 0),
    "np.where(x > 0, w, 1)": lambda d: np.where(d.x > 0, d.w, 1) + 0 * d.x,
    "I((x > 0) | (w > 1))": lambda d: ((d.x > 0) | (d.w > 1)) + 0 * d.x,
    "I(x - x.mean())": lambda d: d.x - d.x.mean(),
    "np.maximum(x, z):w": lambda d: np.maximum(d.x, d.z) * d.w,
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("term", BY_HAND)
def test_shuffling_rows_of_nan_and_working_by_hand_change_nothing(f, term, seed):
    frame = with_gaps(f).sample(frac=0.9, random_state=seed).sort_index()
    expected = fit("y ~ own", frame.assign(own=BY_HAND[term](frame)))
    empty = f.drop(frame.index)[INDEX]
    for rows in (frame, frame.sample(frac=1, random_state=seed), pd.concat([empty, frame])):
        found = fit(f"y ~ {term}", rows)
        assert found.slopes == pytest.approx(expected.slopes) and found.nobs == expected.nobs


def test_a_series_from_outside_is_paired_by_label(f):
    outside = f.x.copy()  # noqa: F841
    panel = tf.Panel.from_formula("y ~ outside", f.sample(frac=1, random_state=0), INDEX)
    assert round(tf.additive_fe(panel).slopes[0], 4) == 1.4862


@pytest.mark.slow
@pytest.mark.parametrize(
    "label",
    [
        lambda t: f"Q{t % 4 + 1} {2020 + t // 4}",
        lambda t: f"{2020 + t // 4}q{t % 4 + 1}",
        lambda t: f"2020m{t + 1}",
        lambda t: f"2020-W{t + 10}",
        lambda t: pd.Timestamp(2020, t + 1, 1).strftime("%b %Y"),
        lambda t: pd.Timestamp(2020, t + 1, 1),
        lambda t: 202001 + t,
        lambda t: 1950 + 5 * t,
    ],
)
def test_a_lag_does_not_jump_a_gap(f, label):
    frame = f[f.t != 5]
    found = fit("y ~ lag(x)", frame.assign(t=frame.t.map(label)))
    assert (round(found.slopes[0], 4), found.nobs) == (-0.1763, 648)


def test_a_lag_on_labels_of_unknown_spacing_warns(f):
    names = list("abcdefghijkl")
    frame = f.assign(t=pd.Categorical(f.t.map(names.__getitem__), names, ordered=True))
    with pytest.warns(UserWarning, match="lag"):
        fit("y ~ lag(x)", frame)


def test_a_formulas_instruments_are_used(f):
    assert round(fit("y ~ w + [x ~ z]", f).params["x"], 4) == 0.9825


def test_two_regressors_on_one_real_instrument_are_weakly_identified(f):
    rng = np.random.default_rng(1)
    frame = f.assign(x2=f.z + rng.normal(size=len(f)), noise=rng.normal(size=len(f)))
    with pytest.warns(tf.ReliabilityWarning, match="weak"):
        found = fit("y ~ [x + x2 ~ z + noise]", frame, iv=True)
    assert max(found.diagnostics.first_stage_f.values()) < 10


def test_the_first_stage_f_counts_the_controls_as_linearmodels_does(f):
    frame = f[(f.i < 3) & (f.j < 3) & (f.t < 5)]
    controls = [f"c{k}" for k in range(15)]
    frame[controls] = np.random.default_rng(1).normal(size=(len(frame), 15))
    formula = f"y ~ 1 + {' + '.join(controls)} + [x ~ z]"
    ours = tf.pooled_iv(tf.Panel.from_formula(formula, frame, INDEX), cov_type="unadjusted")
    theirs = linearmodels.IV2SLS.from_formula(formula, frame).fit(
        cov_type="unadjusted", debiased=True
    )
    expected = theirs.first_stage.individual["x"].tstats["z"] ** 2
    assert ours.diagnostics.first_stage_f["x"] == pytest.approx(expected)


def test_an_event_study_drops_one_period_and_names_it(f):
    frame = f.assign(treated=(f.i + f.j) % 2)
    with pytest.warns(UserWarning, match="level 0 is left out"):
        found = fit("y ~ treated:C(t)", frame)
    dummies = {f"d{t}": frame.treated * (frame.t == t) for t in range(1, 12)}
    assert_allclose(found.slopes, fit(f"y ~ {' + '.join(dummies)}", frame.assign(**dummies)).slopes)


def test_a_stata_count_with_a_value_label_stays_a_number(f, tmp_path):
    frame = f.assign(kids=np.random.default_rng(1).integers(0, 5, len(f)))
    frame["y"] = 0.5 * frame.kids + 1e-3 * frame.w
    frame.to_stata(tmp_path / "f.dta", write_index=False, value_labels={"kids": {0: "none"}})
    assert fit("y ~ kids", tf.read_table(tmp_path / "f.dta")).slopes == pytest.approx([0.5], 1e-3)


def test_too_many_dummies_are_refused_with_the_limit():
    frame = pd.MultiIndex.from_product([range(200), range(100), range(4)], names=INDEX).to_frame()
    frame = frame.reset_index(drop=True).assign(id=lambda d: d.index // 4, x=1.0, y=1.0)
    with pytest.raises(ValueError, match="limit"):
        fit("y ~ x + C(id)", frame)


def test_a_header_in_capitals_is_the_column_meant(f):
    assert round(fit("y ~ x", f.rename(columns={"y": "Y", "x": "X"})).slopes[0], 4) == 1.4862


def test_a_price_with_its_currency_is_named(f):
    with pytest.raises(ValueError, match=r"5\.58 USD"):
        fit("y ~ np.log(price)", f.assign(price="5.58 USD"))


def test_fitted_values_r_squared_and_wald_test_are_linearmodels(f):
    frame = f[f.j == 0]
    panel = tf.Panel.from_formula("y ~ x + w", frame, ["i", "t"])
    ours = tf.additive_fe(panel, cov_type="unadjusted")
    formula = "y ~ x + w + EntityEffects + TimeEffects"
    theirs = linearmodels.PanelOLS.from_formula(formula, frame.set_index(["i", "t"])).fit()
    assert ours.rsquared == pytest.approx(theirs.rsquared)
    assert_allclose(ours.fitted_values, frame.y.to_numpy() - theirs.resids.to_numpy())
    test, expected = ours.wald_test("x = w"), theirs.wald_test(formula="x = w")
    assert (test.stat, test.pval) == pytest.approx((expected.stat, expected.pval))
    assert ours.summary() == ours.summary and "within R²" in ours.summary


def test_residuals_go_back_beside_the_rows(f):
    frame = with_gaps(f).sample(frac=1, random_state=0)
    found = fit("y ~ x", frame)
    beside = frame.join(found.by_row())
    assert (beside.residual.isna() == frame.x.isna()).all()
    assert_allclose((beside.fitted + beside.residual).dropna(), frame.y[frame.x.notna()])
    assert_allclose(frame.assign(r=found.resids).r, beside.residual)


@pytest.mark.parametrize(
    "days",
    [
        pd.bdate_range("2021-03-03", periods=12),
        pd.bdate_range("2021-03-08 16:00", periods=12, tz="America/New_York", normalize=False),
        pd.bdate_range("2021-03-03", periods=12).strftime("%Y%m%d").astype(int),
        pd.bdate_range("2021-03-03", periods=12).to_period("D"),
        pd.bdate_range("2021-03-03", periods=12, freq="C", weekmask="Sun Mon Tue Wed Thu"),
        pd.date_range("2021-03-03", periods=12),
    ],
)
def test_a_lag_crosses_the_weekend_but_no_other_gap(f, days):
    frame = f[f.t != 5]
    found = fit("y ~ lag(x)", frame.assign(t=days[frame.t]))
    assert (round(found.slopes[0], 4), found.nobs) == (-0.1763, 648)


@pytest.mark.parametrize("term, cause", [("lag(x)", "A lag is missing"), ("log(i)", "log of zero")])
def test_dropped_rows_are_put_down_to_their_own_cause(f, term, cause):
    with pytest.warns(UserWarning, match=cause) as caught:
        tf.Panel.from_formula(f"y ~ {term}", f, INDEX)
    assert ("log of zero" in str(caught[0].message)) == (term == "log(i)")


@pytest.mark.slow
@pytest.mark.parametrize("errors", [{}, {"cov_type": "jackknife", "clusters": "j"}], ids=str)
@pytest.mark.parametrize("terms", ["x + g:C(t)", "x + C(g):C(t)", "x + late:C(i)"])
def test_pooled_ols_keeps_the_dummy_that_only_effects_would_absorb(f, terms, errors):
    frame = f.assign(g=(f.i + f.j) % 2, late=1 * (f.t > 5))
    shift = 5 * frame.g + 5 * frame.late
    frame = frame.assign(x=frame.x + shift, y=frame.y + 3 * shift)
    ours = tf.pooled_ols(tf.Panel.from_formula(f"y ~ {terms}", frame, INDEX), **errors)
    theirs = linearmodels.IV2SLS.from_formula(f"y ~ 1 + {terms}", frame).fit()
    assert ours.params["x"] == pytest.approx(theirs.params["x"])

"""How a Wald test reads its hypothesis: by label wherever there are labels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tensorfe as tf

FIT = tf.Result([-2.0, 0.07], [[0.01, 0.002], [0.002, 0.01]], ("price", "ad"))
AD, PRICE = pd.Series({"ad": 1, "price": 0}), pd.Series({"ad": 0, "price": 1})


@pytest.mark.parametrize(
    "restriction, value, text",
    [
        (AD, None, "ad = 0"),
        (AD[["ad"]], 0.1, "ad = 0.1"),
        (pd.DataFrame([AD]), None, "ad = 0"),
        ([AD, PRICE], [0.1, -2.1], "ad = 0.1, price = -2.1"),
        (np.eye(2), pd.Series({"ad": 0.1, "price": -2.1}), "ad = 0.1, price = -2.1"),
        (np.eye(2), {"ad": 0.1, "price": -2.1}, "ad = 0.1, price = -2.1"),
        (pd.DataFrame([AD + PRICE, AD], ["u", "v"]), pd.Series({"v": 0.1, "u": -2}), None),
        (pd.DataFrame(np.eye(2)), pd.Series([-2.1, 0.1]), "ad = 0.1, price = -2.1"),
        ("ad = 1e-3", None, "ad = 0.001"),
        ("2.5E+1 * ad = price * -1.e0", None, "25 * ad + price = 0"),
    ],
)
def test_labels_and_spellings_give_the_test_that_was_meant(restriction, value, text):
    expected = FIT.wald_test(text or "ad + price = -2, ad = 0.1")
    assert FIT.wald_test(restriction, value).pval == pytest.approx(expected.pval)


def test_one_restriction_is_the_slopes_own_test():
    assert FIT.wald_test(AD).pval == pytest.approx(2 * stats.norm.sf(0.7))


@pytest.mark.parametrize(
    "restriction, value, cause",
    [
        (pd.Series({"ads": 1, "price": 0}), None, "labelled"),
        (pd.DataFrame({"test": AD}), None, "give each a column"),
        (np.eye(2), pd.Series({"a": 0, "b": 1}), "value is labelled"),
        ([[1, 1], [1, -1]], pd.Series({"ad": 0, "price": 1}), "value is labelled"),
        ("ad = 0, 2 * ad = 0", None, "follows from the others"),
        ("ad * price = 0", None, "linear"),
        ([1, np.nan], None, "finite"),
    ],
)
def test_a_hypothesis_that_cannot_be_matched_is_refused(restriction, value, cause):
    with pytest.raises(ValueError, match=cause):
        FIT.wald_test(restriction, value)


def test_a_result_of_your_own_is_matched_by_label():
    fit = tf.Result(FIT.params[::-1], FIT.cov * np.outer([1, 4], [1, 4]), names=FIT.names)
    assert_allclose([fit.slopes, fit.errors], [FIT.slopes, [0.1, 0.4]])
    fit = tf.Result(FIT.params[::-1], fit.cov)
    assert_allclose(fit.errors, [0.4, 0.1])

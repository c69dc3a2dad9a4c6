"""A warning points at the line that called the library, and is never lost on the way."""

import numpy as np
import pytest

import tensorfe as tf


def warning_from(module):
    """The warning that a doubtful fit gives on the second line of a file with these globals."""
    y, x = np.random.default_rng(0).standard_normal((2, 4, 40))
    panel = tf.Panel.from_arrays(y, x, index=["firm", "year"])
    code = compile("\ntf.additive_fe(panel, partial_sample='all', lags=9)", "analysis.py", "exec")
    with pytest.warns(tf.ReliabilityWarning, match="too few") as caught:
        exec(code, module | {"tf": tf, "panel": panel})
    return caught[0]


@pytest.mark.parametrize("module", [{"__name__": "analysis"}, {}])
def test_a_warning_names_the_callers_line(module):
    warning = warning_from(module)
    assert (warning.filename, warning.lineno) == ("analysis.py", 2)


def test_a_call_from_a_module_with_no_name_warns_at_whoever_ran_that_module():
    assert warning_from({"__name__": None}).filename == __file__

"""A factor fit at rank 5 on a real panel with holes, beside one on a complete panel of its shape.

Usage: factor_with_holes.py FILE "FORMULA" UNIT UNIT TIME
For beer: data/derived/beer/panel.csv "np.log(quantity) ~ np.log(price)" product store fortnight
"""

from timing import side_by_side  # isort: skip

import sys
import warnings
from functools import partial

import numpy as np

import tensorfe as tf

RANK = 5
warnings.simplefilter("ignore")
file, formula, *index = sys.argv[1:]
real = tf.Panel.from_formula(formula, tf.read_table(file), index)
print(real)


def fit(data: np.ndarray, rows: int) -> tf.Result:
    """From raw arrays, with the default errors and checks."""
    return tf.factor(tf.Panel.from_arrays(data[0], data[1:]), rows, RANK, start="ols")


complete = real.prepared(within=True)  # with its holes at their additive effects
for rows, name in enumerate(index):
    found = fit(real.data, rows)
    work = {"holes": partial(fit, real.data, rows), "complete": partial(fit, complete, rows)}
    holes, whole = side_by_side(dict(work), repeats=5).values()
    print(
        f"{name:10} {holes:6.3f} s, {holes / whole:4.0f} × the complete panel's {whole:.3f} s; "
        f"slope {found.slopes[0]:.8f}, converged: {found.diagnostics.converged}"
    )

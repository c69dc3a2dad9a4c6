"""One default factor fit at 80 × 80 × 80, against the textbook loop and pyfector (if installed)."""

from timing import side_by_side  # isort: skip

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np

import tensorfe as tf
from tensorfe.simulation.designs import growing

RANK = 2
drawn, _ = growing(np.random.default_rng(0), (80, 80, 80))
# The others are handed the data already transformed and flattened, and compute no errors.
y, x = (array.reshape(80, -1) for array in drawn.prepared(within=True))


def ours() -> float:
    """From raw arrays: checks, within transformation, global minimum and HAC errors."""
    return tf.factor(tf.Panel.from_arrays(drawn.y, drawn.x), 0, RANK).slopes[0]


def textbook() -> float:
    slope, previous = np.vdot(x, y) / np.vdot(x, x), np.inf
    while abs(slope - previous) > 1e-9:
        left, values, right = np.linalg.svd(y - slope * x, full_matrices=False)
        common = left[:, :RANK] * values[:RANK] @ right[:RANK]
        slope, previous = np.vdot(x, y - common) / np.vdot(x, x), slope
    return slope


def pyfector(**limits: float) -> float:
    from pyfector.estimators import estimate_ife

    start = np.array([np.vdot(x, y) / np.vdot(x, x)])
    fit = estimate_ife(y, start * x, x[..., None], np.ones_like(y), None, start, RANK, 0, **limits)
    return fit.beta[0]


fits: dict[str, Callable[[], float]] = {"tensorfe": ours, "textbook SVD loop": textbook}
if find_spec("pyfector"):
    fits["pyfector, default"] = pyfector
    # Its default stops short of the minimum, so also give it just enough iterations to get there.
    for iterations in range(20, 200, 10):
        fits["pyfector, to 1e-6"] = partial(pyfector, tol=1e-9, max_iter=iterations)
        if abs(fits["pyfector, to 1e-6"]() - ours()) < 1e-6:
            break
else:
    print("pyfector is not installed: pip install pyfector")
slopes = {name: fit() for name, fit in fits.items()}
seconds = side_by_side(fits, repeats=5)
for name, time in seconds.items():
    print(f"{name:18} {time:7.3f} s {time / seconds['tensorfe']:6.0f} ×   slope {slopes[name]:.8f}")

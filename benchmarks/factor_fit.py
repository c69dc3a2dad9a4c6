"""One default factor fit at 80 × 80 × 80, against the textbook loop and pyfector (if installed)."""

from timing import side_by_side  # isort: skip

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np

import tensorfe as tf
from tensorfe.simulation.designs import growing

RANK, DRAWS = 2, 5


def ours(drawn: tf.Panel) -> float:
    """From raw arrays: checks, within transformation, global minimum and default errors."""
    return tf.factor(tf.Panel.from_arrays(drawn.y, drawn.x[0]), 0, RANK).slopes[0]


def flattened(drawn: tf.Panel) -> tuple[np.ndarray, np.ndarray, float]:
    """The others get the data already transformed, start from OLS, and compute no errors."""
    y, x = (array.reshape(80, -1) for array in drawn.prepared(within=True))
    return y, x, np.vdot(x, y) / np.vdot(x, x)


def textbook(drawn: tf.Panel) -> float:
    (y, x, slope), previous = flattened(drawn), np.inf
    while abs(slope - previous) > 1e-9:
        left, values, right = np.linalg.svd(y - slope * x, full_matrices=False)
        common = left[:, :RANK] * values[:RANK] @ right[:RANK]
        slope, previous = np.vdot(x, y - common) / np.vdot(x, x), slope
    return slope


def pyfector(drawn: tf.Panel, tol: float) -> float:
    """Cut off at 100 iterations, which flatters it: at 1e-7 it can go on for minutes."""
    from pyfector.estimators import estimate_ife

    y, x, slope = flattened(drawn)
    arrays = y, slope * x, x[..., None], np.ones_like(y), None, np.array([slope])
    return estimate_ife(*arrays, RANK, force=0, tol=tol, max_iter=100).beta[0]


fits: dict[str, Callable[[tf.Panel], float]] = {"tensorfe": ours, "textbook SVD loop": textbook}
if find_spec("pyfector"):
    fits["pyfector, tol 1e-7"] = partial(pyfector, tol=1e-7)  # the default of its public interface
    fits["pyfector, tol 1e-5"] = partial(pyfector, tol=1e-5)  # the default of this inner function
else:
    print("pyfector is not installed: pip install pyfector")

seconds, slopes = dict.fromkeys(fits, 0.0), {name: [] for name in fits}
for seed in range(DRAWS):
    drawn, _ = growing(np.random.default_rng(seed), (80, 80, 80))
    flattened(drawn)
    ours(drawn)  # the first call pays for imports and caches
    work = {n: lambda n=n, drawn=drawn: slopes[n].append(fits[n](drawn)) for n in fits}
    for name, time in side_by_side(work, repeats=1).items():
        seconds[name] += time / DRAWS
for name, time in seconds.items():
    gap = np.abs(np.subtract(slopes[name], slopes["tensorfe"])).max()
    print(f"{name:19} {time:6.3f} s {time / seconds['tensorfe']:5.0f} ×  slope within {gap:.0e}")

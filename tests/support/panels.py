"""Small random panels, and the estimators under test."""

from functools import partial

import numpy as np
import pandas as pd
from tensorly import cp_to_tensor

import tensorfe as tf

ESTIMATORS = {
    "ols": tf.pooled_ols,
    "additive": tf.additive_fe,
    "factor": partial(tf.factor, rows=1, rank=2),
    "gaussian": partial(tf.weighted_within, rank=2, bandwidth=1.0),
    "compact": partial(tf.weighted_within, rank=1, bandwidth=1.5, kernel="epanechnikov"),
    "linear": partial(tf.weighted_within, rank=2, kernel="linear"),
    "iterative": partial(tf.iterative_within, rank=1, bandwidth=1.5, passes=10),
    "orthogonal": partial(tf.orthogonal, rank=2),
}
# With those that need instruments, or lack the others' invariance to additive effects and scale.
EVERY_ESTIMATOR = ESTIMATORS | {
    "iv": tf.pooled_iv,
    "cce": tf.cce,
    "groups": partial(tf.group_fe, groups=2),
}
ERRORS = [
    {},
    {"clusters": 0},
    {"clusters": [0, 1]},
    *({"cov_type": kind} for kind in ("hac", "robust", "unadjusted", "jackknife")),
]


def arrays(shape, regressors=1, seed=0, rank=2):
    """y, and x stacked, with shared factors, heteroskedastic errors and slopes 1, 2, ..."""
    rng = np.random.default_rng(seed)
    effects = cp_to_tensor((None, [rng.standard_normal((size, rank)) for size in shape]))
    x = 0.7 * effects + rng.standard_normal((regressors, *shape))
    noise = rng.standard_normal(shape) * (0.3 + 0.3 * np.abs(x[0] - 0.7 * effects))
    return np.tensordot(np.arange(1, regressors + 1), x, 1) + 2 * effects + noise, x


def panel(shape, regressors=1, seed=0, rank=2):
    return tf.Panel.from_arrays(*arrays(shape, regressors, seed, rank))


def long_frame(shape=(5, 4, 12), seed=0):
    y, x = arrays(shape, seed=seed)
    index = pd.MultiIndex.from_product(map(range, shape), names=["item", "shop", "week"])
    return pd.DataFrame({"q": y.ravel(), "p": x.ravel()}, index).reset_index()

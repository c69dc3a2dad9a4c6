"""Fixed effects that are a non-linear function of the loadings, so of no low rank."""

import numpy as np

import tensorfe as tf


def saturating(
    rng: np.random.Generator, shape: tuple[int, ...], curvature: float
) -> tuple[tf.Panel, float]:
    a, b, c = np.ix_(*(rng.standard_normal(size) for size in shape))
    effects = np.tanh(curvature * a * b * c)
    effects *= 2 / effects.std()
    x = effects + rng.standard_normal(shape)
    y = x + effects + rng.standard_normal(shape)
    return tf.Panel.from_arrays(y, x), 1.0

"""Other readings of the paper, for the open points in docs/departures.md.

readings.yaml runs them. The first is a design, and the other two are estimators.
"""

from typing import Any

import numpy as np

import tensorfe as tf
from tensorfe.estimators.proxies import residual_vectors
from tensorfe.simulation.designs import fixed_parts, moving_sum, shuffled_panel


def fixed_variant(
    rng: np.random.Generator, shape: tuple[int, ...], b_scale: str, errors: str
) -> tuple[tf.Panel, float]:
    """The fixed design, under each way of scaling B and of building ε."""
    a, b, eta, nu = fixed_parts(rng, shape)
    axes = range(len(shape))
    b /= {"none": 1, "like A": a.std(), "unit": b.std()}[b_scale]
    a /= a.std()
    if errors == "single lags":
        epsilon = sum((moving_sum(nu, [axis]) - nu for axis in axes), start=nu)
    else:
        epsilon = moving_sum(nu, axes[:3] if errors == "three dimensions" else axes)
    epsilon /= np.sqrt(2) if errors == "unscaled" else epsilon.std()
    x = a + b + eta
    return shuffled_panel(rng, np.stack([x + a + epsilon, x])), 1.0


def iterative_refreshed_twice(panel: tf.Panel, bandwidth: float) -> tf.Result:
    """Take the proxies once more, at the iterative estimate."""
    options: dict[str, Any] = {"rank": 1, "bandwidth": bandwidth, "start": "ols", "min_share": 0}
    slopes = tf.iterative_within(panel, **options).slopes
    proxies = [residual_vectors(panel, axis, slopes, 1, True) for axis in range(panel.ndim)]
    return tf.iterative_within(panel, proxies=proxies, **options)


def factor_with_lags_along_rows(panel: tf.Panel, rows: int, partial_sample: Any) -> tf.Result:
    """HAC code that takes the flattening's rows for time, so that only F3 has the true order."""
    moved = tf.Panel.from_arrays(np.moveaxis(panel.y, rows, -1), np.moveaxis(panel.x[0], rows, -1))
    return tf.factor(moved, -1, 2, start="ols", partial_sample=partial_sample)

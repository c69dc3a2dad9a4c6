"""The paper's infeasible estimator knows Γ_X and Γ_Y, so it is OLS on these panels.

coverage.yaml runs this design, for the yardstick in docs/coverage.md.
"""

import numpy as np

import tensorfe as tf
from tensorfe.simulation.designs import moving_sum


def net_of_effects(
    rng: np.random.Generator, shape: tuple[int, ...], design: str
) -> tuple[tf.Panel, float]:
    """X − Γ_X = η and Y − Γ_Y = η + ε, in the growing or the reconciled fixed design."""
    eta, nu = rng.standard_normal((2, *shape))
    epsilon = moving_sum(eta * nu, range(len(shape)))
    epsilon /= np.sqrt(2) if design == "growing" else epsilon.std()
    return tf.Panel.from_arrays(eta + epsilon, eta), 1.0

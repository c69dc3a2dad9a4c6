"""`residual="preliminary"`, one reading of the paper's ε̂: the twin of `paper.preliminary`."""

from dataclasses import replace
from math import prod
from typing import Literal

import numpy as np

from tensorfe.algebra.tensor import combine, mode_product
from tensorfe.estimators.proxies import Proxies
from tensorfe.estimators.transform import Transformed
from tensorfe.inference.checks import check_choice, not_with_preliminary
from tensorfe.inference.options import Options, uses_instruments
from tensorfe.inference.regression import Regression
from tensorfe.panel import Panel

Residual = Literal["transformed", "preliminary"]


def options_for(
    residual: Residual, panel: Panel, proxies: Proxies, split: bool, within: bool, options: Options
) -> Options:
    """Turn the correction off for the preliminary residual, or refuse where it is not defined."""
    check_choice(residual, "residual", Residual)
    if residual == "transformed":
        return options
    obstacles = {
        "missing cells or weights, as it projects a whole array": panel.weights is not None,
        "instruments, as the paper defines it for least squares": uses_instruments(panel, options),
        "your own proxies, which need not span the effects": proxies.given,
        "a sample split, where each block has other proxies": split,
        "within=False, as it is defined after the within transformation": not within,
        "a dimension that has no proxies, as every effect would stay in": 0 in proxies.counts,
        "debiased=True, as it stands in for that correction": options.get("debiased"),
    }
    for obstacle, applies in obstacles.items():
        if applies:
            raise not_with_preliminary(obstacle)
    return options | {"debiased": False}


def with_residual(residual: Residual, panel: Panel, transformed: Transformed) -> Regression:
    """Give a fit, if it is asked for, ε̂ = V − V ×₁ P₁ ⋯ ×_d P_d for its standard errors.

    V is Y − Xβ after the within transformation, and Pₙ projects on the proxies of step n.
    """
    fit, steps = transformed.fit, transformed.steps
    if residual == "transformed":
        return fit
    bases = [step.weights.basis for step in steps]  # each has the constant too, which V lacks
    V = effects = combine(np.append(1.0, -fit.slopes), panel.prepared(within=True))
    for axis, basis in enumerate(bases):
        effects = mode_product(effects, basis.T, axis)
    for axis, basis in enumerate(bases):
        effects = mode_product(effects, basis, axis)
    left = prod(size - 1 for size in panel.shape) - prod(basis.shape[1] - 1 for basis in bases)
    return replace(fit, preliminary=(V - effects, left))

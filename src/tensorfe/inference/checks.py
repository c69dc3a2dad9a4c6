"""Refusals that the estimators share. Each names the cause and the remedy."""

from numbers import Real
from typing import Any, get_args

import numpy as np

from tensorfe.algebra.flattening import Flattening
from tensorfe.algebra.tensor import Array, inner_products
from tensorfe.panel import Panel


def check_panel(panel: Any) -> None:
    if not isinstance(panel, Panel):
        raise ValueError(
            f"Expected a Panel, not a {type(panel).__name__}. "
            "Make one with Panel.from_frame or Panel.from_arrays."
        )


def check_choice(value: Any, what: str, choices: Any) -> None:
    if value not in (choices := get_args(choices) or choices):  # a Literal type, or a collection
        raise ValueError(f"{what} must be one of {list(choices)}, not {value!r}.")


def check_count(value: Any, what: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, np.integer)) or value < least:
        raise ValueError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_bandwidth(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise ValueError(f"bandwidth must be a positive number, not {value!r}.")
    return float(value)


def check_rank(panel: Panel, flat: Flattening, rank: Any) -> None:
    if check_count(rank, "rank") >= min(flat.free):
        raise ValueError(
            f"rank {rank} is too large with {[panel.index[axis] for axis in flat.rows]} as rows: "
            f"the matrix is {flat.size[0]} × {flat.size[1]}. "
            f"Use a rank of at most {min(flat.free) - 1}."
        )


def check_identified(panel: Panel, within: bool, centred: bool = False) -> Array:
    """Refuse regressors that are constant, absorbed by the additive effects, or collinear.

    Returns the sums of squares that they have left.
    """

    def check() -> Array:
        data = panel.centred() if centred else panel.prepared(within)
        moments = inner_products(data[1:])
        for name, left, x in zip(panel.x_names, np.diag(moments), panel.x, strict=True):
            if left > 1e-24 * np.vdot(x, x):  # more than rounding error
                continue
            flat = [
                dimension
                for axis, dimension in enumerate(panel.index)
                if np.ptp(x, axis=axis).max() <= 1e-12 * np.abs(x).max()
            ]
            if len(flat) == panel.ndim:
                raise ValueError(f"Regressor {name!r} is constant. Drop it from the regressors.")
            cause = (
                f"it does not vary over {' or '.join(map(repr, flat))}"
                if flat
                else "it is a sum of terms that each ignore some dimension"
            )
            raise ValueError(
                f"The additive fixed effects absorb regressor {name!r}: {cause}. "
                "Drop it from the regressors."
            )
        check_not_collinear(moments, panel.x_names, "once additive effects are removed" * within)
        return moments.diagonal()

    return panel.remember(("identified", within, centred), check)


def check_not_collinear(moments: Array, names: tuple[str, ...], when: str) -> None:
    if len(names) == 1:
        return
    scale = np.sqrt(np.diag(moments))
    values, vectors = np.linalg.eigh(moments / np.outer(scale, scale))
    if values[0] < 1e-11:
        involved = [name for name, v in zip(names, vectors[:, 0], strict=True) if abs(v) > 1e-4]
        raise ValueError(f"{involved} are collinear {when}".rstrip() + ". Drop one of them.")

"""The checks that the estimators make of their arguments and their data.

Each raises a ValueError that names the cause and the remedy. `what` is the argument's name.
"""

from collections.abc import Collection
from difflib import get_close_matches
from numbers import Real
from typing import Any, get_args

import numpy as np

from tensorfe.algebra.flattening import sides
from tensorfe.algebra.tensor import Array, inner_products
from tensorfe.panel import Panel


def check_panel(panel: Any) -> None:
    """Refuse anything but a Panel."""
    if not isinstance(panel, Panel):
        raise ValueError(
            f"Expected a Panel, not a {type(panel).__name__}. "
            "Make one with Panel.from_frame or Panel.from_arrays."
        )


def check_choice(value: Any, what: str, choices: Any) -> None:
    """Refuse a value that is not among `choices`, a collection or a Literal type."""
    if value not in (choices := get_args(choices) or choices):
        raise ValueError(f"{what} must be one of {list(choices)}, not {value!r}.")


def check_count(value: Any, what: str, least: int = 0) -> int:
    """Refuse anything but a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, (int, np.integer)) or value < least:
        raise ValueError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_bandwidth(value: Any) -> float:
    """Refuse anything but a positive number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise ValueError(f"bandwidth must be a positive number, not {value!r}.")
    return float(value)


def check_rank(panel: Panel, rows: tuple[int, ...], rank: Any, within: bool) -> None:
    """Refuse a rank that would leave nothing of the flattening with these dimensions as rows."""
    size, free = sides(panel.shape, rows, False), sides(panel.shape, rows, within)
    if check_count(rank, "rank") >= min(free):
        raise ValueError(
            f"rank {rank} is too large with {[panel.index[axis] for axis in rows]} as rows: "
            f"the matrix is {size[0]} × {size[1]}. Use a rank of at most {min(free) - 1} "
            "there; where an estimator has a rank for each dimension, give a list."
        )


def refuse_keywords(unknown: Collection[str], known: list[str]) -> None:
    """Refuse the `unknown` keywords, if there are any, and guess which `known` one was meant."""
    for name in unknown:
        if name in ("weights", "instruments", "missing"):
            raise MisplacedError(
                f"{name}= belongs to the panel, not the estimator: pass it to Panel.from_frame."
            )
        close = get_close_matches(name, known, 1)
        hint = f"Did you mean {close[0]}=?" if close else f"All estimators take {known}."
        raise MisplacedError(f"This estimator has no argument {name}=. {hint}")


class MisplacedError(TypeError, ValueError):
    """An unknown keyword: a TypeError to Python, and a ValueError like every other refusal."""


class DoubtfulError(ValueError):
    """A refusal that `checks=False` lifts."""


def check_identified(
    panel: Panel, within: bool, centred: bool = False, role: str = "regressor"
) -> Array:
    """Refuse variables that are constant, absorbed by the additive effects, or collinear.

    It returns each regressor's sum of squares, once the additive effects are removed if `within`,
    or the constant if `centred`. `role` is what a message calls the regressors.
    """

    def check() -> Array:
        left = panel.centred() * panel.observed if centred else panel.prepared(within)
        moments = inner_products(panel.weighted(left))
        totals = panel.squares()
        # The outcome comes last, as a regressor at fault is the likelier cause.
        for k in (*range(1, len(totals)), 0):
            is_doubtful = (within or centred) and moments[k, k] < 1e-5 * totals[k]
            if moments[k, k] <= 1e-24 * totals[k] or (
                is_doubtful and _is_rounding(panel.data[k][panel.observed], left[k])
            ):
                raise ValueError(_absorbed(panel, k, role if k else "outcome"))
        if not (within or centred) and np.ptp(panel.y[panel.observed]) == 0:
            raise ValueError(_absorbed(panel, 0, "outcome"))
        check_not_collinear(
            moments[1:, 1:], panel.x_names, "once additive effects are removed" if within else ""
        )
        return moments.diagonal()[1:]

    return panel.remember(("identified", within, centred), check)


def check_instruments(panel: Panel, within: bool, centred: bool) -> None:
    """Refuse instruments that are too few, constant, absorbed or collinear."""
    if panel.instruments is None or len(panel.instruments.x) < len(panel.x):
        raise ValueError(
            f"IV needs at least as many instruments as regressors {list(panel.x_names)}. Pass "
            "instruments= when making the panel, and list any exogenous regressor there too."
        )
    check_identified(panel.instruments, within, centred, "instrument")


def _is_rounding(values: Array, left: Array) -> bool:
    """Whether what is `left` of `values` is only the error of their storage, or of the solver."""
    largest = np.abs(left).max()
    if largest < 3e-7 * values.std():
        return True
    if (values == np.rint(values)).all():
        return False
    powers = 10 ** np.floor(np.log10(np.maximum(np.abs(values), 1e-100)))
    for decimals in range(3, 11):  # as text with so many digits after the first
        scaled = values / powers * 10**decimals
        if np.abs(scaled - np.rint(scaled)).max() < 1e-3:
            return bool(largest < 1.5 * powers.max() / 10**decimals)
    single = values.astype(np.float32)
    return bool((single == values).all() and largest < 4 * np.spacing(np.abs(single).max()))


def _absorbed(panel: Panel, k: int, role: str) -> str:
    """The message for variable `k`, which the additive effects absorb: why, and what to do."""
    name, values = (panel.y_name, *panel.x_names)[k], panel.data[k]
    noise = 1e-12 * np.nanmax(np.abs(values))
    flat = [
        dimension
        for axis, dimension in enumerate(panel.index)
        if np.nanmax(np.fmax.reduce(values, axis) - np.fmin.reduce(values, axis)) <= noise
    ]
    otherwise = ", or pass iv=False" if role == "instrument" else ""
    remedy = f"Drop it from the {role}s{otherwise}." if k else "There is nothing to explain."
    if np.nanmax(values) - np.nanmin(values) <= noise:
        return f"{role.capitalize()} {name!r} is constant. {remedy}"
    cause = (
        f"it does not vary over {' or '.join(map(repr, flat))}"
        if flat
        else "but for rounding, it is a sum of terms that each ignore some dimension"
    )
    return f"The additive fixed effects absorb {role} {name!r}: {cause}. {remedy}"


def check_not_collinear(moments: Array, names: tuple[str, ...], when: str) -> None:
    """Refuse regressors whose X'X is singular, and name them. `when` says what was removed."""
    if len(names) == 1:
        return
    scale = np.sqrt(np.diag(moments))
    values, vectors = np.linalg.eigh(moments / np.outer(scale, scale))
    if values[0] < 1e-11:
        involved = [name for name, v in zip(names, vectors[:, 0], strict=True) if abs(v) > 1e-4]
        raise ValueError(f"{involved} are collinear {when}".rstrip() + ". Drop one of them.")


def not_with_preliminary(obstacle: str) -> ValueError:
    """The error for something that the preliminary residual cannot be combined with."""
    return ValueError(f'residual="preliminary" does not go with {obstacle}. Leave out residual=.')

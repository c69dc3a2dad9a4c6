"""Refit an estimator over a grid of its arguments, so that one bad value does not end a search."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from tensorfe.inference.checks import check_panel
from tensorfe.panel import Panel
from tensorfe.progress import counted
from tensorfe.results import Result
from tensorfe.results.messages import ReliabilityWarning

Setting = tuple[Any, ...]  # a value for each argument that varies
Estimator = Callable[..., Result]


def try_fit(estimator: Estimator, panel: Panel, options: Mapping[str, Any]) -> Result | str:
    """The fit, or the reason why the estimator refused. Warnings stay in the fit's diagnostics.

    A wrong keyword is raised instead, since no other fit would mend it.
    """
    if not callable(estimator):
        raise ValueError("estimator must be a function such as tensorfe.orthogonal, not its fit.")
    try:
        with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
            return estimator(panel, **options)
    except TypeError:  # our refusal of a keyword is a ValueError too
        raise
    except (ValueError, ArithmeticError) as error:
        return str(error)


def fit_grid(
    estimator: Estimator,
    panel: Panel,
    grids: Mapping[str, Sequence[Any]],
    options: Mapping[str, Any],
    title: str,
) -> tuple[dict[Setting, Result], dict[Setting, str]]:
    """Fit every combination of the values in `grids`, and return the fits and the refusals.

    Both are keyed by those values, among which a dict appears as text. If all are refused, the
    first reason is raised. `title` names the count of progress.
    """
    check_panel(panel)
    outcomes = {}
    for values in counted(list(product(*grids.values())), title):
        setting = tuple(str(value) if isinstance(value, Mapping) else value for value in values)
        arguments = {**options, **dict(zip(grids, values, strict=True))}
        outcomes[setting] = try_fit(estimator, panel, arguments)
    fits = {setting: fit for setting, fit in outcomes.items() if not isinstance(fit, str)}
    refused = {setting: why for setting, why in outcomes.items() if isinstance(why, str)}
    if not fits:
        raise ValueError(next(iter(refused.values())))
    return fits, refused


def has_no_effect(position: int, fits: Mapping[Setting, Result]) -> bool:
    """Whether the fits are the same wherever only the argument at `position` differs.

    It is false if no two fits differ in that alone. This asks the fits, so it holds for any
    estimator and any reason, a user's own included.
    """
    first: dict[Setting, Result] = {}
    are_same = []
    for setting, fit in fits.items():
        others = (*setting[:position], *setting[position + 1 :])
        if others in first:
            are_same.append(_numbers(fit) == _numbers(first[others]))
        first.setdefault(others, fit)
    return bool(are_same) and all(are_same)


def slopes_in_brief(fit: Result) -> list[str]:
    """Write each slope with its standard error in brackets, for a row of a printed table."""
    return [f"{b:.4g} ({e:.3g})" for b, e in zip(fit.slopes, fit.errors, strict=True)]


def _numbers(fit: Result) -> tuple[Any, ...]:
    """A fit's estimates, and the rank behind any groups: two ranks may well find the same ones."""
    estimates = [f"{number:.10e}" for number in np.append(fit.slopes, fit.errors)]
    has_groups = max(fit.diagnostics.groups, default=1) > 1
    return estimates, fit.diagnostics.ranks if has_groups else ()

"""What all the estimators do with their arguments, as two decorators that each of them carries.

A shared argument is described once, in `SharedArguments`, but shows in every `help()`.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec

import numpy as np

from tensorfe.estimators.record import record
from tensorfe.inference.by_level import keyed_by_label
from tensorfe.inference.checks import check_panel, not_with_preliminary
from tensorfe.inference.jackknife import jackknife
from tensorfe.inference.options import Options
from tensorfe.panel import Panel
from tensorfe.results import Result

Arguments = ParamSpec("Arguments")


class SharedArguments:
    """The arguments that several estimators take.

    panel : Panel
        The data. Cells may be missing.
    rank : int, or one for each dimension, optional
        How many proxies to estimate for each level's loadings. By default it is chosen from the
        data, as `rank_diagnostics` shows. Values for each dimension go in a list, or in a dict by
        the dimensions' names.
    bandwidth : float, or one for each dimension
        How close two levels must be to count as similar, in standard deviations of the proxies. A
        smaller value removes more bias, and gives a larger standard error. The default of
        `weighted_within` is chosen from the data, as `choose_bandwidth` shows.
    kernel : {"gaussian", "epanechnikov", "triangular", "linear"}
        The paper's theorems assume a kernel with compact support, such as the Epanechnikov,
        max(1 − u², 0), or the triangular, max(1 − u, 0). The Gaussian default is our choice. The
        linear kernel projects the proxies out, has no bandwidth, and alone takes a weighted panel.
    proxies : dict, optional
        Your own proxies for some dimensions, in place of estimated ones. Give each dimension an
        array with a row for each level, or a Series or DataFrame that is indexed by the levels.
    split : bool
        Whether to halve every dimension, and take each block's proxies from other blocks, as in
        the paper's appendix. The halves follow the order of the levels' labels.
    gap : int, or one for each dimension
        With `split`, how many levels to leave out on each side of the cut.
    within : bool
        Whether to remove the additive effects first, as in the paper's equation (2).
    start : {"orthogonal", "global", "ols"}
        The slopes β at which the proxies are taken from Y − Xβ. The default, which is ours, takes
        those of `orthogonal`. The paper takes the factor estimator's: at its lowest minimum
        ("global"), or at the one nearest to OLS ("ols").
    residual : {"transformed", "preliminary"}
        The residual in the standard errors and Wald tests. "preliminary" is Y − Xβ less its
        projection on the proxies of every dimension at once, and implies `debiased=False`. It
        is for the paper's own estimators, on a complete, unweighted panel that is not split. The
        slopes, `resids`, `effects` and R² are the same with either.
    cov_type : {"multiway", "clustered", "hac", "jackknife", "robust", "unadjusted"}
        The kind of standard errors. The default, which is ours, allows for correlation along
        every dimension. The paper uses "hac". See docs/estimators.md.
    lags : int, optional
        Newey–West lags over time, for multiway and HAC errors. The default is ⌊4 (T/100)^(2/9)⌋.
    partial_sample : int, one for each dimension but time, or "all", optional
        For HAC errors, which it selects: among how many levels errors may be correlated. 1 is
        Newey–West by unit, and "all" is Driscoll–Kraay. The default is the root of the number.
    clusters : list, optional
        For clustered errors, which it selects: an entry for each way of clustering. An entry is a
        dimension, a tuple that crosses several, or groups of levels as {dimension: groups}. With
        the jackknife, the dimensions or groups to leave out.
    shared_levels : list of dimensions, optional
        For the jackknife: dimensions that have the same levels, such as ["exporter", "importer"],
        so that a country leaves both at once. [] says that none do. By default, dimensions share
        their levels if their ids are the same text.
    debiased : bool, default True
        Whether to correct the errors for the degrees of freedom that the effects use. False gives
        the plain sandwich, with normal quantiles.
    min_share : float, default 1e-10
        A regressor is refused if it keeps less than this share of what additive effects leave.
    iv : bool, optional
        Whether to use two-stage least squares. By default it does if the panel has instruments,
        except in `pooled_ols`.
    checks : bool, default True
        Whether to test the model's assumptions. False also allows a lagged outcome, and an
        iteration that diverges, which are otherwise refused.
    """


def with_shared_arguments(estimator: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Describe every argument in an estimator's docstring, in the order of its signature.

    The docstring must have a Returns section, after any Parameters of the estimator's own. Its own
    entry wins over a shared one of the same name.
    """
    if estimator.__doc__:  # python -OO drops docstrings
        before, returns, after = inspect.cleandoc(estimator.__doc__).partition("Returns\n---")
        purpose, _, own = before.partition("Parameters\n----------\n")
        described = inspect.cleandoc(SharedArguments.__doc__ or "") + "\n" + own
        entries = {m[1]: m[0] for m in re.finditer(r"(?m)^(\w+) : .*\n(?:    .*\n)+", described)}
        names = [*inspect.signature(estimator).parameters, *Options.__annotations__]
        listed = "".join(entries[name] for name in names if name != "options")
        estimator.__doc__ = f"{purpose}Parameters\n----------\n{listed}\n{returns}{after}"
    return estimator


def with_shared_steps(estimator: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make an estimator check its panel, skip empty levels, offer the jackknife and keep settings.

    It must take `panel` and `**options`. NumPy's scalars reach it as Python's.
    """
    signature = inspect.signature(estimator)
    fit: Callable[..., Result] = estimator
    defaults = {name: parameter.default for name, parameter in signature.parameters.items()}

    @wraps(estimator)
    def wrapped(*args: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        given = signature.bind(*args, **keywords).arguments
        given |= given.pop("options", {})
        check_panel(panel := given.pop("panel"))
        options = {name: _plain(value) for name, value in given.items()}
        occupied = panel.without_empty_levels()
        is_jackknife = options.get("cov_type") == "jackknife"
        if is_jackknife or occupied is not panel:  # levels will go, and so positions will shift
            options = _keyed_by_label(panel, options)
        if is_jackknife:
            if options.get("residual") == "preliminary":
                raise not_with_preliminary("the jackknife, which uses no residual")
            result = jackknife(fit, occupied, options)
        else:
            result = fit(occupied, **options)
        record(result, occupied, defaults | options)
        return result

    return wrapped


def _plain(value: Any) -> Any:
    """Python's own number, truth value or text in place of NumPy's."""
    return value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value


def _keyed_by_label(panel: Panel, options: dict[str, Any]) -> dict[str, Any]:
    """The options, with any values for each level keyed by the level's label."""

    def keyed_clusters(clusters: Any) -> Any:
        if isinstance(clusters, list | tuple):
            return [keyed_clusters(part) for part in clusters]
        is_grouping = isinstance(clusters, Mapping)
        return keyed_by_label(panel, clusters, "clusters") if is_grouping else clusters

    keyed = options | {"clusters": keyed_clusters(options.get("clusters"))}
    for name in ("proxies", "groups"):
        if not isinstance(options.get(name), int | None):
            keyed[name] = keyed_by_label(panel, options[name], name)
    return keyed

"""The estimates behind Table 1, Figure 1 and the scree plot, for any panel."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tensorfe.estimators.factor import factor
from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.pooled import additive_fe, pooled_iv, pooled_ols
from tensorfe.estimators.within import iterative_within, weighted_within
from tensorfe.panel import Panel
from tensorfe.replication.beer.options import Estimation
from tensorfe.replication.beer.records import Estimates, Row, Rows, Scree, Traced
from tensorfe.results import ReliabilityWarning, Result
from tensorfe.selection.bandwidth import choose_bandwidth
from tensorfe.selection.ranks import rank_diagnostics

Estimator = Callable[..., Result]


def estimate_all(panel: Panel, settings: Estimation, no_instrument: str = "") -> Estimates:
    """An estimate that is refused keeps its reason. `no_instrument` is the IV row's, if any."""
    rank, ranks = settings["rank"], range(1, settings["max_rank"] + 1)
    table = paper_rows(panel, settings, no_instrument)
    factors = {name: table.pop(name) for name in list(table) if name.startswith("factor_")}
    table["iterative_within"] = _kernel_row(iterative_within, panel, settings, rank)
    table["orthogonal"] = _row(partial(orthogonal, rank=rank), panel, settings)
    by_product = partial(factor, rows=0, start=settings["start"])
    paths: dict[Traced, list[Row]] = {
        "factor_0": [_row(partial(by_product, rank=r), panel, settings) for r in ranks],
        "weighted_within": [_kernel_row(weighted_within, panel, settings, r) for r in ranks],
    }
    scree = {
        name: Scree(
            eigenvalues=found.eigenvalues.tolist(),
            max_rank=found.max_rank,
            bai_ng=found.bai_ng,
            ahn_horenstein=found.ahn_horenstein,
            hallin_liska=found.hallin_liska,
        )
        for name, found in rank_diagnostics(panel, settings["max_rank"]).items()
    }
    return Estimates(
        y=panel.y_name,
        x=list(panel.x_names),
        index=list(panel.index),
        shape=list(panel.shape),
        settings=settings,
        table=table | factors,
        paths=paths,
        scree=scree,
    )


def paper_rows(panel: Panel, settings: Estimation, no_instrument: str = "") -> Rows:
    """The rows that the paper's Table 1 has."""
    table = {
        "pooled_ols": _row(pooled_ols, panel, settings),
        "additive_fe": _row(additive_fe, panel, settings),
    }
    if panel.instruments:
        table["pooled_iv"] = _row(pooled_iv, panel, settings)
    elif no_instrument:
        table["pooled_iv"] = {"refused": no_instrument}
    table["weighted_within"] = _kernel_row(weighted_within, panel, settings, settings["rank"])
    for axis in range(panel.ndim):
        table[f"factor_{axis}"] = _factor_row(axis, panel, settings)
    return table


def quietly(estimator: Callable[..., Any], panel: Panel, /, **options: Any) -> Any:
    """A fit's doubts are stored with it and shown beside it, so they need not be printed."""
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        return estimator(panel, **options)


def _row(estimator: Estimator, panel: Panel, settings: Estimation) -> Row:
    options = {"lags": settings["lags"], "partial_sample": settings["partial_sample"]}
    try:
        robust: Result = quietly(estimator, panel, cov_type="robust")
        hac: Result = quietly(estimator, panel, cov_type="hac", **options)
    except ValueError as error:
        return {"refused": str(error)}
    found = hac.diagnostics
    return {
        "estimate": robust.slopes.tolist(),
        "se_robust": robust.errors.tolist(),
        "se_hac": hac.errors.tolist(),
        "lags": found.lags,
        "partial_sample": list(found.partial_sample),
        "bandwidth": found.bandwidths[0] if found.bandwidths else None,
        "share_kept": min(found.share_kept.values(), default=None),
        "warnings": list(found.warnings),
    }


def _kernel_row(estimator: Estimator, panel: Panel, settings: Estimation, rank: int) -> Row:
    estimator = partial(estimator, rank=rank, start=settings["start"], kernel=settings["kernel"])
    options = {"estimator": estimator, "grid": settings["bandwidths"], "cov_type": "robust"}
    try:
        choice = quietly(choose_bandwidth, panel, rank=rank, **options)
    except ValueError as error:
        return {"refused": str(error)}
    row = _row(partial(estimator, bandwidth=choice.bandwidth), panel, settings)
    slopes = [fit.slopes[0] for fit in choice.fits.values() if not fit.diagnostics.is_unstable]
    if "estimate" in row and len(slopes) > 1 and settings["kernel"] != "linear":
        row["grid"] = {"lowest": min(slopes), "highest": max(slopes), "at_edge": choice.at_edge}
    return row


def _factor_row(axis: int, panel: Panel, settings: Estimation) -> Row:
    estimator = partial(factor, rows=axis, rank=settings["rank"])
    row = _row(partial(estimator, start=settings["start"]), panel, settings)
    if "refused" in row:
        return row
    try:
        best: Result = quietly(estimator, panel, start="global", cov_type="robust")
    except ValueError:
        return row
    if not np.allclose(best.slopes, row["estimate"], rtol=1e-5):
        row["global_minimum"] = best.slopes[0]
    elif others := best.diagnostics.other_minima:
        row["higher_minimum"] = others[0][0][0]
    return row

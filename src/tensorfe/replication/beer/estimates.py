"""The estimates behind Table 1, Figure 1 and the scree plot, for any panel."""

import warnings
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from tensorfe.estimators.factor import factor
from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.pooled import additive_fe, pooled_iv, pooled_ols
from tensorfe.estimators.within import iterative_within, weighted_within
from tensorfe.panel import Panel
from tensorfe.results import ReliabilityWarning, Result
from tensorfe.selection.bandwidth import choose_bandwidth
from tensorfe.selection.ranks import rank_diagnostics

Row = dict[str, Any]


def estimate_all(panel: Panel, settings: dict[str, Any], always_iv: bool = False) -> dict[str, Any]:
    """`settings` is the config's `estimation`. An estimate that is refused keeps its reason."""
    hac = {key: settings[key] for key in ("lags", "partial_sample")}
    start, rank = settings["start"], settings["rank"]

    def row(fit: Callable[..., Result], notes: tuple[str, ...] = ()) -> Row:
        try:
            robust, correlated = fit(cov_type="robust"), fit(cov_type="hac", **hac)
        except ValueError as error:
            return {"refused": str(error)}
        return {
            "estimate": robust.slopes.tolist(),
            "se_robust": robust.errors.tolist(),
            "se_hac": correlated.errors.tolist(),
            "diagnostics": asdict(correlated.diagnostics),
            "notes": [*correlated.diagnostics.warnings, *notes],
        }

    def kernel_row(estimator: Callable[..., Result], rank: int) -> Row:
        options = {"rank": rank, "start": start, "kernel": settings["kernel"]}
        try:
            choice = choose_bandwidth(
                panel,
                estimator=estimator,
                grid=settings["bandwidths"],
                cov_type="robust",
                **options,
            )
        except ValueError as error:
            return {"refused": str(error)}
        slopes = [fit.slopes[0] for fit in choice.fits.values() if not fit.diagnostics.warnings]
        notes = []
        if len(slopes) > 1 and settings["kernel"] != "linear":
            edge = "The bandwidth is at the edge of the grid. " * choice.at_edge
            notes.append(
                f"{edge}Over the grid, the slope runs from {min(slopes):.3f} to {max(slopes):.3f}."
            )
        return row(partial(estimator, panel, bandwidth=choice.bandwidth, **options), tuple(notes))

    def factor_row(axis: int, rank: int) -> Row:
        found = row(partial(factor, panel, axis, rank, start=start))
        best = found if start == "global" else row(partial(factor, panel, axis, rank))
        if "refused" in found or "refused" in best:
            return found
        if not np.allclose(best["estimate"], found["estimate"], rtol=1e-5):
            lowest = best["estimate"][0]
            found["notes"].append(f"A local minimum: the global one is at {lowest:.3f}.")
        elif others := best["diagnostics"]["other_minima"]:
            found["notes"].append(f"There is a higher local minimum at {others[0][0][0]:.3f}.")
        return found

    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        table = {"Pooled OLS": row(partial(pooled_ols, panel))}
        table["Additive Fixed-effects"] = row(partial(additive_fe, panel))
        if panel.instruments:
            table["Pooled IV"] = row(partial(pooled_iv, panel))
        elif always_iv:
            table["Pooled IV"] = {"refused": "There is no instrument: put barley.csv in data/raw/."}
        table["Weighted-within"] = kernel_row(weighted_within, rank)
        table["Weighted-within (iterative)"] = kernel_row(iterative_within, rank)
        table["Orthogonal"] = row(partial(orthogonal, panel, rank))
        for axis, name in enumerate(panel.index):
            table[f"Factor ({name} as rows)"] = factor_row(axis, rank)
        ranks = range(1, settings["max_rank"] + 1)
        paths = {
            f"Factor ({panel.index[0]} as rows)": [
                row(partial(factor, panel, 0, r, start=start)) for r in ranks
            ],
            "Weighted-within": [kernel_row(weighted_within, r) for r in ranks],
        }
    scree = {
        name: asdict(found) | {"eigenvalues": found.eigenvalues.tolist()}
        for name, found in rank_diagnostics(panel, settings["max_rank"]).items()
    }
    return {
        "y": panel.y_name,
        "x": panel.x_names,
        "index": panel.index,
        "shape": panel.shape,
        "settings": settings,
        "table": table,
        "paths": paths,
        "scree": scree,
    }

"""Our addition: estimates on every product and store that is seen often enough, gaps and all.

They show whether the elasticity depends on the 45 products and 48 stores of Table 1.
"""

from dataclasses import replace
from functools import partial
from math import nan

import pandas as pd

from tensorfe.estimators.factor import factor
from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.pooled import additive_fe
from tensorfe.replication.beer.dominicks import INDEX, demand_panel
from tensorfe.replication.estimates.fits import Estimator, quietly, status_of
from tensorfe.replication.estimates.records import About
from tensorfe.replication.estimates.rows import HEADLINE, Fit


def whole_fits(cells: pd.DataFrame, about: About) -> list[Fit]:
    """Fit additive effects, the factor estimator and our orthogonal one to `draw_whole`'s cells."""
    settings, fits, panel = about["settings"], [], None
    options = {key: settings[key] for key in ("rank", "within")}
    estimators: dict[str, Estimator] = {
        "additive_fe": additive_fe,
        "factor_0": partial(factor, rows=0, start=settings["start"], **options),
        "orthogonal": partial(orthogonal, **options),
    }
    shape = " × ".join(map(str, cells[INDEX].nunique()))
    for name, estimator in estimators.items():
        rank = nan if name == "additive_fe" else settings["rank"]
        blank = Fit(
            HEADLINE,
            "whole sample",
            name,
            about["x"][0],
            rank,
            shape=shape,
            within=settings["within"],
        )
        try:
            if cells.empty:
                raise ValueError(
                    "No product is seen often enough: lower beer.whole_sample.min_share."
                )
            panel = panel or demand_panel(cells, "missing")
            fit = quietly(estimator, panel)
        except ValueError as error:
            fits.append(replace(blank, status="refused", note=str(error)))
            continue
        fits.append(
            replace(
                blank,
                estimate=fit.slopes[0],
                se_multiway=fit.errors[0],
                half_width=fit.half_widths()[0],
                status=status_of(fit.diagnostics),
                warned=bool(fit.diagnostics.warnings),
                cells=fit.nobs,
                note=" ".join(fit.diagnostics.warnings),
            )
        )
    return fits

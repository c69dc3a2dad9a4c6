"""The estimates behind Table 1 and Figure 1, for any panel."""

from typing import Any

from tensorfe.estimators.factor import factor
from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.within import iterative_within, weighted_within
from tensorfe.panel import Panel
from tensorfe.replication.estimates.fits import Fitter, is_too_large
from tensorfe.replication.estimates.records import About, Estimation
from tensorfe.replication.estimates.rows import Fit


def about_panel(panel: Panel, settings: Estimation) -> Any:
    """Give those fields of `About` that follow from a panel and its `estimation`.

    A panel with weights, or a large one with holes, gets the linear kernel.
    """
    is_plain = not (panel.is_weighted or is_too_large(panel))
    return {
        "y": panel.y_name,
        "x": list(panel.x_names),
        "index": list(panel.index),
        "shape": list(panel.shape),
        "cells": panel.nobs,
        "settings": settings if is_plain else settings | {"kernel": "linear"},
        "is_plain": is_plain,
    }


def headline_fits(fitter: Fitter, about: About) -> list[Fit]:
    """Fit Table 1's estimators and ours, and then Figure 1's at every rank."""
    paper = fitter.paper_rows(about.get("no_instrument", ""))
    factors = [fit for fit in paper if fit.estimator.startswith("factor_")]
    fits = [fit for fit in paper if not fit.estimator.startswith("factor_")]
    fits += fitter.kernel_rows(fitter.blank("iterative_within"), iterative_within)
    blank = fitter.blank("orthogonal")
    fits += fitter.rows(blank, fitter.interactive(orthogonal, blank)) + factors
    if fitter.panel.instruments and "no_orthogonal_iv" not in about:
        blank = fitter.blank("orthogonal_iv")
        fits += fitter.rows(blank, fitter.interactive(orthogonal, blank, iv=True))
    return fits + by_rank(fitter, about["is_plain"])


def by_rank(fitter: Fitter, is_plain: bool) -> list[Fit]:
    """Fit Figure 1's two estimators at every rank. Ours stands in for a slow factor fit."""
    ranks, fits = range(1, fitter.settings["max_rank"] + 1), []
    for rank in ranks:
        if is_plain:
            blank = fitter.blank("factor_0", "by rank", rank)
            estimator = fitter.interactive(factor, blank, start=fitter.settings["start"])
        else:
            blank = fitter.blank("orthogonal", "by rank", rank)
            estimator = fitter.interactive(orthogonal, blank)
        fits += fitter.rows(blank, estimator)
    for rank in ranks:
        fits += fitter.kernel_rows(
            fitter.blank("weighted_within", "by rank", rank), weighted_within
        )
    return fits

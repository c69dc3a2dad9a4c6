"""The last step of every estimator: OLS or 2SLS on transformed data, with its errors and checks."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypedDict

import numpy as np

from tensorfe.algebra.tensor import Array, combine, inner_products, whitening
from tensorfe.inference import assumptions
from tensorfe.inference.by_level import Clustering
from tensorfe.inference.checks import (
    check_identified,
    check_instruments,
    check_not_collinear,
    check_panel,
    refuse_keywords,
)
from tensorfe.inference.covariance import CovType, Freedom
from tensorfe.inference.errors import Errors, PartialSample
from tensorfe.inference.instruments import first_stage_f, fitted_values, weak_instruments
from tensorfe.panel import Panel
from tensorfe.results import Diagnostics, ReliabilityWarning, Result, warn
from tensorfe.results.cells import Cells

REFUSE_BELOW_SHARE = 1e-10
WARN_BELOW_SHARE = 1e-5
WARN_BELOW_FREEDOM = 30


class Options(TypedDict, total=False):
    """Keywords that every estimator takes; `Inference` has their defaults."""

    lags: int | None  # Newey–West lags over time
    partial_sample: PartialSample  # for "hac": levels of each other dimension, or "all"
    clusters: Clustering | None  # for "clustered": a list with an entry for each way
    debiased: bool  # correct for the degrees of freedom used, and take t quantiles
    min_share: float  # refuse a regressor that keeps less of what additive effects left
    iv: bool  # two-stage least squares on the panel's instruments
    checks: bool  # warn of assumptions that seem to fail


@dataclass(frozen=True, eq=False)
class Regression:
    """Transformed data and their slopes. Arrays are scaled by the root of the weights."""

    names: tuple[str, ...]
    slopes: Array
    x: Array  # the regressors, or with instruments their first-stage fit
    residual: Array
    moments: Array  # x'x
    freedom: Freedom
    first_stage: dict[str, float] = field(default_factory=dict)
    weakness: str | None = None  # of the instruments
    explained: float | None = None  # with instruments, for which it is not β'x'xβ: see `Cells`

    @cached_property
    def feedback(self) -> str | None:
        return assumptions.feedback(self.names, self.x, self.residual, self.freedom)


class AbsorbedError(ValueError):
    """The transformation left nothing of a regressor."""


class Inference:
    """How to turn transformed data into a result. The options are checked before any work."""

    def __init__(
        self,
        panel: Panel,
        cov_type: CovType,
        lags: int | None = None,
        partial_sample: PartialSample = None,
        debiased: bool = True,
        min_share: float = REFUSE_BELOW_SHARE,
        clusters: Clustering | None = None,
        iv: bool = False,
        checks: bool = True,
        **unknown: Any,
    ) -> None:
        check_panel(panel)
        refuse_keywords(unknown, ["cov_type", *Options.__annotations__])
        self.errors = Errors(panel, cov_type, lags, partial_sample, clusters, debiased)
        self.panel, self.min_share, self.iv, self.checks = panel, min_share, iv, checks
        self.baseline, self.within = np.ones(len(panel.x)), True

    def check_regressors(self, within: bool, centred: bool = False) -> None:
        """Refuse variables that cannot be identified, and note what regressors have to lose."""
        self.baseline = check_identified(self.panel, within, centred)
        self.within, self.errors.is_pooled = within, centred
        if self.iv:
            check_instruments(self.panel, within, centred)

    def variables(self, panel: Panel, within: bool) -> Array:
        """The outcome, the regressors and, with `iv`, the instruments, to be transformed."""
        if not (self.iv and panel.instruments):
            return panel.prepared(within)
        return np.concatenate([panel.prepared(within), panel.instruments.prepared(within)[1:]])

    def regress(self, data: Array, freedom: Freedom) -> Regression:
        """β = (X̂'X̂)⁻¹ X̂'y on transformed `variables`. X̂ is X, or its fit on the instruments."""
        names = self.panel.x_names
        y, x, z = data[0], data[1 : 1 + len(names)], data[1 + len(names) :]
        moments, strength, weakness = inner_products(x), {}, None
        if self.iv:
            self.invert(moments)
            self.check_freedom(freedom)
            fitted = fitted_values(x, z)
            strength = first_stage_f(names, x, z, self.errors, freedom)
            weakness = weak_instruments(names, x, z, self.errors, freedom)
            x, moments = fitted, inner_products(fitted)
        slopes = self.invert(moments) @ (x.reshape(len(x), -1) @ y.ravel())
        residual = combine(np.append(1.0, -slopes), data[: 1 + len(names)])
        explained = float(np.vdot(y, y) - np.vdot(residual, residual)) if self.iv else None
        return Regression(
            names, slopes, x, residual, moments, freedom, strength, weakness, explained
        )

    def result(
        self,
        estimator: str,
        fit: Regression,
        notes: Diagnostics,
        ranks: Mapping[tuple[int, ...], int] | None = None,
        used: Array | None = None,
    ) -> Result:
        """Attach the covariance and the diagnostics.

        `ranks` are those assumed for each flattening. `used` marks the cells used, if not all were.
        """
        panel, errors, freedom = self.panel, self.errors, fit.freedom
        bread = self.invert(fit.moments)
        self.check_freedom(freedom)
        spread = errors.spread(fit.x, fit.residual, bread, freedom, self.checks)
        kept = fit.moments.diagonal() / np.maximum(panel.variation(), self.baseline)
        shares = dict(zip(fit.names, np.minimum(kept, 1).tolist(), strict=True))
        doubts = _doubts(shares, freedom.left, notes)
        doubts += filter(None, [errors.doubt(spread)])
        failed = self._assumptions(fit, np.sqrt(spread.covariance.diagonal()), ranks)
        for doubt in (*doubts, *failed.values()):
            warn(f"{estimator}: {doubt}", ReliabilityWarning)

        weights = panel.weights if used is None else panel.weighted(panel.weighted(used))
        nobs = panel.nobs if weights is None else int(np.count_nonzero(weights))
        notes = replace(
            notes,
            share_kept=shares,
            effective_nobs=freedom.left,
            correction=spread.correction,
            warnings=(*doubts, *failed.values()),
            assumptions_in_doubt=tuple(failed),
            lags=errors.lags if errors.cov_type in ("hac", "multiway") else None,
            partial_sample=errors.partial_sample if errors.cov_type == "hac" else (),
            clusters=spread.clusters,
            rows_dropped=panel.rows_dropped,
            singletons=nobs - freedom.cells,
            weighted=weights is not None and bool(np.ptp(weights[weights > 0])),
            first_stage_f=fit.first_stage,
            instruments_not_used=panel.instruments.x_names
            if panel.instruments and not self.iv
            else (),
        )
        intercept = (
            np.append(1.0, -fit.slopes) @ panel.means().ravel() if self.errors.is_pooled else None
        )
        return Result(
            fit.slopes,
            spread.covariance,
            fit.names,
            f"{estimator}, IV" if self.iv and not self.errors.is_pooled else estimator,
            errors.cov_type,
            nobs,
            None if intercept is None else float(intercept),
            notes,
            np.asarray(spread.degrees),
            Cells(
                panel.data,
                fit.residual,
                weights,
                panel.index,
                panel.labels,
                fit.explained or float(fit.slopes @ fit.moments @ fit.slopes),
                panel.rows,
            ),
        )

    def check_freedom(self, freedom: Freedom) -> None:
        if freedom.left <= len(self.baseline) and self.errors.debiased:
            raise AbsorbedError(
                f"The effects leave {freedom.left:.3g} degrees of freedom for {len(self.baseline)} "
                "slopes. Use a lower rank, a wider bandwidth or a larger panel."
            )

    def invert(self, moments: Array) -> Array:
        for name, share in zip(self.panel.x_names, moments.diagonal() / self.baseline, strict=True):
            if not share > self.min_share:
                raise AbsorbedError(
                    f"The effects absorb regressor {name!r}: only {share:.1e} of its variation "
                    f"survives{' and is explained by the instruments' * self.iv}. "
                    "Use a lower rank or a wider bandwidth, or drop it."
                )
        check_not_collinear(moments, self.panel.x_names, "once the effects are removed")
        root = whitening(moments)
        return root.T @ root

    def _assumptions(
        self, fit: Regression, errors: Array, ranks: Mapping[tuple[int, ...], int] | None
    ) -> dict[str, str]:
        if not self.checks:
            return {}
        found = {"instrument strength": fit.weakness}
        if self.panel.instruments and not self.iv:
            found["unused instruments"] = (
                "The panel has instruments, but this fit does not use them, so it treats every "
                "regressor as exogenous. Pass iv=True, or checks=False if that is what you want."
            )
        if not self.errors.is_pooled:
            found["strict exogeneity"] = fit.feedback
        if ranks and any(ranks.values()):
            found["treatment dummy"] = assumptions.lasting_treatment(self.panel, fit.x)
        if ranks:
            found["rank"] = assumptions.low_rank(self.panel, fit.slopes, errors, ranks, self.within)
        if self.errors.cov_type == "hac" and self.errors.lags:
            found["consecutive periods"] = assumptions.gaps(self.panel)
        return {name: warning for name, warning in found.items() if warning}


def _doubts(shares: dict[str, float], freedom: float, notes: Diagnostics) -> list[str]:
    remedy = (
        "Use a lower rank or a wider bandwidth."
        if notes.ranks
        else "Check that it is not rounding."
    )
    doubts = [
        f"Only {share:.1e} of the variation in {name!r} survives, so its slope may be noise. "
        f"{remedy}"
        for name, share in shares.items()
        if share < WARN_BELOW_SHARE
    ]
    if freedom < WARN_BELOW_FREEDOM:
        doubts.append(f"Only {freedom:.1f} degrees of freedom are left: intervals are rough.")
    if notes.runaway:
        doubts.append(
            "This fit found no minimum: the sum of squares keeps falling as a factor grows without "
            "bound in the missing cells. The slopes are those where the search stopped. Try a "
            "lower rank, or drop the levels that have few cells."
        )
    elif not notes.converged:
        doubts.append(
            'The solver did not converge. Try a lower rank or start="ols", or drop the levels that '
            "have few cells."
        )
    return doubts

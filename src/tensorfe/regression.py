"""The last step of every estimator: OLS on transformed data, its covariance, and its checks."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, TypedDict

import numpy as np

from tensorfe.checks import check_choice, check_count, check_not_collinear
from tensorfe.covariance import COV_TYPES, default_lags, default_partial_sample, partial_sample_hac
from tensorfe.panel import Panel
from tensorfe.results import Diagnostics, ReliabilityWarning, Result, warn
from tensorfe.tensor import Array, combine, inner_products, whitening

REFUSE_BELOW_SHARE = 1e-10
WARN_BELOW_SHARE = 1e-5
WARN_BELOW_FREEDOM = 30


class Options(TypedDict, total=False):
    """Keywords that every estimator takes; `Inference` has their defaults."""

    lags: int | None
    partial_sample: int | Sequence[int] | Literal["all"] | None
    debiased: bool
    min_share: float


class Inference:
    """How to turn transformed data into a result. The options are checked before any work.

    lags: Newey–West lags over time.
    partial_sample: levels of each other dimension in the partial sample, or "all".
    debiased: correct the covariance for the degrees of freedom that the transformation uses.
    min_share: refuse when a regressor keeps less than this share of its variation.
    """

    def __init__(
        self,
        panel: Panel,
        cov_type: str,
        lags: int | None = None,
        partial_sample: int | Sequence[int] | Literal["all"] | None = None,
        debiased: bool = True,
        min_share: float = REFUSE_BELOW_SHARE,
    ) -> None:
        if not isinstance(panel, Panel):
            raise ValueError(
                f"Estimators take a Panel, not a {type(panel).__name__}. "
                "Make one with Panel.from_frame or Panel.from_arrays."
            )
        check_choice(cov_type, "cov_type", COV_TYPES)
        self.panel, self.cov_type = panel, cov_type
        self.debiased, self.min_share = debiased, min_share
        *units, periods = panel.shape
        self.lags = default_lags(periods) if lags is None else check_count(lags, "lags")
        if partial_sample is None:
            partial_sample = [default_partial_sample(size) for size in units]
        elif isinstance(partial_sample, str):
            check_choice(partial_sample, "partial_sample, as text,", ["all"])
            partial_sample = units
        elif not isinstance(partial_sample, Iterable):
            partial_sample = [partial_sample] * len(units)
        if len(partial_sample) != len(units):
            raise ValueError(
                f"partial_sample needs one value, or one for each of {panel.index[:-1]}."
            )
        self.partial_sample = tuple(
            min(check_count(count, "partial_sample", 1), size)
            for count, size in zip(partial_sample, units, strict=True)
        )

    def ols(self, estimator: str, data: Array, freedom: float, notes: Diagnostics) -> Result:
        """Regress `data[0]` on `data[1:]`, which have `freedom` degrees of freedom left."""
        moments = inner_products(data)
        slopes = self.solve(moments)
        residual = combine(np.append(1.0, -slopes), data)
        return self.result(estimator, slopes, data[1:], residual, freedom, notes, moments[1:, 1:])

    def solve(self, moments: Array) -> Array:
        """OLS slopes from the inner products of the outcome and the regressors."""
        return self._invert(moments[1:, 1:]) @ moments[1:, 0]

    def result(
        self,
        estimator: str,
        slopes: Array,
        x: Array,
        residual: Array,
        freedom: float,
        notes: Diagnostics,
        moments: Array | None = None,
        nobs: int | None = None,
    ) -> Result:
        """Attach the covariance and diagnostics, given transformed regressors and residuals."""
        moments = inner_products(x) if moments is None else moments
        nobs = nobs or residual.size
        bread = self._invert(moments)
        if freedom <= len(slopes) and self.debiased:
            raise ValueError(
                f"{estimator} leaves {freedom:.3g} degrees of freedom for {len(slopes)} slopes. "
                "Use a lower rank, a wider bandwidth or a larger panel."
            )
        if self.cov_type == "unadjusted":
            meat = moments * np.vdot(residual, residual) / nobs
        elif self.cov_type == "robust":
            meat = inner_products(x * residual)
        else:
            meat = partial_sample_hac(x * residual, self.lags, self.partial_sample)
        if self.debiased:
            meat *= nobs / (freedom - len(slopes))

        names = self.panel.x_names
        shares = dict(zip(names, self._shares(moments).tolist(), strict=True))
        doubts = [
            f"Only {share:.1e} of the variation in {name!r} survives, so its slope may be noise. "
            "Use a lower rank or a wider bandwidth."
            for name, share in shares.items()
            if share < WARN_BELOW_SHARE
        ]
        if freedom < WARN_BELOW_FREEDOM:
            doubts.append(f"Only {freedom:.1f} degrees of freedom are left: intervals are rough.")
        if not notes.converged:
            doubts.append("A factor fit did not converge. Try a lower rank.")
        for doubt in doubts:
            warn(f"{estimator}: {doubt}", ReliabilityWarning)
        notes = replace(
            notes,
            share_kept=shares,
            effective_nobs=freedom,
            warnings=tuple(doubts),
            lags=self.lags if self.cov_type == "hac" else None,
            partial_sample=self.partial_sample if self.cov_type == "hac" else (),
        )
        covariance = bread @ meat @ bread
        return Result(slopes, covariance, names, estimator, self.cov_type, nobs, None, notes)

    def _shares(self, moments: Array) -> Array:
        # A constant regressor, legal without the within transformation, has no variation to lose.
        kept = moments.diagonal()
        return kept / np.maximum(self.panel.variation(), kept + 1e-300)

    def _invert(self, moments: Array) -> Array:
        for name, share in zip(self.panel.x_names, self._shares(moments), strict=True):
            if not share > self.min_share:
                raise ValueError(
                    f"The effects absorb regressor {name!r}: only {share:.1e} of its variation "
                    "survives. Use a lower rank or a wider bandwidth, or drop it."
                )
        check_not_collinear(moments, self.panel.x_names, "once the effects are removed")
        root = whitening(moments)
        return root.T @ root

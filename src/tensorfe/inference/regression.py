"""The last step of every estimator: OLS on transformed data, its covariance, and its checks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypedDict

import numpy as np

from tensorfe.algebra.tensor import Array, combine, inner_products, whitening
from tensorfe.inference.checks import (
    check_choice,
    check_count,
    check_identified,
    check_not_collinear,
    check_panel,
)
from tensorfe.inference.covariance import (
    CovType,
    default_lags,
    default_partial_sample,
    independent_blocks,
    partial_sample_hac,
)
from tensorfe.panel import Panel
from tensorfe.results import Diagnostics, ReliabilityWarning, Result, warn

REFUSE_BELOW_SHARE = 1e-10
WARN_BELOW_SHARE = 1e-5
WARN_BELOW_FREEDOM = 30
WARN_BELOW_BLOCKS = 6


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
    min_share: refuse when a regressor keeps less than this share of what additive effects left.
    """

    def __init__(
        self,
        panel: Panel,
        cov_type: CovType,
        lags: int | None = None,
        partial_sample: int | Sequence[int] | Literal["all"] | None = None,
        debiased: bool = True,
        min_share: float = REFUSE_BELOW_SHARE,
    ) -> None:
        check_panel(panel)
        check_choice(cov_type, "cov_type", CovType)
        self.panel, self.cov_type = panel, cov_type
        self.debiased, self.min_share = debiased, min_share
        *units, periods = panel.shape
        self.lags = default_lags(periods) if lags is None else check_count(lags, "lags")
        self.partial_sample = _partial_sample(partial_sample, units)
        self.baseline = np.ones(len(panel.x))

    def check_regressors(self, within: bool, centred: bool = False) -> None:
        """Refuse regressors that cannot be identified, and note what they have to lose."""
        self.baseline = check_identified(self.panel, within, centred)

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
        """Attach the covariance and diagnostics, given transformed data. Overwrites `residual`."""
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
        else:
            scores = np.multiply(x, residual, out=residual[None] if len(x) == 1 else None)
            if self.cov_type == "robust":
                meat = inner_products(scores)
            else:
                meat = partial_sample_hac(scores, self.lags, self.partial_sample)
        if self.debiased:
            meat *= nobs / (freedom - len(slopes))

        names, kept = self.panel.x_names, moments.diagonal()
        total = np.maximum(self.panel.variation(), self.baseline)
        shares = dict(zip(names, np.minimum(kept / total, 1).tolist(), strict=True))
        doubts = self._doubts(shares, freedom, notes.converged)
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

    def _doubts(self, shares: dict[str, float], freedom: float, converged: bool) -> list[str]:
        doubts = [
            f"Only {share:.1e} of the variation in {name!r} survives, so its slope may be noise. "
            "Use a lower rank or a wider bandwidth."
            for name, share in shares.items()
            if share < WARN_BELOW_SHARE
        ]
        if freedom < WARN_BELOW_FREEDOM:
            doubts.append(f"Only {freedom:.1f} degrees of freedom are left: intervals are rough.")
        blocks = independent_blocks(self.panel.shape, self.lags, self.partial_sample)
        if self.cov_type == "hac" and blocks < WARN_BELOW_BLOCKS:
            doubts.append(
                f"The HAC errors rest on about {blocks:.1f} independent blocks, so they are too "
                "small. Use fewer lags, a smaller partial_sample, or robust errors."
            )
        if not converged:
            doubts.append('A factor fit did not converge. Try a lower rank, or start="ols".')
        return doubts

    def _invert(self, moments: Array) -> Array:
        for name, share in zip(self.panel.x_names, moments.diagonal() / self.baseline, strict=True):
            if not share > self.min_share:
                raise ValueError(
                    f"The effects absorb regressor {name!r}: only {share:.1e} of its variation "
                    "survives. Use a lower rank or a wider bandwidth, or drop it."
                )
        check_not_collinear(moments, self.panel.x_names, "once the effects are removed")
        root = whitening(moments)
        return root.T @ root


def _partial_sample(choice: Any, units: list[int]) -> tuple[int, ...]:
    if choice is None:
        choice = [default_partial_sample(size) for size in units]
    elif isinstance(choice, str):
        check_choice(choice, "partial_sample, as text,", Literal["all"])
        choice = units
    elif not isinstance(choice, (list, tuple, np.ndarray)):
        choice = [choice] * len(units)
    if len(choice) != len(units):
        raise ValueError("partial_sample needs one value, or one for each dimension but time.")
    counts = (check_count(count, "partial_sample", 1) for count in choice)
    return tuple(map(min, counts, units))

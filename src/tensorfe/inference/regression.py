"""The last two steps of every estimator: `regress` on transformed data, and then `conclude`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tensorfe.algebra.covariance import Freedom
from tensorfe.algebra.tensor import Array, combine, inner_products, whitening
from tensorfe.inference import assumptions
from tensorfe.inference.checks import check_identified, check_not_collinear
from tensorfe.inference.errors import for_few_clusters, sandwich, too_few_pieces
from tensorfe.inference.instruments import (
    anderson_rubin,
    first_stage,
    first_stage_f,
    weak_instruments,
)
from tensorfe.inference.options import LOWER_RANK, Settings
from tensorfe.inference.treatments import for_treatments
from tensorfe.panel import Panel
from tensorfe.results import Result
from tensorfe.results.cells import Cells
from tensorfe.results.diagnostics import Diagnostics
from tensorfe.results.messages import ReliabilityWarning, warn
from tensorfe.results.pieces import Pieces

WARN_BELOW_SHARE = 1e-5
WARN_BELOW_FREEDOM = 30
Ranks = Mapping[tuple[int, ...], int]  # by the dimensions that make a flattening's rows


@dataclass(frozen=True, eq=False)
class Regression:
    """Transformed data and their slopes. Arrays are scaled by the root of the weights."""

    names: tuple[str, ...]
    slopes: Array
    x: Array  # the regressors, or with instruments their first-stage fit
    residual: Array
    moments: Array  # x'x
    freedom: Freedom
    first_stage: tuple[Array, Array] | None = None  # with instruments: the regressors, and those
    explained: float | None = None  # y'y less the residual's sum of squares, if that is not β'x'xβ
    # Another residual for the standard errors, and the degrees of freedom that it has.
    preliminary: tuple[Array, float] | None = None

    @cached_property
    def bread(self) -> Array:
        """(x'x)⁻¹."""
        root = whitening(self.moments)
        return root.T @ root

    @cached_property
    def feedback(self) -> str | None:
        """A warning, if some regressor responds to past errors."""
        return assumptions.feedback(self.names, self.x, self.residual, self.freedom)


class AbsorbedError(ValueError):
    """The transformation left nothing of a regressor, or no degrees of freedom."""


def variables(panel: Panel, settings: Settings) -> Array:
    """Stack what an estimator must transform: the outcome, the regressors and any instruments.

    The instruments are there only with `settings.iv`. All have lost their additive effects if
    `settings.within`, and are zero in missing cells.
    """
    data = panel.prepared(settings.within)
    if settings.iv and panel.instruments:
        return np.concatenate([data, panel.instruments.prepared(settings.within)[1:]])
    return data


def regress(panel: Panel, settings: Settings, data: Array, freedom: Freedom) -> Regression:
    """Find β = (X̂'X̂)⁻¹ X̂'y, where X̂ is X, or its fit on the instruments.

    `data` are the panel's `variables`, transformed, and scaled by the root of the weights. If too
    little is left of them, it raises `AbsorbedError`.
    """
    count = len(panel.x)
    y, x, z = data[0], data[1 : 1 + count], data[1 + count :]
    fitted = x
    if settings.iv:
        _inverse(panel, settings, inner_products(x), freedom)  # refuses an absorbed regressor
        fitted = first_stage(x, z, settings)
    moments = inner_products(fitted)
    slopes = _inverse(panel, settings, moments, freedom) @ (fitted.reshape(count, -1) @ y.ravel())
    residual = combine(np.append(1.0, -slopes), data[: 1 + count])
    fit = Regression(panel.x_names, slopes, fitted, residual, moments, freedom)
    if settings.iv:
        explained = float(np.vdot(y, y) - np.vdot(residual, residual))
        return replace(fit, first_stage=(x, z), explained=explained)
    return fit


def conclude(
    panel: Panel,
    settings: Settings,
    estimator: str,
    fit: Regression,
    diagnostics: Diagnostics,
    ranks: Ranks | None = None,
    used: Array | None = None,
) -> Result:
    """Add standard errors to a regression, complete its diagnostics, and raise any warnings.

    `diagnostics` has what the estimator says of its own steps. `ranks` are those that it assumed,
    which are put to a test. If a sample split left cells out, `used` is zero there and one
    elsewhere.
    """
    freedom = fit.freedom
    bread = _inverse(panel, settings, fit.moments, freedom)
    residual, degrees_left = fit.preliminary or (fit.residual, freedom.left)
    errors = sandwich(panel, settings, fit.x, residual, bread, freedom)
    pieces = Pieces(
        fit.x,
        residual,
        settings.cov_type,
        freedom.cells,
        degrees_left,
        settings.debiased,
        settings.lags,
        settings.partial_sample,
        settings.clusters,
        settings.is_pooled,
        errors.clusters - 1 if errors.clusters else np.inf,
    )
    shares = _shares_kept(panel, settings, fit)
    doubts = list(zip(diagnostics.warning_kinds, diagnostics.warnings, strict=True))
    doubts += _numerical_doubts(panel, settings, fit, shares, diagnostics)

    # Three cases in which the usual interval would be too short.
    if pieces.allows_for_few:
        errors = for_few_clusters(errors, pieces)
    if too_few := too_few_pieces(settings, errors):
        doubts.append(("few pieces", too_few))
    errors, about_treatments = for_treatments(panel, settings, errors, fit.x, residual, freedom)
    doubts += [("treatment dummy", text) for text in about_treatments]
    strength, robust_test = {}, None
    if fit.first_stage:
        strength = first_stage_f(panel, settings, *fit.first_stage, freedom)
        if weak := weak_instruments(strength):
            doubts.append(("instrument strength", weak))
            errors = replace(errors, inflation=np.nan)
            if len(strength) == 1:
                robust_test = anderson_rubin(
                    panel, settings, *fit.first_stage, fit.slopes, fit.residual, freedom
                )

    if settings.checks:
        standard_errors = np.sqrt(errors.covariance.diagonal())
        doubts += _failed_assumptions(panel, settings, fit, standard_errors, ranks).items()
    for kind, doubt in doubts:
        warn(f"{estimator}: {doubt}", ReliabilityWarning, kind)

    weights = panel.weights if used is None else panel.weighted(panel.weighted(used))
    nobs = panel.nobs if weights is None else int(np.count_nonzero(weights))
    unused_instruments = None if settings.iv else panel.instruments
    diagnostics = replace(
        diagnostics,
        share_kept=dict(zip(fit.names, shares.tolist(), strict=True)),
        effective_nobs=freedom.left,
        correction=errors.correction,
        warnings=tuple(doubt for _, doubt in doubts),
        warning_kinds=tuple(kind for kind, _ in doubts),
        lags=settings.lags if settings.cov_type in ("hac", "multiway") else None,
        partial_sample=settings.partial_sample if settings.cov_type == "hac" else (),
        clusters=errors.clusters,
        rows_dropped=panel.rows_dropped,
        singletons=nobs - freedom.cells,
        weighted=weights is not None and bool(np.ptp(weights[weights > 0])),
        first_stage_f=strength,
        instruments_not_used=unused_instruments.x_names if unused_instruments else (),
    )
    intercept = None
    if settings.is_pooled:
        intercept = float(np.append(1.0, -fit.slopes) @ panel.means().ravel())
    explained = fit.explained or float(fit.slopes @ fit.moments @ fit.slopes)
    return Result(
        fit.slopes,
        errors.covariance,
        fit.names,
        f"{estimator}, IV" if settings.iv and not settings.is_pooled else estimator,
        settings.cov_type,
        nobs,
        intercept,
        diagnostics,
        np.asarray(errors.degrees),
        Cells(panel.data, fit.residual, weights, panel.index, panel.labels, explained, panel.rows),
        pieces,
        inflation=np.asarray(errors.inflation),
        anderson_rubin=robust_test,
    )


def leaves_enough(panel: Panel, settings: Settings, fit: Regression) -> bool:
    """Tell whether a regression would escape the warnings that little is left of the data."""
    shares = _shares_kept(panel, settings, fit)
    return shares.min() >= WARN_BELOW_SHARE and fit.freedom.left >= WARN_BELOW_FREEDOM


def _shares_kept(panel: Panel, settings: Settings, fit: Regression) -> Array:
    total = np.maximum(panel.variation(), _variation_at_start(panel, settings))
    return np.minimum(fit.moments.diagonal() / total, 1)


def _variation_at_start(panel: Panel, settings: Settings) -> Array:
    """Each regressor's sum of squares once any additive effects or constant are removed."""
    return check_identified(panel, settings.within, settings.is_pooled)


def _inverse(panel: Panel, settings: Settings, moments: Array, freedom: Freedom) -> Array:
    """Invert X'X, or refuse if the transformation left too little."""
    shares = moments.diagonal() / _variation_at_start(panel, settings)
    for name, share in zip(panel.x_names, shares, strict=True):
        if not share > settings.min_share:
            explained = " and is explained by the instruments" if settings.iv else ""
            raise AbsorbedError(
                f"The effects absorb regressor {name!r}: only {share:.1e} of its variation "
                f"survives{explained}. {settings.advice('a model without it')}"
            )
    check_not_collinear(moments, panel.x_names, "once the effects are removed")
    if freedom.left <= len(moments) and settings.debiased:
        raise AbsorbedError(
            f"The effects leave {freedom.left:.3g} degrees of freedom for {len(moments)} slopes. "
            + settings.advice("a larger panel")
        )
    root = whitening(moments)
    return root.T @ root


def _numerical_doubts(
    panel: Panel, settings: Settings, fit: Regression, shares: Array, diagnostics: Diagnostics
) -> Iterator[tuple[str, str]]:
    """The kind and text of each warning that little is left, or that a solver did not finish."""
    shares_of_start = fit.moments.diagonal() / _variation_at_start(panel, settings)
    for name, share, share_of_start in zip(fit.names, shares, shares_of_start, strict=True):
        if share < WARN_BELOW_SHARE:
            # Removing less is the remedy only if the estimator's own step did the damage.
            is_own_doing = settings.remedies and share_of_start < WARN_BELOW_SHARE
            remedy = (
                settings.advice()
                if is_own_doing
                else "Check that what is left is more than rounding or errors of measurement."
            )
            text = f"Only {share:.1e} of the variation in {name!r} survives, so its slope may be"
            yield "little variation", f"{text} noise. {remedy}"
    if fit.freedom.left < WARN_BELOW_FREEDOM:
        text = f"Only {fit.freedom.left:.1f} degrees of freedom are left: intervals are rough."
        yield "little freedom", text
    remedy = "Try a lower rank, or drop" if LOWER_RANK in settings.remedies else "Drop"
    remedy += " the levels that have few cells."
    if diagnostics.runaway:
        text = (
            "This fit found no minimum: the sum of squares keeps falling as a factor grows without "
            "bound in the missing cells. The slopes are those where the search stopped."
        )
        yield "no minimum", f"{text} {remedy}"
    elif not diagnostics.converged:
        yield "not converged", f"The solver did not converge. {remedy}"


def _failed_assumptions(
    panel: Panel,
    settings: Settings,
    fit: Regression,
    errors: Array,
    ranks: Ranks | None,
) -> dict[str, str]:
    """Test each assumption that applies, and give a warning under the name of each that fails."""
    warnings = {"strict exogeneity": None if settings.is_pooled else fit.feedback}
    if ranks:
        warnings["rank"] = assumptions.low_rank(panel, fit.slopes, errors, ranks, settings.within)
    if settings.cov_type == "hac" and settings.lags:
        warnings["consecutive periods"] = assumptions.gaps(panel)
    return {name: warning for name, warning in warnings.items() if warning}

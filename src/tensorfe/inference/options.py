"""The options that every estimator takes: as the user writes them, and once they are checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np

from tensorfe.algebra.covariance import Cluster, CovType, default_lags, default_partial_sample
from tensorfe.inference.by_level import Clustering, as_list, cluster_codes
from tensorfe.inference.checks import (
    check_choice,
    check_count,
    check_identified,
    check_instruments,
    refuse_keywords,
)
from tensorfe.inference.lagged_outcome import check_no_lagged_outcome
from tensorfe.panel import Panel
from tensorfe.panel_base import Dimension

PartialSample = int | Sequence[int] | Literal["all"] | None
REFUSE_BELOW_SHARE = 1e-10
LOWER_RANK = "a lower rank"


class Options(TypedDict, total=False):
    """The keywords that every estimator takes. estimators/arguments.py describes each of them."""

    lags: int | None
    partial_sample: PartialSample
    clusters: Clustering | None
    shared_levels: Sequence[Dimension] | None
    debiased: bool
    min_share: float
    iv: bool | None
    checks: bool


@dataclass(frozen=True, eq=False)
class Settings:
    """The `Options` of one fit, with defaults filled in, and what its estimator says of itself."""

    cov_type: CovType
    lags: int
    partial_sample: tuple[int, ...]  # a number of levels for each dimension but time
    clusters: list[Cluster]  # one for each way of clustering, if `cov_type` is "clustered"
    debiased: bool
    min_share: float
    iv: bool
    checks: bool
    within: bool  # whether the estimator removes the additive effects first
    is_pooled: bool  # whether it removes only a constant
    # What would make it remove less, such as "a lower rank". Messages advise these, and so never
    # name an argument that it lacks.
    remedies: tuple[str, ...]

    def advice(self, *others: str) -> str:
        """A sentence such as "Use a lower rank or fewer groups", of the `remedies` and `others`."""
        *first, last = *self.remedies, *others
        return f"Use {', '.join(first)} or {last}." if first else f"Use {last}."


def checked_settings(
    panel: Panel,
    cov_type: CovType,
    options: Options,
    *,
    within: bool,
    is_pooled: bool = False,
    remedies: Sequence[str] = (),
) -> Settings:
    """Refuse bad options, and variables that cannot be identified, before any costly work."""
    known = ["cov_type", *Options.__annotations__]
    refuse_keywords([name for name in options if name not in known], known)
    check_choice(cov_type, "cov_type", CovType)
    lags, partial_sample = options.get("lags"), options.get("partial_sample")
    clusters = options.get("clusters")
    if cov_type == "multiway" and (clusters is not None or partial_sample is not None):
        cov_type = "hac" if clusters is None else "clustered"
    if (cov_type == "clustered") != bool(as_list(clusters)):
        raise ValueError(
            f'cov_type="clustered" and clusters= go together, as in clusters=[{panel.index[0]!r}].'
        )
    if options.get("shared_levels") is not None:  # the jackknife takes it out before it refits
        raise ValueError('shared_levels= is for cov_type="jackknife". Pass that too, or drop it.')
    settings = Settings(
        cov_type,
        lags=default_lags(panel.shape[-1]) if lags is None else check_count(lags, "lags"),
        partial_sample=_partial_sample(partial_sample, panel.shape[:-1]),
        clusters=[cluster_codes(panel, clustering) for clustering in as_list(clusters)],
        debiased=options.get("debiased", True),
        min_share=options.get("min_share", REFUSE_BELOW_SHARE),
        iv=bool(options.get("iv")) if is_pooled else uses_instruments(panel, options),
        checks=options.get("checks", True),
        within=within,
        is_pooled=is_pooled,
        remedies=tuple(remedies),
    )
    check_identified(panel, within, is_pooled)
    if settings.iv:
        check_instruments(panel, within, is_pooled)
    if settings.checks and not is_pooled:
        check_no_lagged_outcome(panel.instruments if settings.iv and panel.instruments else panel)
    return settings


def uses_instruments(panel: Panel, options: Options) -> bool:
    """Read the option `iv`, for an estimator that removes effects."""
    return bool(panel.instruments if options.get("iv") is None else options["iv"])


def _partial_sample(choice: Any, sizes: tuple[int, ...]) -> tuple[int, ...]:
    """How many levels of each dimension but time are in the HAC errors' partial sample."""
    if choice is None:
        choice = [default_partial_sample(size) for size in sizes]
    elif isinstance(choice, str):
        check_choice(choice, "partial_sample, as text,", Literal["all"])
        choice = sizes
    elif not isinstance(choice, (list, tuple, np.ndarray)):
        choice = [choice] * len(sizes)
    if len(choice) != len(sizes):
        raise ValueError("partial_sample needs one value, or one for each dimension but time.")
    counts = (check_count(count, "partial_sample", 1) for count in choice)
    return tuple(map(min, counts, sizes))

"""What the paper's Section 2 says of demand for beer, each statement with our test of it.

A claim that something is large needs at least half the size that the paper prints. No verdict rests
on a fit that found no minimum, or did not converge. Each test is given one reading's fits, as if
they were the headline's.
"""

from functools import cache
from itertools import pairwise
from math import inf, isnan

from tensorfe.formats import listed
from tensorfe.replication.estimates.rows import Fit, FitTable
from tensorfe.replication.looks import PAPER_ROW_NAMES
from tensorfe.replication.verdicts.choices import BEER_CHOICES, Rule
from tensorfe.replication.verdicts.verdicts import NOT_RUN, Finding
from tensorfe.replication.verdicts.verification import read_published

TABLE, FOOTNOTE, FIGURE = "Section 2, Table 1", "Section 2, footnote", "Section 2, Figure 1"
FACTORS = {"factor_0": "product", "factor_1": "store", "factor_2": "time"}
NARROW = 0.2  # the footnote's bound on the bandwidth
MOST_TERMS = 8
UNTESTED = Finding(NOT_RUN, "A fit that it needs is missing, or did not finish.")


@cache
def printed(estimator: str, column: str = "estimate") -> float:
    """Look up an "estimate", "se_robust" or "se_hac" in the paper's Table 1."""
    return float(read_published()["table1", "", PAPER_ROW_NAMES[estimator], column])


def _finding(evidence: str, *conditions: bool) -> Finding:
    """It holds if all are true, and fails if fewer than half are."""
    if all(conditions):
        return Finding("holds", evidence)
    return Finding("partly" if 2 * sum(conditions) >= len(conditions) else "fails", evidence)


def _is_slight(move: float) -> bool:
    """Whether a change in the elasticity is too small to matter to an economist."""
    return move <= 0.15 * abs(printed("weighted_within"))


def _finished(estimates: FitTable, *estimators: str) -> list[Fit]:
    """These estimators' fits in Table 1, or none unless all of them finished."""
    fits = [estimates.table()[name] for name in estimators]
    return fits if all(fit.is_ok for fit in fits) else []


def _by_rank(estimates: FitTable) -> list[tuple[Fit, Fit]]:
    """The factor and weighted-within fits at each rank of Figure 1, or else at Table 1's rank."""
    factor, weighted = (
        estimates.select(part="by rank", estimator=name) or [estimates.table()[name]]
        for name in ("factor_0", "weighted_within")
    )
    return [(f, w) for f, w in zip(factor, weighted, strict=False) if f.is_ok and w.is_ok]


def _ols_is_positive(estimates: FitTable) -> Finding:
    if not (fits := _finished(estimates, "pooled_ols")):
        return UNTESTED
    slope = fits[0].estimate
    return _finding(f"It is {slope:.2f}, for the paper's {printed('pooled_ols'):.2f}.", slope > 0)


def _weighting_shifts(estimates: FitTable) -> Finding:
    if not (fits := _finished(estimates, "additive_fe", "weighted_within")):
        return UNTESTED
    before, after = (fit.estimate for fit in fits)
    theirs = printed("weighted_within") - printed("additive_fe")
    evidence = (
        f"It goes from {before:.2f} to {after:.2f}: a shift of {after - before:+.2f}, for the "
        f"paper's {theirs:+.2f}."
    )
    return _finding(evidence, abs((after - before) / theirs) >= 0.5)


def _flattenings_disagree(estimates: FitTable) -> Finding:
    table = estimates.table()
    slopes = {rows: table[name].estimate for name, rows in FACTORS.items() if table[name].is_ok}
    if len(slopes) < 2:
        return UNTESTED
    span = max(slopes.values()) - min(slopes.values())
    theirs = max(map(printed, FACTORS)) - min(map(printed, FACTORS))
    evidence = [
        f"By {listed([*slopes])} it is {listed([f'{slope:.2f}' for slope in slopes.values()])}: a "
        f"span of {span:.2f}, for the paper's {theirs:.2f}.",
        *(
            f"The fit by {rows} is left out ({table[name].status})."
            for name, rows in FACTORS.items()
            if rows not in slopes
        ),
    ]
    return _finding(" ".join(evidence), span >= theirs / 2)


def _is_like_iv(estimates: FitTable) -> Finding:
    if not (fits := _finished(estimates, "weighted_within", "pooled_iv")):
        return UNTESTED
    weighted, iv = fits
    gap = abs(weighted.estimate - iv.estimate)
    is_alike = max(weighted.estimate, iv.estimate) < 0 and gap <= iv.se_hac
    evidence = (
        f"With HAC errors they are {weighted.estimate:.2f} ({weighted.se_hac:.2f}) and "
        f"{iv.estimate:.2f} ({iv.se_hac:.2f}); the paper's IV error is "
        f"{printed('pooled_iv', 'se_robust'):.2f}. They are {gap:.2f} apart, for the paper's "
        f"{abs(printed('weighted_within') - printed('pooled_iv')):.2f}."
    )
    if abs(iv.estimate) <= iv.se_hac:
        evidence += " That is weak support, as the IV estimate is also within its error of zero."
    return _finding(evidence, is_alike and weighted.se_hac <= iv.se_hac / 2)


def _ignores_bandwidth(estimates: FitTable) -> Finding:
    tried = estimates.select(part="by bandwidth")
    fits = [fit for fit in tried if fit.bandwidth > NARROW and fit.is_ok]
    if len(fits) < 2 or not (chosen := _finished(estimates, "weighted_within")):
        return UNTESTED
    slopes = [fit.estimate for fit in fits]
    move = max(abs(slope - chosen[0].estimate) for slope in slopes)
    evidence = (
        f"From h = {fits[0].bandwidth:g} to {fits[-1].bandwidth:g} it stays between "
        f"{min(slopes):.2f} and {max(slopes):.2f}."
    )
    if others := [
        f"{fit.bandwidth:g}" for fit in tried if fit.bandwidth > NARROW and not fit.is_ok
    ]:
        evidence += f" At h = {listed(others)} it is unstable, so that is left out."
    return _finding(evidence, _is_slight(move))


def _narrow_is_unstable(estimates: FitTable) -> Finding:
    tried = estimates.select(part="by bandwidth")
    narrow = [fit for fit in reversed(tried) if fit.bandwidth <= NARROW]
    if not narrow or not (chosen := _finished(estimates, "weighted_within")):
        return UNTESTED
    errors = [inf if isnan(fit.se_robust) else fit.se_robust for fit in narrow]
    is_growing = all(wider <= narrower for wider, narrower in pairwise(errors))
    fits = [
        f"{'no estimate' if isnan(f.estimate) else f'{f.estimate:.2f} ({f.se_robust:.2f})'} at "
        f"h = {f.bandwidth:g}"
        for f in [*chosen, *narrow]
    ]
    return _finding(f"We get {listed(fits)}.", is_growing and errors[0] >= 2 * chosen[0].se_robust)


def _eight_terms_suffice(estimates: FitTable) -> Finding:
    criteria = [fit for fit in estimates.table().values() if not isnan(fit.criteria_lowest)]
    if not any(fit.is_ok for fit in criteria):
        return UNTESTED
    fewest = min(fit.criteria_lowest for fit in criteria)
    most = max(fit.criteria_highest for fit in criteria)
    evidence = f"Three standard criteria choose between {fewest:g} and {most:g} terms."
    path = estimates.select(part="by rank", estimator="factor_0", status="ok")
    slopes = [fit.estimate for fit in path if fit.rank >= MOST_TERMS]
    if len(slopes) < 2:
        return _finding(evidence, most <= MOST_TERMS)
    move = max(slopes) - min(slopes)
    evidence += f" From rank {MOST_TERMS} on, the factor estimate moves by {move:.2f}."
    return _finding(evidence, most <= MOST_TERMS, _is_slight(move))


def _is_shifted_at_each_rank(estimates: FitTable) -> Finding:
    if not (shifts := [w.estimate - f.estimate for f, w in _by_rank(estimates)]):
        return UNTESTED
    theirs = printed("weighted_within") - printed("factor_0")
    is_large = [abs(shift / theirs) >= 0.5 for shift in shifts]
    evidence = (
        f"The shift is {_range(shifts, '+.2f')}, for the paper's {theirs:+.2f}. "
        f"{_at_how_many_ranks('large', is_large)}"
    )
    return _finding(evidence, *is_large)


def _is_tighter_at_each_rank(estimates: FitTable) -> Finding:
    if not (ratios := [w.se_hac / f.se_hac for f, w in _by_rank(estimates)]):
        return UNTESTED
    theirs = printed("weighted_within", "se_hac") / printed("factor_0", "se_hac")
    is_tighter = [1 - ratio >= (1 - theirs) / 2 for ratio in ratios]
    evidence = (
        f"Its HAC error is {_range(ratios, '.2f')} times the factor estimator's, for the paper's "
        f"{theirs:.2f}. {_at_how_many_ranks('small', is_tighter)}"
    )
    return _finding(evidence, *is_tighter)


def _range(values: list[float], pattern: str) -> str:
    return " to ".join(dict.fromkeys(format(end, pattern) for end in (min(values), max(values))))


def _at_how_many_ranks(adjective: str, passes: list[bool]) -> str:
    if len(passes) == 1:
        return f"That is {'' if passes[0] else 'not '}{adjective} enough."
    return f"It is {adjective} enough at {sum(passes)} of {len(passes)} ranks."


BEER_RULES = {
    "ols": Rule(
        TABLE,
        "Pooled OLS gives a positive elasticity.",
        "The estimate is above zero. Readings that differ only in their units count as distinct "
        "here, because pooled estimates depend on the units.",
        _ols_is_positive,
        ("cleaning",),
    ),
    "shift": Rule(
        TABLE,
        "Going from additive effects to the weighted-within estimator shifts the estimate "
        "substantially.",
        "The shift is at least half the paper's, in either direction.",
        _weighting_shifts,
        BEER_CHOICES,
    ),
    "flattening": Rule(
        TABLE,
        "The factor estimate is very sensitive to how the array is flattened.",
        "The fits that found a minimum span at least half of what the paper's three do.",
        _flattenings_disagree,
        BEER_CHOICES,
    ),
    "iv": Rule(
        TABLE,
        "The weighted-within estimate is like the negative IV one, with a much smaller error.",
        "Both are negative, and the IV's HAC error is at least their gap and twice the other's. "
        "The HAC error is our choice: barley varies only by month, so the cells of one period are "
        "not independent, and the paper itself says that the IV's effective sample is T.",
        _is_like_iv,
        (*BEER_CHOICES, "barley"),
    ),
    "bandwidth": Rule(
        TABLE,
        "The weighted-within estimate does not change meaningfully with the bandwidth.",
        "Above h = 0.2, no stable fit is further from the chosen one than 15% of the paper's "
        "estimate. A stable fit converged, and kept enough variation to be more than noise.",
        _ignores_bandwidth,
        BEER_CHOICES,
    ),
    "narrow": Rule(
        FOOTNOTE,
        "At bandwidths of 0.2 or less, the estimates become increasingly unstable.",
        "At 0.2 the Het. SE is at least twice that at the chosen bandwidth, and it grows at each "
        "narrower one, or there is no estimate at all.",
        _narrow_is_unstable,
        BEER_CHOICES,
    ),
    "terms": Rule(
        FIGURE,
        "Up to about 7 or 8 interactive terms may be appropriate.",
        "We read this as an upper bound. No rank criterion chooses more than 8, and from rank 8 on "
        "the factor estimate moves by under 15% of the paper's weighted-within estimate. One of "
        "the two is enough for “partly”. Other cleanings have no Figure 1, so they are judged by "
        "the criteria alone.",
        _eight_terms_suffice,
        BEER_CHOICES,
    ),
    "shift_by_rank": Rule(
        FIGURE,
        "The weighted-within estimate is shifted substantially from the factor one.",
        "At every rank, the shift is at least half of that in the paper's Table 1, in either "
        "direction. Half the ranks are enough for “partly”. Other cleanings are judged at "
        "Table 1's rank.",
        _is_shifted_at_each_rank,
        BEER_CHOICES,
    ),
    "bands": Rule(
        FIGURE,
        "Weighted-within HAC bands are substantially tighter than the factor estimator's.",
        "At every rank, they are narrower by at least half the share in the paper's Table 1. Half "
        "the ranks are enough for “partly”. Other cleanings are judged at Table 1's rank.",
        _is_tighter_at_each_rank,
        BEER_CHOICES,
    ),
}

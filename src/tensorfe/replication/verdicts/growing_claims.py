"""What the paper's text says of the growing design: Figure 2, Table 2 and Theorem 3.

Each test gives a number that is positive where the claim is true.
"""

from collections.abc import Callable, Iterable
from math import nan

from tensorfe.replication.entries import FACTORS, RHOS, WEIGHTED, Series
from tensorfe.replication.study_rows import StudyRow
from tensorfe.replication.verdicts.choices import Rule
from tensorfe.replication.verdicts.margins import margin
from tensorfe.replication.verdicts.readings import ORTHOGONAL, ByCase
from tensorfe.replication.verdicts.verdicts import Finding, tally

NOMINAL = 0.93  # the least that we take for "about 0.95"
FIGURE, TABLE = "Section 6.1, Figure 2", "Section 6.1, Table 2"
# The choices that can touch the factor fits, the weighted estimates, and their intervals.
OF_FACTORS = ("start",)
OF_ESTIMATES = ("bandwidth", "kernel", "start")
OF_INTERVALS = (*OF_ESTIMATES, "variance")
Test = Callable[..., float]


def _series(results: ByCase, name: str, rho: float = 1.0, rank: int = 2) -> Series:
    return {case.size: row for case, row in results.items() if case[:3] == (name, rho, rank)}


def _in_both_panels(results: ByCase, names: Iterable[str]) -> dict[str, Series]:
    return {
        f"{name}, {panel}": _series(results, name, rho)
        for name in names
        for panel, rho in RHOS.items()
    }


def _each(series: dict[str, Series], test: Test, from_size: int = 0) -> Finding:
    """A test of one estimator at a time, at each size."""
    cases = {
        name: {size: margin(test, row) for size, row in rows.items() if size >= from_size}
        for name, rows in series.items()
    }
    return tally(cases, "at size")


def _paired(pairs: dict[str, tuple[Series, Series]], test: Test) -> Finding:
    """A test of two estimators, at each size that both have."""
    cases = {
        name: {
            size: margin(test, row, others[size]) for size, row in rows.items() if size in others
        }
        for name, (rows, others) in pairs.items()
    }
    return tally(cases, "at size")


def _growth(results: ByCase, test: Test, from_size: int = 0) -> Finding:
    """Each factor fit against that at a size 20 below: neighbours are too near to show a trend."""
    pairs = {}
    for name in FACTORS:
        rows = _series(results, name)
        pairs[name] = rows, {size + 20: row for size, row in rows.items() if size >= from_size}
    return _paired(pairs, test)


def _look_consistent(results: ByCase) -> Finding:
    return _growth(results, lambda new, old: abs(old["bias"]) - abs(new["bias"]))


def _converge_slowly(results: ByCase) -> Finding:
    def bias_over_width(row: StudyRow) -> float:
        return abs(row["bias"]) / (row["upper"] - row["lower"] or nan)

    return _growth(results, lambda new, old: bias_over_width(new) - bias_over_width(old), 20)


def _are_worse_at_a_third(results: ByCase) -> Finding:
    pairs = {name: (_series(results, name, 1 / 3), _series(results, name)) for name in FACTORS}
    return _paired(pairs, lambda third, one: abs(third["bias"]) - abs(one["bias"]))


def _bounds_miss(results: ByCase) -> Finding:
    return _each(_in_both_panels(results, FACTORS), lambda row: max(row["lower"], -row["upper"]))


def _bias_is_negligible(results: ByCase) -> Finding:
    return _each(_in_both_panels(results, WEIGHTED), lambda row: row["sd"] / 2 - abs(row["bias"]))


def _are_as_precise(results: ByCase) -> Finding:
    pairs = {
        f"{name}, {panel}": (_series(results, name, rho), _series(results, "F1", rho))
        for name in WEIGHTED
        for panel, rho in RHOS.items()
    }
    return _paired(pairs, lambda row, factor: (factor["sd"] / (row["sd"] or nan)) ** 2 - 1 / 2)


def _bounds_are_valid(results: ByCase) -> Finding:
    return _each(_in_both_panels(results, WEIGHTED), lambda row: min(-row["lower"], row["upper"]))


def _covers_better(row: StudyRow, other: StudyRow) -> float:
    return abs(other["coverage"] - 0.95) - abs(row["coverage"] - 0.95)


def _is_nominal(row: StudyRow) -> float:
    return row["coverage"] - NOMINAL


def _iterating_helps(results: ByCase) -> Finding:
    pairs = {
        f"rank {rank}": (_series(results, "W (Iter)", rank=rank), _series(results, "W", rank=rank))
        for rank in (2, 3)
    }
    return _paired(pairs, _covers_better)


def _reaches_nominal(results: ByCase) -> Finding:
    series = {f"rank {rank}": _series(results, "W (Iter)", rank=rank) for rank in (2, 3)}
    return _each(series, _is_nominal, from_size=30)


def _over_covers(results: ByCase) -> Finding:
    series = {"rank 3": _series(results, "W (Iter)", rank=3)}
    return _each(series, lambda row: 0.02 - abs(row["coverage"] - 0.97), from_size=30)


def _higher_rank_helps(results: ByCase) -> Finding:
    return _paired({"W": (_series(results, "W", rank=3), _series(results, "W"))}, _covers_better)


def _under_cover(results: ByCase) -> Finding:
    def is_worse(new: StudyRow, old: StudyRow) -> float:  # 0.00 has no further to fall
        return max(min(old["coverage"], NOMINAL), 0.005) - new["coverage"]

    return _growth(results, is_worse)


def _orthogonal_covers(results: ByCase) -> Finding:
    series = {panel: _series(results, ORTHOGONAL, rho) for panel, rho in RHOS.items()}
    return _each(series, _is_nominal, from_size=60)


FIGURE2_RULES = {
    "consistent": Rule(
        FIGURE,
        "The factor estimators look consistent.",
        "At ρ = 1, their bias is smaller than at a size smaller by 20.",
        _look_consistent,
        OF_FACTORS,
    ),
    "slow": Rule(
        FIGURE,
        "The factor estimators converge more slowly than their empirical bounds.",
        "At ρ = 1, their bias over the bounds' width is larger than at a size smaller by 20. The "
        "claim is about rates, so size 10 is left out.",
        _converge_slowly,
        OF_FACTORS,
    ),
    "third": Rule(
        FIGURE,
        "The factor estimators' bias is worse at ρ = 1/3.",
        "It is larger than at ρ = 1.",
        _are_worse_at_a_third,
        OF_FACTORS,
    ),
    "miss": Rule(
        FIGURE,
        "The factor estimators' empirical bounds never cover the true slope.",
        "The middle 95% of their estimates leave it out.",
        _bounds_miss,
        OF_FACTORS,
    ),
    "bias": Rule(
        FIGURE,
        "The weighted estimators' bias is negligible beside their variance.",
        "It is under half their standard deviation. In this and the next two claims, the text "
        "speaks of one estimator, but Figure 2 shows two, so we test both W and W (Iter).",
        _bias_is_negligible,
        OF_ESTIMATES,
    ),
    "variance": Rule(
        FIGURE,
        "The weighted estimators have roughly the variance of the factor estimators.",
        "It is at most twice F1's. A smaller variance does not count against them.",
        _are_as_precise,
        OF_ESTIMATES,
    ),
    "valid": Rule(
        FIGURE,
        "The weighted estimators' empirical bounds are always valid.",
        "The middle 95% of their estimates take in the true slope.",
        _bounds_are_valid,
        OF_ESTIMATES,
    ),
}
TABLE2_RULES = {
    "better": Rule(
        TABLE,
        "W (Iter), which we take to be “W Inf”, always has better coverage than W.",
        "It is nearer to 0.95.",
        _iterating_helps,
        OF_INTERVALS,
    ),
    "nominal": Rule(
        TABLE,
        "W (Iter) reaches nominal coverage in larger samples.",
        f"At ρ = 1, it covers {NOMINAL} or more from size 30. As for Theorem 3, we do not count "
        "over-coverage against it, since that can come from our correction to the variance.",
        _reaches_nominal,
        OF_INTERVALS,
    ),
    "over": Rule(
        TABLE,
        "There is evidence that W (Iter) over-covers slightly when the rank is overestimated.",
        "At rank 3, it covers between 0.95 and 0.99 from size 30.",
        _over_covers,
        OF_INTERVALS,
    ),
    "rank": Rule(
        TABLE,
        "W has better coverage when the rank is overestimated.",
        "It is nearer to 0.95 at rank 3 than at rank 2.",
        _higher_rank_helps,
        OF_INTERVALS,
    ),
    "under": Rule(
        TABLE,
        "The factor estimators under-cover, and more so as the sample grows.",
        f"They cover under {NOMINAL}, and less than at a size smaller by 20, or else 0.00.",
        _under_cover,
        OF_FACTORS,
    ),
}
THEOREM3_RULES = {
    "theorem": Rule(
        "Section 4.3, Theorem 3",
        "The paper's orthogonal estimator gives valid intervals in large samples.",
        f"In Figure 2's design, it covers {NOMINAL} or more from size 60. The theorem is about the "
        "limit, and the design does not meet all of its assumptions, so a miss cannot refute it.",
        _orthogonal_covers,
        ("variance", "kernel", "split"),
    ),
}

"""What the paper's text says of the fixed design: Table 3.

Each test gives a number that is positive where the claim is true.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

from tensorfe.replication.entries import BANDWIDTHS, FIXED_DESIGNS, SMOOTHERS
from tensorfe.replication.study_rows import StudyRow
from tensorfe.replication.verdicts.choices import Rule
from tensorfe.replication.verdicts.margins import margin
from tensorfe.replication.verdicts.readings import ByCase
from tensorfe.replication.verdicts.verdicts import Finding, tally

WHERE, DESIGN = "Section 6.2, Table 3", ("design",)
# An estimator, where it is tested, the test, and the cases that the test takes.
Trial = tuple[str, str, Callable[..., float], list[tuple[str, str, float | None]]]


def _tallied(results: ByCase, trials: Iterable[Trial]) -> Finding:
    """Judge the trials whose cases were all run."""
    cases = defaultdict[str, dict[str, float]](dict)
    for name, where, test, needed in trials:
        if all(case in results for case in needed):
            cases[name][where] = margin(test, *(results[case] for case in needed))
    return tally(cases, "in")


def _has_less_bias(times: float) -> Callable[[StudyRow, StudyRow], float]:
    """A test that one row's bias is under `times` another's."""
    return lambda row, other: times * abs(other["bias"]) - abs(row["bias"])


def _are_biased(results: ByCase) -> Finding:
    trials: list[Trial] = [
        (name, panel, lambda row: abs(row["bias"]) - 2 * row["sd"], [(panel, name, None)])
        for panel in FIXED_DESIGNS
        for name in ("OLS", "Fixed-effects")
    ]
    return _tallied(results, trials)


def _flattening_decides(results: ByCase) -> Finding:
    trials: list[Trial] = []
    for panel, design in FIXED_DESIGNS.items():
        ols = panel, "OLS", None
        for name in design.low_rank:
            trials.append((name, panel, _has_less_bias(0.1), [(panel, name, None), ols]))
        for name in design.high_rank:
            trials.append((name, panel, _has_less_bias(2), [ols, (panel, name, None)]))
    return _tallied(results, trials)


def _trade_off(results: ByCase) -> Finding:
    def test(*rows: StudyRow) -> float:
        """Positive if some cut has the least bias on its narrow side, and the least sd beyond."""
        bias, sd = [abs(row["bias"]) for row in rows], [row["sd"] for row in rows]
        return max(
            min(min(bias[cut:]) - min(bias[:cut]), min(sd[:cut]) - min(sd[cut:]))
            for cut in range(1, len(rows))
        )

    trials: list[Trial] = [
        (name, panel, test, [(panel, name, h) for h in BANDWIDTHS])
        for panel in FIXED_DESIGNS
        for name in SMOOTHERS
    ]
    return _tallied(results, trials)


def _same_order(results: ByCase) -> Finding:
    test = _has_less_bias(10)
    trials: list[Trial] = [
        (name, f"{panel} at h = {h}", test, [(panel, name, h), (panel, "Factor1", None)])
        for panel in FIXED_DESIGNS
        for name in SMOOTHERS
        for h in BANDWIDTHS
    ]
    return _tallied(results, trials)


TABLE3_RULES = {
    "biased": Rule(
        WHERE,
        "OLS and additive fixed effects are biased.",
        "Their bias is over twice their standard deviation.",
        _are_biased,
        DESIGN,
    ),
    "right_flattening": Rule(
        WHERE,
        "The factor estimator's bias is near zero with the right flattening, and poor otherwise.",
        "It is under a tenth of OLS's with a low-rank dimension as rows, and otherwise over half.",
        _flattening_decides,
        DESIGN,
    ),
    "trade_off": Rule(
        WHERE,
        "The weighted estimators trade bias against variance.",
        "Their bias is least at a narrower bandwidth than their variance is.",
        _trade_off,
        DESIGN,
    ),
    "same_order": Rule(
        WHERE,
        "The weighted estimators all have bias of the same order as the right factor model's.",
        "It is under ten times Factor1's.",
        _same_order,
        DESIGN,
    ),
}

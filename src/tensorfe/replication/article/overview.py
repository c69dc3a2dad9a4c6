"""Tables that sum up a run: how many numbers match, and what each reading of a choice gives."""

from collections.abc import Callable, Sequence
from itertools import product
from math import nan
from statistics import NormalDist
from typing import Any

import numpy as np

from tensorfe.estimators.weights import SMOOTH_KERNELS
from tensorfe.formats import MISSING, Entry, Table, number, text
from tensorfe.replication.article.findings import Findings
from tensorfe.replication.entries import FACTORS, RHOS, THEORY_SIZES, WEIGHTED
from tensorfe.replication.study_rows import StudyRow, fits_text
from tensorfe.replication.verdicts.readings import (
    FIGURE2,
    ORTHOGONAL,
    THEOREM3,
    Family,
    GrowingCase,
)

# Each row of the table of counts, and which of the printed numbers it counts.
GROUPS: dict[str, dict[str, Any]] = {
    "Table 2, factor": {"exhibit": "table2", "column": FACTORS},
    "Table 2, weighted": {"exhibit": "table2", "column": WEIGHTED},
    "Table 3, 3-D": {"panel": "3-D"},
    "Table 3, 4-D": {"panel": "4-D"},
    "Beer": {"exhibit": ("table1", "text")},
    "All": {},
    "of which blind": {"calibrated": False},
    "of which calibrated": {"calibrated": True},
}


def counts_table(findings: Findings) -> Table:
    """Count the paper's printed numbers that match ours, are close, and differ."""
    headings = {"matches": "match", "close": "close", "differs": "differ"}
    if findings.numbers()["not run"]:
        headings["not run"] = "not run"
    readings = {"As printed": True, "Reconciled": False}
    rows = []
    for name, fields in GROUPS.items():
        counts = [findings.numbers(as_printed, **fields) for as_printed in readings.values()]
        totals = [own[verdict] for own in counts for verdict in headings]
        rows.append([text(name), *(Entry(total, str(total)) for total in totals)])
    columns = [(reading, heading) for reading in readings for heading in headings.values()]
    title = f"The paper's {len(findings.checks)} printed numbers, under both readings of Table 3"
    return Table(title, "", [("", "Numbers"), *columns], rows, is_split=True)


def bias_table(findings: Findings) -> Table:
    def entry(row: StudyRow) -> str:
        ratio = abs(row["bias"]) / (row["sd"] or nan)
        return f"{row['bias']:z.4f} ({ratio:.2f})".replace("-", "−")

    title = "The weighted estimators' bias and, in brackets, its size in standard deviations"
    choices = "bandwidth", "kernel"
    return _by_reading(title, findings, FIGURE2, WEIGHTED, choices, entry, sizes=(20, 40, 80))


def coverage_table(findings: Findings) -> Table:
    title = "The weighted estimators' coverage at the true rank, under each reading"
    choices = "variance", "bandwidth", "kernel"
    return _by_reading(title, findings, FIGURE2, WEIGHTED, choices, _coverage)


def theorem_table(findings: Findings) -> Table:
    title = "The coverage of Theorem 3's estimator, under each reading"
    return _by_reading(title, findings, THEOREM3, [ORTHOGONAL], tuple(THEOREM3.names), _coverage)


def _coverage(row: StudyRow) -> str:
    return number(row["coverage"], "{:.3f}").text


def _by_reading(
    title: str,
    findings: Findings,
    family: Family,
    estimators: Sequence[str],
    choices: Sequence[str],
    entry: Callable[[StudyRow], str],
    sizes: Sequence[int] = THEORY_SIZES,
) -> Table:
    """A table with the main reading and then each other one down, and ρ and the size across."""
    sources = {"Our main reading": family.main} | {
        f"{choice.capitalize()}: {name}": source
        for (choice, name), source in family.others.items()
        if choice in choices
    }
    rows, shown = [], []
    for estimator, (name, source) in product(estimators, sources.items()):
        results = source.by_case(findings.results)
        cases = [GrowingCase(estimator, rho, 2, n) for rho in RHOS.values() for n in sizes]
        own = [results[case] for case in cases if case in results]
        shown += own
        rounds = f"{min(row['rounds'] for row in own):,}" if own else MISSING
        label = f"{estimator}. {name}" if len(estimators) > 1 else name
        entries = [entry(results[case]) if case in results else MISSING for case in cases]
        rows.append([text(label), *map(text, entries), text(rounds)])
    columns = [(panel, f"size {n}") for panel in RHOS for n in sizes]
    basis = f"Simulated from the growing design, with at least the rounds shown. {fits_text(shown)}"
    return Table(title, basis, [("", "Reading"), *columns, ("", "Rounds")], rows)


def growth(kernel: str, is_squared: bool = False, levels: int = 40) -> float:
    """The largest eigenvalue of I − S, on a proxy of normal quantiles and with h = 8/√Nₙ.

    The weights are k(d/h), or Appendix B's k(d²/h) if `is_squared`.
    """
    proxy = np.array([NormalDist().inv_cdf((n + 0.5) / levels) for n in range(levels)])
    distances = np.abs(proxy[:, None] - proxy) ** (2 if is_squared else 1)
    weights = SMOOTH_KERNELS[kernel]((distances * levels**0.5 / 8) ** 2)
    one_pass = np.eye(levels) - weights / weights.sum(axis=1, keepdims=True)
    return float(np.abs(np.linalg.eigvals(one_pass)).max())

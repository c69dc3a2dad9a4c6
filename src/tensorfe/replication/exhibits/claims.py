"""Test what the paper's text says of its figures and rates."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from tensorfe.replication.exhibits.beer_verdicts import beer_claims
from tensorfe.replication.exhibits.cells import FACTORS, GROWING_NAMES, RHOS, growing
from tensorfe.replication.exhibits.lookup import Result
from tensorfe.replication.exhibits.verdicts import Claim, tally

WEIGHTED = ("W", "W (Iter)", "Orthogonal")
RATES_FROM_SIZE = 40  # below this, weak factors are still being missed and no rate has set in


def check_claims(results: list[Result], beer: dict[str, Any] | None) -> list[Claim]:
    series = {
        (design, name): growing(results, name, rho)
        for design, rho in RHOS.items()
        for name in GROWING_NAMES
    }

    def cases(names: tuple[str, ...], test: Callable[[Result], bool]) -> dict[str, dict[int, bool]]:
        return {
            f"{name}, {design}": {size: test(row) for size, row in series[design, name].items()}
            for design in RHOS
            for name in names
        }

    def holds_truth(row: Result) -> bool:
        return bool(row["lower"] <= 0 <= row["upper"])

    claims = [
        tally(
            "Figure 2",
            "The factor estimators' 95% empirical bounds never cover the true value.",
            cases(FACTORS, lambda row: not holds_truth(row)),
        )
    ]
    for name in WEIGHTED:
        claim = f"{GROWING_NAMES[name]}: the bounds always cover the true value."
        claims.append(tally("Figure 2", claim, cases((name,), holds_truth)))
    for name in WEIGHTED:
        claim = f"{GROWING_NAMES[name]}: bias is negligible (we take under half the st. dev.)."
        claims.append(
            tally("Figure 2", claim, cases((name,), lambda r: abs(r["bias"]) < r["sd"] / 2))
        )
    lags = {}
    for name in FACTORS:
        ratio = {n: r["bias"] / (r["upper"] - r["lower"]) for n, r in series["ρ = 1", name].items()}
        lags[name] = {n: ratio[n] > ratio[n - 20] for n in ratio if n - 20 in ratio}
    claim = "At ρ = 1, factor bias shrinks more slowly than its bounds (against the size 20 below)."
    claims.append(tally("Figure 2", claim, lags))
    claims += _coverage_claims(results)
    claims += [_rate(design, name, rows) for (design, name), rows in series.items()]
    return [*claims, *beer_claims(beer)]


def log_log_slope(rows: dict[int, Result]) -> tuple[float, float]:
    """The least-squares slope of log RMSE on log size, and its Monte Carlo error."""
    sizes = np.log(list(rows))
    weights = (sizes - sizes.mean()) / np.sum((sizes - sizes.mean()) ** 2)
    rmse, mcse = (
        np.array([row.get(key) for row in rows.values()]) for key in ("rmse", "rmse_mcse")
    )
    return float(weights @ np.log(rmse)), float(np.linalg.norm(weights * mcse / rmse))


def _coverage_claims(results: list[Result]) -> Iterator[Claim]:
    def coverage(name: str, rank: int) -> dict[int, float]:
        return {n: row["coverage"] for n, row in growing(results, name, rank=rank).items()}

    def above(high: dict[int, float], low: dict[int, float]) -> dict[int, bool]:
        return {size: high[size] > low[size] for size in high if size in low}

    yield tally(
        "Table 2",
        "The corrected estimator, W (Iter), always covers more often than W.",
        {f"rank {r}": above(coverage("W (Iter)", r), coverage("W", r)) for r in (2, 3)},
    )
    yield tally(
        "Table 2",
        "W (Iter) reaches nominal coverage in larger samples (we take 0.93 or more from size 30).",
        {
            f"rank {r}": {n: c >= 0.93 for n, c in coverage("W (Iter)", r).items() if n >= 30}
            for r in (2, 3)
        },
    )
    yield tally(
        "Table 2",
        "W covers more often when the rank is overestimated.",
        {"W": above(coverage("W", 3), coverage("W", 2))},
    )
    falls = {}
    for name in FACTORS:
        found = coverage(name, 2)
        falls[name] = {size: found[size] < found[size - 20] for size in found if size - 20 in found}
    yield tally("Table 2", "Factor coverage worsens with size (against the size 20 below).", falls)


def _rate(design: str, name: str, rows: dict[int, Result]) -> Claim:
    """The theory gives upper bounds, so an error that shrinks faster agrees with it."""
    theory, where = {"W": (-1.5, "Proposition 2"), "W (Iter)": (-1.5, "Appendix B")}.get(
        name, (-0.5, "Proposition 1") if name in FACTORS else (-1.5, "Theorem 3")
    )
    claim = f"{GROWING_NAMES[name]}, {design}: RMSE falls at least as fast as size^{theory}."
    rows = {size: row for size, row in rows.items() if size >= RATES_FROM_SIZE}
    if len(rows) < 3:
        return Claim(where, claim, f"Needs three sizes from {RATES_FROM_SIZE} up.", "not run")
    slope, error = log_log_slope(rows)
    evidence = f"Log-log slope {slope:.2f} ({error:.2f}) over sizes {min(rows)} to {max(rows)}."
    return Claim(where, claim, evidence, "holds" if slope <= theory + 3 * error else "fails")

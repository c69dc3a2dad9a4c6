"""What the paper's text says of the growing design: Figure 2 and Table 2."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeVar

from tensorfe.replication.exhibits.cells import FACTORS, RHOS, WEIGHTED, Series, Start, growing
from tensorfe.replication.exhibits.lookup import StudyRow
from tensorfe.replication.exhibits.verdicts import Cases, Statement

T = TypeVar("T")
NOMINAL = 0.93  # 0.95, less three Monte Carlo errors at 1,000 rounds


def figure2_statements(results: list[StudyRow], start: Start) -> Iterator[Statement]:
    find = partial(growing, results, start=start)

    def both_panels(names: Iterable[str]) -> dict[str, Series]:
        return {
            f"{name}, {panel}": find(name, rho) for name in names for panel, rho in RHOS.items()
        }

    def lag(row: StudyRow) -> float:
        return abs(row["bias"]) / (row["upper"] - row["lower"] or float("nan"))

    factors, weighted = both_panels(FACTORS), both_panels(WEIGHTED)
    yield (
        "The factor estimators look consistent.",
        "At ρ = 1, their bias is smaller than at a size smaller by 20.",
        {
            n: _growth(find(n), lambda new, old: abs(new["bias"]) < abs(old["bias"]))
            for n in FACTORS
        },
    )
    yield (
        "The factor estimators converge more slowly than their empirical bounds.",
        "At ρ = 1, their bias over the bounds' width is larger than at a size smaller by 20.",
        {n: _growth(find(n), lambda new, old: lag(new) > lag(old)) for n in FACTORS},
    )
    yield (
        "The factor estimators' bias is worse at ρ = 1/3.",
        "It is larger than at ρ = 1.",
        {
            n: _pairs(find(n, 1 / 3), find(n), lambda a, b: abs(a["bias"]) > abs(b["bias"]))
            for n in FACTORS
        },
    )
    yield (
        "The factor estimators' empirical bounds never cover the true slope.",
        "The middle 95% of their estimates leave it out.",
        _each(factors, lambda row: row["lower"] > 0 or row["upper"] < 0),
    )
    yield (
        "The weighted estimators' bias is negligible beside their variance.",
        "It is under half their standard deviation.",
        _each(weighted, lambda row: abs(row["bias"]) < row["sd"] / 2),
    )
    ratios = {
        f"{name}, {panel}": _pairs(find(name, rho), find("F1", rho), _variance_ratio)
        for name in WEIGHTED
        for panel, rho in RHOS.items()
    }
    yield (
        "The weighted estimators have roughly the variance of the factor estimators.",
        "It is within a factor of 2 of F1's, either way. In "
        f"{sum(r < 1 / 2 for rows in ratios.values() for r in rows.values())} cells it is smaller "
        "than that, which is to their credit.",
        {name: {n: 1 / 2 <= r <= 2 for n, r in rows.items()} for name, rows in ratios.items()},
    )
    yield (
        "The weighted estimators' empirical bounds are always valid.",
        "The middle 95% of their estimates take in the true slope.",
        _each(weighted, lambda row: row["lower"] <= 0 <= row["upper"]),
    )


def table2_statements(results: list[StudyRow], start: Start) -> Iterator[Statement]:
    find = partial(growing, results, start=start)

    def is_better(row: StudyRow, other: StudyRow) -> bool:
        return abs(row["coverage"] - 0.95) < abs(other["coverage"] - 0.95)

    def is_worse(new: StudyRow, old: StudyRow) -> bool:  # 0.00 has no further to fall
        return new["coverage"] < min(old["coverage"], NOMINAL) or new["coverage"] < 0.005

    iterative = {f"rank {rank}": find("W (Iter)", rank=rank) for rank in (2, 3)}
    yield (
        "The corrected estimator, W (Iter), always has better coverage than W.",
        "It is nearer to 0.95.",
        {
            f"rank {r}": _pairs(find("W (Iter)", rank=r), find("W", rank=r), is_better)
            for r in (2, 3)
        },
    )
    yield (
        "W (Iter) reaches nominal coverage in larger samples.",
        f"At ρ = 1, it covers {NOMINAL} or more from size 30.",
        _each(iterative, lambda row: row["coverage"] >= NOMINAL, from_size=30),
    )
    yield (
        "W (Iter) over-covers slightly when the rank is overestimated.",
        "At rank 3, it covers between 0.95 and 0.99 from size 30.",
        _each({"rank 3": iterative["rank 3"]}, lambda r: 0.95 < r["coverage"] < 0.99, from_size=30),
    )
    yield (
        "W has better coverage when the rank is overestimated.",
        "It is nearer to 0.95 at rank 3 than at rank 2.",
        {"W": _pairs(find("W", rank=3), find("W"), is_better)},
    )
    yield (
        "The factor estimators under-cover, and more so as the sample grows.",
        f"They cover under {NOMINAL}, and less than at a size smaller by 20, or else 0.00.",
        {name: _growth(find(name), is_worse) for name in FACTORS},
    )


def theorem3_statements(results: list[StudyRow]) -> Iterator[Statement]:
    series = {
        panel: growing(results, "Linear kernel", rho, start="global") for panel, rho in RHOS.items()
    }
    yield (
        "The paper's orthogonal estimator gives valid intervals in large samples.",
        f"With the linear kernel, it covers {NOMINAL} or more from size 60.",
        _each(series, lambda row: row["coverage"] >= NOMINAL, from_size=60),
    )


def _variance_ratio(row: StudyRow, other: StudyRow) -> float:
    return (row["sd"] / (other["sd"] or float("nan"))) ** 2


def _each(series: dict[str, Series], test: Callable[[StudyRow], bool], from_size: int = 0) -> Cases:
    return {
        name: {size: test(row) for size, row in rows.items() if size >= from_size}
        for name, rows in series.items()
    }


def _pairs(rows: Series, others: Series, test: Callable[[StudyRow, StudyRow], T]) -> dict[int, T]:
    return {size: test(row, others[size]) for size, row in rows.items() if size in others}


def _growth(rows: Series, test: Callable[[StudyRow, StudyRow], bool]) -> dict[int, bool]:
    """Each size against the one 20 below: neighbours differ by too little to show a trend."""
    return _pairs(rows, {size + 20: row for size, row in rows.items()}, test)

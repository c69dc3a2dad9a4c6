"""A dataset's estimates as one long table: a row for each fit and regressor.

This is the one place that unpacks the fits in results/estimates/<dataset>.json. The table is saved
beside that file as CSV, and docs/beer.md describes its columns.
"""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields, replace
from math import isclose, nan
from pathlib import Path
from typing import Any

from pandas import isna

from tensorfe.formats import read_csv, write_csv
from tensorfe.replication.beer.options import EFFECTS, HEADLINE
from tensorfe.replication.beer.records import EstimateTable
from tensorfe.simulation.analysis.long_table import shape_text

POOLED = ("pooled_ols", "pooled_iv")
PANEL_ESTIMATORS = ("additive_fe", "weighted_within", "factor_0", "factor_1", "factor_2")
STOPPED = ("no minimum", "not converged")  # the statuses of a search that did not finish


@dataclass(frozen=True)
class Fit:
    """One row of the long table. A number that does not apply, or was refused, is NaN."""

    reading: str
    part: str  # table, by rank, by bandwidth or whole sample
    estimator: str
    regressor: str
    rank: float = nan
    bandwidth: float = nan
    estimate: float = nan
    se_robust: float = nan
    se_hac: float = nan
    se_multiway: float = nan
    half_width: float = nan  # of the multiway 95% interval
    status: str = "ok"  # or no minimum, not converged, unstable, refused, not possible
    warned: bool = False  # whether it has a warning that the table's other fits do not share
    share_kept: float = nan
    criteria_lowest: float = nan  # of the ranks that three criteria choose for this flattening
    criteria_highest: float = nan
    shape: str = ""
    cells: float = nan
    same_as: str = ""  # an earlier reading that gives this estimator the same sample
    source: str = ""  # full file, public copy, synthetic or other
    note: str = ""
    within: bool = True  # whether its reading removes additive effects before factors and proxies

    @property
    def is_ok(self) -> bool:
        """Whether a verdict may rest on it."""
        return self.status == "ok"

    @property
    def is_stopped(self) -> bool:
        """Whether its estimate is only where an unfinished search stopped."""
        return self.status in STOPPED


@dataclass(frozen=True)
class LongTable:
    """Every fit of one dataset, with the headline's first.

    Each reading is a way to clean the data, but for the one that `other_effects` names.
    """

    fits: list[Fit]

    @classmethod
    def of(cls, dataset: Any) -> "LongTable":
        """Unpack a `Dataset` or a `KiltsDataset`."""
        table = cls([replace(fit, source=_source(dataset)) for fit in _all_fits(dataset)])
        return cls([replace(fit, same_as=table._twin(fit)) for fit in table.fits])

    @classmethod
    def read(cls, path: Path) -> "LongTable":
        """Read the CSV file that `save` wrote."""
        parse: Any = {str: str, bool: "True".__eq__, float: lambda text: float(text or nan)}
        rows = read_csv(path)
        return cls([Fit(*(parse[f.type](row[f.name]) for f in fields(Fit))) for row in rows])

    def save(self, path: Path) -> None:
        """Write the table as CSV. The file's stem names the dataset in the first column."""
        rows = ([path.stem, *("" if isna(v) else v for v in astuple(fit))] for fit in self.fits)
        write_csv(path, ["dataset", *(field.name for field in fields(Fit))], rows)

    def select(self, **values: object) -> list[Fit]:
        """Pick fits by the values in their columns, such as part="by rank".

        Those of `other_effects` are left out, unless they are asked for by `reading` or `within`.
        """
        if "reading" not in values:
            values.setdefault("within", self.fits[0].within)
        return [f for f in self.fits if all(getattr(f, k) == v for k, v in values.items())]

    def table(self, reading: str = HEADLINE) -> dict[str, Fit]:
        """Give the fits of Table 1 by estimator, for the first regressor."""
        fits = self.select(reading=reading, part="table", regressor=self.fits[0].regressor)
        return {fit.estimator: fit for fit in fits}

    def other_effects(self) -> str | None:
        """Name the reading that fits the headline sample with the other value of `within`."""
        return next((fit.reading for fit in self.select(within=not self.fits[0].within)), None)

    def cleanings(self) -> list[str]:
        """Name every way to clean the data, from the headline on, even if it gave no sample."""
        return list(dict.fromkeys(fit.reading for fit in self.select()))

    def distinct(self, estimator: str = "additive_fe") -> list[str]:
        """Name the cleanings that give this estimator a sample that no earlier one gives it.

        The estimator matters: additive effects absorb a change of units, but pooled OLS does not.
        """
        fits = self.select(part="table", estimator=estimator, same_as="")
        return [fit.reading for fit in fits if fit.shape]

    def _twin(self, fit: Fit) -> str:
        """The first earlier reading with the same sample, known by its size and one slope.

        Additive effects absorb the unit in which each product is measured, and so do the other
        panel estimators. So readings that differ only in units are twins for all but pooled fits.
        """
        if fit.reading == HEADLINE or fit.within != self.fits[0].within:
            return ""
        witness = "pooled_ols" if fit.estimator in POOLED else "additive_fe"
        ours = self.table(fit.reading)[witness]
        twins = (
            other.reading
            for other in self.select(part="table", estimator=witness, shape=ours.shape)
            if other.cells == ours.cells and isclose(other.estimate, ours.estimate, rel_tol=1e-7)
        )
        first = next(twins, fit.reading)
        return "" if first == fit.reading else first


def long_table(dataset: Any) -> LongTable:
    """Do as `LongTable.of` does, under a name that the workflow's rule can call."""
    return LongTable.of(dataset)


def shared_warnings(table: EstimateTable) -> list[str]:
    """List the warnings that every fit in a table has. Those are about the data, such as gaps."""
    first, *others = [row["warnings"] for row in table.values() if "estimate" in row] or [[]]
    return [text for text in first if others and all(text in warnings for warnings in others)]


def _source(dataset: Any) -> str:
    """What a dataset was built from, in the words of the table's `source` column."""
    if dataset.get("is_judged"):
        return "full file" if dataset["is_full_beer_file"] else "public copy"
    return "synthetic" if "truth" in dataset else "other"


def _all_fits(dataset: Any) -> Iterator[Fit]:
    """The headline's fits, then each reading's, the whole sample's and the other effects'."""
    within = dataset["settings"]["within"]
    blank = Fit(HEADLINE, "table", "", dataset["x"][0], dataset["settings"]["rank"], within=within)
    headline = dataset.get("account", dataset)
    yield from _reading_fits(blank, dataset["x"], headline, dataset)
    for reading, account in headline.get("readings", {}).items():
        fitted = {"table": dataset["readings"][reading], "paths": {}}
        yield from _reading_fits(replace(blank, reading=reading), dataset["x"], account, fitted)
    if whole := dataset.get("whole"):
        yield from _whole_fits(blank, whole)
    if fitted := dataset.get("other_effects"):
        other = replace(blank, reading=EFFECTS[not within], within=not within)
        yield from _reading_fits(other, dataset["x"], headline, fitted)


def _reading_fits(first: Fit, regressors: list[str], account: Any, fitted: Any) -> Iterator[Fit]:
    """The fits in one reading's `table` and `paths`. `first` has the columns that they share."""
    shared, shape = shared_warnings(fitted["table"]), shape_text(account.get("shape", []))
    first = replace(first, shape=shape, cells=account.get("cells") or nan)
    rows = [("table", name, first.rank, row) for name, row in fitted["table"].items()]
    for name, path in fitted["paths"].items():
        rows += [("by rank", name, at, row) for at, row in enumerate(path, 1)]
    for part, name, at, row in rows:
        has_rank = name not in (*POOLED, "additive_fe")
        blank = replace(first, part=part, estimator=name, rank=at if has_rank else nan)
        for k, regressor in enumerate(regressors):
            yield replace(blank, regressor=regressor, **_columns(row, k, shared))
        for tried in row.get("by_bandwidth", []):
            numbers: Any = {
                key: _or_nan(tried[key]) for key in ("bandwidth", "estimate", "se_robust")
            }
            trouble = "refused" if tried["estimate"] is None else "unstable"
            status = "ok" if tried["is_stable"] else trouble
            yield replace(blank, part="by bandwidth", status=status, **numbers)


def _whole_fits(first: Fit, whole: Any) -> Iterator[Fit]:
    """The fits to the whole sample. `first` has the columns that they share."""
    first = replace(first, part="whole sample", shape=shape_text(whole["shape"]))
    for name, row in whole["table"].items():
        blank = replace(first, estimator=name, rank=nan if name == "additive_fe" else first.rank)
        if "refused" in row:
            yield replace(blank, **_columns(row, 0, []))
        else:
            yield replace(
                blank,
                estimate=row["estimate"],
                se_multiway=row["se"],
                half_width=row["upper"] - row["estimate"],
                status=_status(row),
                warned=bool(row["warnings"]),
                cells=row["nobs"],
                note=" ".join(row["warnings"]),
            )


def _columns(row: Any, k: int, shared: list[str]) -> dict[str, Any]:
    """What one row of the JSON says of its k-th regressor."""
    if "refused" in row:
        status = "not possible" if row.get("is_impossible") else "refused"
        return {"status": status, "note": row["refused"]}
    warnings = [text for text in row["warnings"] if text not in shared]
    multiway, criteria = row.get("multiway", {}), row.get("rank_criteria", [nan])
    return {
        **{column: row[column][k] for column in ("estimate", "se_robust", "se_hac")},
        "se_multiway": multiway["se"][k] if "se" in multiway else nan,
        "half_width": multiway["half_width"][k] if "se" in multiway else nan,
        "bandwidth": _or_nan(row["bandwidth"]),
        "share_kept": _or_nan(row["share_kept"]),
        "criteria_lowest": min(criteria),
        "criteria_highest": max(criteria),
        "status": _status(row),
        "warned": bool(warnings),
        "note": " ".join([*warnings, *_remarks(row)]),
    }


def _or_nan(value: float | None) -> float:
    """JSON holds a missing number as None, and the table as NaN."""
    return nan if value is None else value


def _status(row: Any) -> str:
    """Whether a fit converged, and if it did not, whether it had a minimum to find."""
    if row["converged"]:
        return "ok"
    return "no minimum" if any("no minimum" in w for w in row["warnings"]) else "not converged"


def _remarks(row: Any) -> Iterator[str]:
    """What a reader should know of a fit, beside its warnings."""
    multiway = row.get("multiway", {})
    if "refused" in multiway:
        yield f"There is no multiway SE. {multiway['refused']}"
    yield from (f"Multiway SE: {text}" for text in multiway.get("warnings", []))
    yield from (
        f"First-stage F for {x}: {f:,.1f}." for x, f in multiway.get("first_stage_f", {}).items()
    )
    if grid := row.get("grid"):
        if grid["at_edge"]:
            yield "The bandwidth is at the edge of the grid."
        yield (
            "Over the grid, leaving out any fit that is numerically unstable, the slope runs from "
            f"{grid['lowest']:.3f} to {grid['highest']:.3f}."
        )
    if steps := row.get("runaway"):
        first, last = next(step for step in steps if step[1] > 100), steps[-1]
        yield (
            f"As that factor grows from {first[1]:,.0f} to {last[1]:,.0f} times the size of the "
            f"outcome, the sum of squares falls from {first[0]:,.2f} to {last[0]:,.2f}, and the "
            f"slope goes from {first[2]:.4f} to {last[2]:.4f}."
        )
    if "global_minimum" in row:
        yield f"A local minimum: the global one is at {row['global_minimum']:.3f}."
    if "higher_minimum" in row:
        yield f"There is a higher local minimum at {row['higher_minimum']:.3f}."

"""A study's summary as a table for a paper, with settings down and estimators across."""

from collections.abc import Sequence
from math import isnan
from typing import Any

from tensorfe.formats import Entry, Table, number
from tensorfe.simulation.analysis.long_table import shape_text, value_text
from tensorfe.simulation.analysis.measures import MEASURES
from tensorfe.simulation.engine.tasks import as_text

IN_THE_SLOPES_UNITS = ("bias", "sd", "rmse", "length")


def wide_table(
    rows: Sequence[Any], measures: Sequence[str], title: str, digits: int | None, with_errors: bool
) -> Table:
    """Make a group of columns for each measure, from a summary's rows.

    By default it has the decimals of the paper's Tables 2 and 3. Monte Carlo errors get a row of
    their own.
    """
    lines: dict[str, list[Any]] = {}  # the rows of each setting and regressor
    for row in rows:
        key = as_text([row["shape"], row["parameters"], row["regressor"]])
        lines.setdefault(key, []).append(row)
    firsts = [line[0] for line in lines.values()]
    is_cube = all(len(set(row["shape"])) == 1 for row in rows) and (
        len({len(row["shape"]) for row in rows}) == 1
    )
    stubs = [("Size", [r["shape"][0] if is_cube else shape_text(r["shape"]) for r in firsts])]
    fixed = {}
    for name, value in rows[0]["parameters"].items():
        values = [row["parameters"][name] for row in firsts]
        if len(set(map(as_text, values))) > 1:
            stubs.insert(-1, (name, values))
        else:
            fixed[name] = value
    if any(row["regressor"] > 1 for row in rows):
        stubs.append(("Regressor", [row["regressor"] for row in firsts]))

    headings = [_with_settings(r["estimator"], r["varied"]) for r in next(iter(lines.values()))]
    columns = [("", name) for name, _ in stubs]
    # A measure of an extra has no value for the estimators that lack that extra.
    shown = [
        (measure, place)
        for measure in measures
        for place in range(len(headings))
        if measure in MEASURES or not all(isnan(line[place][measure]) for line in lines.values())
    ]
    columns += [(MEASURES.get(measure, measure), headings[place]) for measure, place in shown]
    body = []
    for at, line in enumerate(lines.values()):
        cells = [(line[place], m, decimals(line[place], m, digits)) for m, place in shown]
        stub = [Entry(values[at], value_text(values[at])) for _, values in stubs]
        body.append(stub + [number(row[m], pattern) for row, m, pattern in cells])
        if with_errors:
            errors = [number(row[f"{m}_mcse"], f"({pattern})") for row, m, pattern in cells]
            body.append([Entry("", "")] * len(stubs) + errors)
    basis = _with_settings(f"{rows[0]['rounds']:,} rounds in each setting", fixed) + "."
    notes = [
        f"{heading} failed in {failed:,} rounds in all, which are left out."
        for place, heading in enumerate(headings)
        if (failed := sum(r["failed"] for r in rows if (r["place"], r["regressor"]) == (place, 1)))
    ]
    notes += ["Monte Carlo errors are in brackets."] if with_errors else []
    return Table(title, basis, columns, body, notes, len(stubs))


def decimals(row: Any, measure: str, digits: int | None = None, shares: int = 2) -> str:
    """Give the pattern of one entry: `digits` decimals, or else the usual, unless those hide it.

    A measure in the slope's units goes by the spread, as a bias may well be zero beside that.
    Any other built-in one usually has `shares` decimals.
    """
    if digits is not None:
        return f"{{:z.{digits}f}}"
    if measure in MEASURES and measure not in IN_THE_SLOPES_UNITS:
        return f"{{:z.{shares}f}}"
    scale = max(abs(row[measure]), row["sd"]) if measure == "bias" else abs(row[measure])
    return "{:.1e}" if 0 < scale < 1e-4 else "{:z.4f}"


def _with_settings(text: str, settings: dict[str, Any]) -> str:
    listed = ", ".join(f"{name} = {value_text(value)}" for name, value in settings.items())
    return f"{text} ({listed})" if listed else text

"""Follow the committed numbers from the blocks to simulations.csv, and on to the tables.

No round is run, so this covers the whole reference in seconds. Each check yields a sentence for
every fault. `results` are the rows of simulations.csv.
"""

import csv
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory

from tensorfe.replication.audit.blocks import Sums, add_up, shorter_runs
from tensorfe.replication.exhibits.simulations import rates, tables
from tensorfe.replication.locations import PUBLISHED
from tensorfe.replication.study_rows import StudyRow, of_study, variant_name
from tensorfe.replication.verdicts import verification
from tensorfe.replication.verdicts.beer_claims import BEER_RULES
from tensorfe.replication.verdicts.claims import check_claims, save_choices, save_claims
from tensorfe.simulation.analysis.long_table import shape_text
from tensorfe.simulation.analysis.summaries import series
from tensorfe.simulation.engine.studies import Study

# Columns of words, which the audit does not compare.
PROSE = ("built from", "where", "claim", "test", "evidence")
VERDICT_FILES = ("verification", "claims", "choices")
ABOUT_BEER = ("table1", "text", *BEER_RULES)  # how such verdicts start: no rounds lie behind them


def settings_faults(results: list[StudyRow], studies: dict[str, Study], seed: int) -> Iterator[str]:
    """Check that the results have the seed, rounds, settings and estimators of these studies."""
    for name in dict.fromkeys([*studies, *(row["study"] for row in results)]):
        asked = [
            (seed, studies[name]["rounds"], s.shape, s.parameters, v.label, v.varied, v.call)
            for s, v, _ in (series(studies[name], seed) if name in studies else [])
        ]
        keys = ("seed", "rounds", "shape", "parameters", "estimator", "varied", "call")
        if asked != [tuple(map(row.get, keys)) for row in of_study(results, name)]:
            yield f"simulations.csv: {name} does not have the settings in workflow/config.yaml."


def sum_faults(blocks: list[Sums], results: list[StudyRow]) -> Iterator[str]:
    """Check that the blocks hold each round once, and add up to the results."""
    by_row = defaultdict(list)
    for block in sorted(blocks):
        by_row[block.study, block.row].append(block)
    for study in dict.fromkeys(row["study"] for row in results):
        for number, row in enumerate(of_study(results, study), 1):
            its_blocks = by_row.pop((study, number), [])
            name = f"{study}, row {number} ({variant_name(row)}, {shape_text(row['shape'])})"
            if [0, *(b.stop for b in its_blocks)] != [
                *(b.first for b in its_blocks),
                row["rounds"],
            ]:
                yield f"blocks.csv: the blocks of {name} do not hold each round once."
                continue
            # These measures are small differences, so rounding in blocks.csv matters more.
            floors = dict.fromkeys(("sd_mcse", "rmse_mcse"), 3e-3 * row["bias_mcse"])
            floors["bias"] = 1e-7 * row["sd"]
            for measure, value in add_up(its_blocks).items():
                stated = row.get(measure)
                if not _same(str(stated), str(value), 1e-6, floors.get(measure, 0)):
                    yield (
                        f"{name}: {measure} is {stated} in simulations.csv, "
                        f"but blocks.csv adds up to {value:.7g}."
                    )
                    break
    yield from (f"blocks.csv: {study} has no row {number}." for study, number in by_row)


def first_round_faults(
    blocks: list[Sums], first_rounds: list[StudyRow], studies: dict[str, Study], seed: int
) -> Iterator[str]:
    """Check first_rounds.csv as the two above check simulations.csv."""
    due = [(name, count) for name in studies for count in shorter_runs(name, studies)]
    if {(row["study"], row["rounds"]) for row in first_rounds} != set(due):
        yield "first_rounds.csv does not have the studies and rounds that choices.csv needs."
        return
    for name, count in due:
        rows = [row for row in of_study(first_rounds, name) if row["rounds"] == count]
        early = [block for block in blocks if block.study == name and block.stop <= count]
        shorter: Study = {**studies[name], "rounds": count}
        for fault in (*settings_faults(rows, {name: shorter}, seed), *sum_faults(early, rows)):
            yield fault.replace("simulations.csv", "first_rounds.csv")


def table_faults(
    reference: Path, results: list[StudyRow], first_rounds: list[StudyRow]
) -> Iterator[str]:
    """Check that the tables and verdicts in a run's folder follow from the results."""
    with TemporaryDirectory() as folder:
        _rebuild(Path(folder), results, first_rounds)
        for path in sorted(Path(folder).rglob("*.*")):
            name = path.relative_to(folder)
            if not (reference / name).is_file():
                yield f"{name} is missing."
                continue
            pairs = zip_longest(
                _entries(reference / name), _entries(path), fillvalue=("", "nothing")
            )
            for (place, stated), (due_at, due) in pairs:
                if not _same(stated, due, 1e-9):
                    yield f"{name}, {place or due_at}: has {stated}, but should have {due}."
                    break


def _rebuild(folder: Path, results: list[StudyRow], first_rounds: list[StudyRow]) -> None:
    """Write every table and verdict that rests on the simulations alone into `folder`."""
    rebuilt = {
        "table2": tables.table2(of_study(results, "growing")),
        "table2_uncorrected": tables.table2(of_study(results, "growing"), is_corrected=False),
        "table2_ours": tables.table2(results, with_ours=True),
        "rates": rates.rates_table(results),
        "table3": tables.table3(results, "reconciled"),
        "table3_as_printed": tables.table3(results, "as_printed"),
    }
    for study in {row["study"] for row in results}:
        rebuilt[f"study_{study}"] = tables.study_table(of_study(results, study))
    (folder / "tables").mkdir()
    for name, table in rebuilt.items():
        table.save(*(folder / f"tables/{name}.{suffix}" for suffix in ("csv", "tex", "md")))
    published = verification.read_published(PUBLISHED)
    checks = verification.verify(published, results, None)
    verification.save_checks(folder / "verification.csv", checks)
    claims, choices = check_claims(results, first_rounds, None)
    save_claims(folder / "claims.csv", claims)
    save_choices(folder / "choices.csv", choices)


def _entries(path: Path) -> Iterator[tuple[str, str]]:
    """Each entry with its place. Prose is left out, so that rewording needs no new reference."""
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    if path.suffix == ".csv":
        header = next(csv.reader(lines), [])
        for number, row in enumerate(csv.reader(lines), 1):
            if row and row[0] in ABOUT_BEER and path.stem in VERDICT_FILES:
                continue
            entries = zip_longest(header, row, fillvalue="")
            yield from ((f"line {number}, {k}", entry) for k, entry in entries if k not in PROSE)
    else:
        rows = (pair for pair in enumerate(lines, 1) if pair[1][:1] == "|" or " & " in pair[1])
        yield from ((f"line {number}", line) for number, line in rows)


def _same(stated: str, due: str, share: float, floor: float = 0) -> bool:
    """Whether two entries have equal text, or numbers within a relative `share` or a `floor`."""
    try:
        return stated == due or isclose(float(stated), float(due), rel_tol=share, abs_tol=floor)
    except ValueError:
        return False

"""Jobs that write a run's block sums, and audit the reference run by them."""

import csv
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from tensorfe.replication.audit import adding_up, rerun
from tensorfe.replication.audit.blocks import read_blocks, save_blocks, study_blocks
from tensorfe.replication.exhibits.formats import write_csv
from tensorfe.replication.exhibits.lookup import read_results
from tensorfe.replication.locations import REFERENCE
from tensorfe.simulation.costs import reuse_freed_memory
from tensorfe.simulation.studies import Study
from tensorfe.simulation.summaries import stored_rounds

Content = TypeVar("Content")
MOST_SHOWN = 10


def blocks(chunks: list[Path], sums: Path, studies: dict[str, Study], seed: int) -> None:
    stored = {task: rounds for task, (_, rounds) in stored_rounds(chunks).items()}
    found = (study_blocks(name, study, seed, stored) for name, study in studies.items())
    save_blocks(sums, [block for study in found for block in study])


def audit(
    table: str,
    studies: dict[str, Study],
    seed: int,
    audit_seed: int,
    processes: int,
    is_config_ignored: bool = False,
    engine: str = "library",
) -> None:
    """`studies` and `seed` are the workflow's defaults, whatever the user's config says."""
    Path(table).unlink(missing_ok=True)
    sums, results = _read(read_blocks, "blocks.csv"), _read(read_results, "simulations.csv")
    if faults := list(adding_up.settings_faults(results, studies, seed)):
        raise ValueError("\n".join(["The reference run is not this workflow's.", *faults]))
    faults = [*adding_up.sum_faults(sums, results), *adding_up.table_faults(REFERENCE, results)]

    every = rerun.gather(sums, studies, seed)
    every = rerun.for_paper(every) if engine == "paper" else every
    picked = rerun.pick(every, audit_seed, rerun.SECONDS[engine])
    with ProcessPoolExecutor(processes, initializer=reuse_freed_memory) as pool:
        found = rerun.ration_flips(sorted(pool.map(rerun.compare, picked)))
    header = ["audit_seed", *rerun.Rerun._fields, "engine"]
    write_csv(Path(table), header, ([audit_seed, *row, engine] for row in found))
    faults[:0] = [
        f"{row.study} at {row.size} ({row.parameters}), rounds {row.first} to {row.stop - 1}: "
        f"the rerun differs from blocks.csv for {row.differing or row.flipped}."
        for row in found
        if not row.agrees
    ]

    if is_config_ignored:
        print("Your seed, rounds and studies were IGNORED: those of workflow/config.yaml apply.")
    print(_extent(audit_seed, picked, every))
    if engine == "paper":
        print("Each block is one estimator's, and was estimated by src/tensorfe/paper.py alone.")
    if excused := sum(row.agrees and bool(row.flipped) for row in found):
        print(f"Blocks that agree but for one round, as another BLAS can cause: {excused}.")
    print("Not checked: quantiles, figures, report.html, captions, and the datasets' exhibits.")
    if faults:
        print(*(f"MISMATCH: {fault}" for fault in faults[:MOST_SHOWN]), sep="\n", flush=True)
        sys.exit(f"The audit of results/reference/ FAILED. Mismatches: {len(faults)}. See {table}.")
    print(f"The audit passed: these blocks agree, and all add up to the tables. See {table}.")


def _extent(audit_seed: int, picked: list[rerun.Block], every: list[rerun.Block]) -> str:
    done, total = (sum(block.stop - block.first for block in group) for group in (picked, every))
    return (
        f"With audit_seed={audit_seed}, reran {len(picked)} of {len(every):,} blocks, from "
        f"{len({block.study for block in picked})} studies: {done:,} of {total:,} rounds "
        f"({done / max(total, 1):.1%})."
    )


def _read(reader: Callable[[Path], Content], name: str) -> Content:
    try:
        return reader(REFERENCE / name)
    except (OSError, KeyError, TypeError, ValueError, csv.Error) as error:
        raise ValueError(f"results/reference/{name} is missing or damaged: {error!r}.") from None

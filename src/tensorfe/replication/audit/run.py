"""The audit's two jobs: write a run's block sums, and check the reference run by its own."""

import csv
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from pathlib import Path
from typing import TextIO, TypeVar

from tensorfe.formats import write_csv
from tensorfe.replication.audit import adding_up, rerun
from tensorfe.replication.audit.blocks import (
    Sums,
    read_blocks,
    save_blocks,
    shorter_runs,
    study_blocks,
)
from tensorfe.replication.locations import REFERENCE
from tensorfe.replication.study_rows import StudyRow, read_results, save_results, tidy
from tensorfe.simulation.analysis.summaries import rows_with_fits, stored_rounds
from tensorfe.simulation.engine.costs import reuse_freed_memory
from tensorfe.simulation.engine.outcomes import join
from tensorfe.simulation.engine.studies import Study

Content = TypeVar("Content")
MOST_SHOWN = 10  # mismatches that are printed
SECONDS_BETWEEN_REPORTS = 15
NOT_CHECKED = (
    "Not checked: quantiles, error ratios, rejection rates, Monte Carlo errors of lengths and of "
    "paired differences, figures, report.html, captions, and the datasets' exhibits."
)


def blocks(
    chunks: list[Path], sums: Path, first_rounds: Path, studies: dict[str, Study], seed: int
) -> None:
    """Write blocks.csv to `sums`, and the summaries of the main readings' first rounds."""
    stored = stored_rounds(chunks)
    by_task = {task: rounds for task, (_, rounds) in stored.items()}
    every: list[Sums] = []
    summaries: list[StudyRow] = []
    for name, study in studies.items():
        cuts = shorter_runs(name, studies)
        every += study_blocks(name, study, seed, by_task, cuts)
        for count in cuts:
            first = {task: (path, join([whole], count)) for task, (path, whole) in stored.items()}
            rows = [row for row, _ in rows_with_fits(study, seed, first)]
            summaries += tidy({name: {"study": study, "seed": seed, "rows": rows, "spans": []}})
    save_blocks(sums, every)
    save_results(first_rounds, summaries)


def audit(
    table: str,
    studies: dict[str, Study],
    seed: int,
    audit_seed: int,
    processes: int,
    is_config_ignored: bool = False,
    engine: str = "library",
    console: TextIO | None = None,
) -> None:
    """Audit results/reference/, write audit.csv to `table`, and exit with an error on a mismatch.

    `studies` and `seed` are the workflow's defaults, which the reference must have whatever the
    user's config says. `audit_seed` picks the blocks to rerun. The engine "paper" estimates with
    paper.py alone. Progress goes to `console`, since a job's standard error is its log.
    """
    Path(table).unlink(missing_ok=True)
    sums, results = _read(read_blocks, "blocks.csv"), _read(read_results, "simulations.csv")
    if faults := list(adding_up.settings_faults(results, studies, seed)):
        raise ValueError("\n".join(["The reference run is not this workflow's.", *faults]))
    first_rounds = _read(read_results, "first_rounds.csv")
    faults = [
        *adding_up.sum_faults(sums, results),
        *adding_up.first_round_faults(sums, first_rounds, studies, seed),
        *adding_up.table_faults(REFERENCE, results, first_rounds),
    ]

    all_blocks = rerun.gather(sums, studies, seed)
    all_blocks = rerun.for_paper(all_blocks) if engine == "paper" else all_blocks
    picked = rerun.pick(all_blocks, audit_seed, rerun.SECONDS[engine])
    reruns = rerun.ration_flips(sorted(_rerun_all(picked, processes, console or sys.stderr)))
    header = ["audit_seed", *rerun.Rerun._fields, "engine"]
    write_csv(Path(table), header, ([audit_seed, *row, engine] for row in reruns))
    faults[:0] = [
        f"{row.study} at {row.size} ({row.parameters}), rounds {row.first} to {row.stop - 1}: "
        f"the rerun differs from blocks.csv for {row.differing or row.flipped}."
        for row in reruns
        if not row.agrees
    ]

    if is_config_ignored:
        print("Your seed, rounds and studies were IGNORED: those of workflow/config.yaml apply.")
    print(_extent(audit_seed, picked, all_blocks))
    if engine == "paper":
        print("Each block is one estimator's, and was estimated by src/tensorfe/paper.py alone.")
    if excused := sum(row.agrees and bool(row.flipped) for row in reruns):
        print(f"Blocks that agree but for one round, as another BLAS can cause: {excused}.")
    print(NOT_CHECKED)
    if faults:
        print(*(f"MISMATCH: {fault}" for fault in faults[:MOST_SHOWN]), sep="\n", flush=True)
        sys.exit(f"The audit of results/reference/ FAILED. Mismatches: {len(faults)}. See {table}.")
    print(f"The audit passed: these blocks agree, and all add up to the tables. See {table}.")


def _rerun_all(picked: list[rerun.Block], processes: int, console: TextIO) -> list[rerun.Rerun]:
    """Rerun the blocks in parallel. Report by the clock, as one block can take minutes."""
    began, total = time.monotonic(), sum(block.seconds for block in picked)
    if console.isatty():
        print(file=console)  # to leave the line that has the workflow's progress bar
    with ProcessPoolExecutor(processes, initializer=reuse_freed_memory) as pool:
        seconds = {pool.submit(rerun.compare, block): block.seconds for block in picked}
        waiting = set(seconds)
        while waiting:
            done = [seconds[job] for job in seconds if job not in waiting]
            print(
                f"Audit: {len(done)} of {len(picked)} blocks rerun ({sum(done) / total:.0%} of the "
                f"work) after {time.monotonic() - began:.0f} s.",
                file=console,
                flush=True,
            )
            waiting = wait(waiting, SECONDS_BETWEEN_REPORTS).not_done
        return [job.result() for job in seconds]


def _extent(audit_seed: int, picked: list[rerun.Block], all_blocks: list[rerun.Block]) -> str:
    """A sentence that says how much of the reference was rerun."""
    done, total = (
        sum(block.stop - block.first for block in group) for group in (picked, all_blocks)
    )
    return (
        f"With audit_seed={audit_seed}, reran {len(picked)} of {len(all_blocks):,} blocks, from "
        f"{len({block.study for block in picked})} studies: {done:,} of {total:,} rounds "
        f"({done / max(total, 1):.1%})."
    )


def _read(reader: Callable[[Path], Content], name: str) -> Content:
    """Read a file of the reference, or say plainly that it cannot be read."""
    try:
        return reader(REFERENCE / name)
    except (OSError, KeyError, TypeError, ValueError, csv.Error) as error:
        raise ValueError(f"results/reference/{name} is missing or damaged: {error!r}.") from None

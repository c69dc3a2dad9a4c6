"""Divide the studies' rounds into chunks, reusing every chunk on disk that is still good.

A chunk is one file of consecutive rounds of one task, and one job makes it. The rules take their
paths from `make_schedule`, and workflow/support/internals.py calls `survey` before a run.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tensorfe.replication.workflow.config_files import Config
from tensorfe.replication.workflow.fingerprints import task_fingerprint
from tensorfe.replication.workflow.settings import slug
from tensorfe.simulation.costs import round_seconds
from tensorfe.simulation.recording import current_digest, entry_name, own_files
from tensorfe.simulation.store import FAILED, load_rounds, stored_chunks, versions
from tensorfe.simulation.studies import expand
from tensorfe.simulation.tasks import Task

ROUNDS = Path("results/rounds")
UNUSED = Path("logs/unused_rounds.txt")
CHUNK_SIZES = (1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500)
MAX_CHUNKS = 100_000
STARTUP_SECONDS = 0.3  # of the process that makes a chunk


@dataclass(frozen=True)
class Schedule:
    """The chunks that a config needs.

    Attributes
    ----------
    tasks : dict
        Each task, by the name of its folder in results/rounds/.
    chunks : dict
        The paths of each study's chunks, by the study's name.
    seconds : dict
        A rough cost of each chunk, by its path.
    """

    tasks: dict[str, Task]
    chunks: dict[str, list[str]]
    seconds: dict[str, float]


@dataclass(frozen=True)
class Survey:
    """The state of the chunks on disk.

    Attributes
    ----------
    unusable : list of str
        The schedule's chunks that are missing, and any in its folders that is damaged or stale.
    changed_files : set of str
        The files that have changed since a chunk used them, and so made it stale.
    software : set of str
        Each set of versions of Python and its packages that made some of the other chunks.
    """

    unusable: list[str]
    changed_files: set[str]
    software: set[str]


def make_schedule(settings: Config) -> Schedule:
    """Divide every study's rounds into chunks, keeping to the chunks that are already on disk.

    Parameters
    ----------
    settings : dict
        From `load_settings`. A new chunk should take at most about its `chunk_seconds`.

    Returns
    -------
    Schedule
    """
    schedule = Schedule({}, {}, {})
    for name, study in settings["studies"].items():
        schedule.chunks[name] = []
        for task in (task for cell in expand(study, settings["seed"]) for task in cell.tasks):
            design = slug(task.design.rpartition(":")[2])
            folder = f"{design}_{'x'.join(map(str, task.shape))}_{task_fingerprint(task)}"
            schedule.tasks[folder] = task
            cost = round_seconds(task)
            size = max(n for n in CHUNK_SIZES if n == 1 or n * cost <= settings["chunk_seconds"])
            if len(schedule.seconds) + study["rounds"] / size > MAX_CHUNKS:
                raise ValueError(
                    f"studies.{name}.rounds: the run would need over {MAX_CHUNKS:,} jobs. "
                    "Ask for fewer rounds, or raise chunk_seconds."
                )
            for first, stop in tile(study["rounds"], size, stored_chunks(ROUNDS / folder)):
                path = _chunk_path(folder, first, stop)
                schedule.chunks[name].append(path)
                schedule.seconds[path] = (stop - first) * cost + STARTUP_SECONDS
    return schedule


def _chunk_path(folder: str, first: int, stop: int) -> str:
    """The file that holds a task's rounds from `first` up to, but not including, `stop`."""
    return (ROUNDS / folder / f"{first}-{stop}.npz").as_posix()


def tile(rounds: int, size: int, stored: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Cover rounds 0 to `rounds` − 1 with ranges (first, stop).

    Parameters
    ----------
    rounds : int
    size : int
        The most rounds in a new range.
    stored : list of (first, stop)
        These are used where there are any, and new ranges fill the gaps.

    Returns
    -------
    list of (first, stop)

    Examples
    --------
    >>> tile(12, 5, stored=[(0, 4)])
    [(0, 4), (4, 5), (5, 10), (10, 12)]
    """
    ranges, position = [], 0
    while position < rounds:
        covering = [(first, stop) for first, stop in stored if first <= position < stop]
        if covering:
            ranges.append(max(covering, key=lambda chunk: chunk[1]))
        else:
            later = [first for first, _ in stored if first > position]
            ranges.append((position, min(rounds, (position // size + 1) * size, *later)))
        position = ranges[-1][1]
    return ranges


def survey(schedule: Schedule) -> Survey:
    """Open every chunk in the schedule's folders, and say which cannot be used. Changes nothing.

    Chunks beyond the rounds now asked for count too, because `load_rounds` reads a whole folder.

    Parameters
    ----------
    schedule : Schedule

    Returns
    -------
    Survey
    """
    on_disk = Survey([path for path in schedule.seconds if not Path(path).exists()], set(), set())
    digest_now = cache(current_digest)
    for folder, task in schedule.tasks.items():
        # A chunk that has no record of the user's own files cannot be trusted.
        unrecorded = dict.fromkeys(map(entry_name, own_files(task)), "")
        for first, stop in stored_chunks(ROUNDS / folder):
            path = _chunk_path(folder, first, stop)
            try:
                rounds = load_rounds(path)
            except ValueError:
                on_disk.unusable.append(path)
                continue
            record = unrecorded | rounds.files
            changed = {name for name, digest in record.items() if digest != digest_now(name)}
            on_disk.changed_files.update(changed)
            is_misnamed = rounds.numbers.tolist() != list(range(first, stop))
            if changed or is_misnamed or rounds.task.to_json() != task.to_json():
                on_disk.unusable.append(path)
            elif path in schedule.seconds:
                on_disk.software.update(rounds.versions)
    return on_disk


def notes(schedule: Schedule, on_disk: Survey, dry_run: bool) -> list[str]:
    """Say what the user should know of the rounds on disk, for the end of a run.

    Parameters
    ----------
    schedule : Schedule
    on_disk : Survey
        As it was before the run.
    dry_run : bool
        Unless this is true, the folders of rounds that the config does not use are listed in a log.

    Returns
    -------
    list of str
        Lines about rounds that other software made, that had gone stale, or that are unused.
    """
    lines = [
        f"Some rounds were made with {other}, but this is {versions()}. "
        f"Delete {ROUNDS}/ to make them again."
        for other in sorted(on_disk.software - {versions()})
    ]
    if changed := sorted(on_disk.changed_files):
        more = f", and {len(changed) - 3} more" if len(changed) > 3 else ""
        lines.append(
            f"Some rounds had gone stale, as these have changed: {', '.join(changed[:3])}{more}."
        )
    unused = sorted(str(path) for path in ROUNDS.glob("*/") if path.name not in schedule.tasks)
    if not dry_run:
        UNUSED.parent.mkdir(exist_ok=True)
        UNUSED.write_text("".join(f"{path}\n" for path in unused), encoding="utf-8")
    if unused:
        lines.append(
            f"Folders of rounds unused by this config: {len(unused)}, such as {unused[0]}. "
            f"A run lists them in {UNUSED}; delete them if no other config needs them."
        )
    return lines


def total_failure(chunks: list[str]) -> str:
    """Find whether a study gave no estimate at all.

    Parameters
    ----------
    chunks : list of str
        The paths of its chunks.

    Returns
    -------
    str
        An error that one of its fits raised, if every fit in every round failed. Otherwise, or if
        some of its rounds have not been run, an empty text.
    """
    for path in chunks:
        if not Path(path).exists() or ((rounds := load_rounds(path)).status != FAILED).any():
            return ""
    return rounds.failures[0][2]

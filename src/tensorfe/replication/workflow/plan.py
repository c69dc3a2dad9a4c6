"""Divide the studies' rounds into chunks, reusing every chunk that is already on disk."""

from dataclasses import dataclass
from pathlib import Path

from tensorfe.replication.workflow.fingerprints import task_fingerprint
from tensorfe.replication.workflow.settings import Settings, slug
from tensorfe.simulation.costs import round_seconds
from tensorfe.simulation.store import load_rounds, stored_chunks, versions
from tensorfe.simulation.studies import expand
from tensorfe.simulation.tasks import Task

ROUNDS = Path("results/rounds")
UNUSED = Path("logs/unused_rounds.txt")
CHUNK_SIZES = (1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500)
MAX_CHUNKS = 100_000


@dataclass(frozen=True)
class Schedule:
    tasks: dict[str, Task]  # by folder name
    chunks: dict[str, list[str]]  # paths, by study
    seconds: dict[str, float]  # a rough cost, by path


def make_schedule(settings: Settings) -> Schedule:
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
                path = (ROUNDS / folder / f"{first}-{stop}.npz").as_posix()
                schedule.chunks[name].append(path)
                schedule.seconds[path] = (stop - first) * cost + 0.3
    return schedule


def tile(rounds: int, size: int, stored: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Ranges that cover [0, rounds): stored ones where there are any, and new ones between."""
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


def made_with(chunk: str) -> tuple[str, ...]:
    rounds = load_rounds(chunk)
    if rounds.numbers.tolist() != list(range(*map(int, Path(chunk).stem.split("-")))):
        raise ValueError(f"{chunk} holds other rounds than its name says.")
    return rounds.versions


def survey(schedule: Schedule) -> tuple[list[str], set[str]]:
    """The chunks that are missing or damaged, and the software that made the others."""
    lost: list[str] = []
    used: set[str] = set()
    for chunk in schedule.seconds:
        try:
            used.update(made_with(chunk))
        except ValueError:
            lost.append(chunk)
    return lost, used


def notes(schedule: Schedule, used: set[str], dry_run: bool) -> list[str]:
    """What the user should know of the rounds on disk."""
    lines = [
        f"Some rounds were made with {other}, but this is {versions()}. "
        f"Delete {ROUNDS}/ to make them again."
        for other in sorted(used - {versions()})
    ]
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

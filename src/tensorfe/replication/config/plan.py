"""Divide the studies' rounds into chunks, reusing every chunk on disk that is still good."""

from pathlib import Path

from tensorfe.replication.config.config_files import Config
from tensorfe.simulation.engine.costs import round_seconds
from tensorfe.simulation.engine.outcomes import FAILED, versions
from tensorfe.simulation.engine.seed_checks import check_seeding
from tensorfe.simulation.engine.sending import pack
from tensorfe.simulation.engine.studies import expand
from tensorfe.simulation.engine.tasks import Task, own_names
from tensorfe.simulation.store.chunks import chunk_path, load_rounds, tile
from tensorfe.simulation.store.reuse import Store, first_name

ROUNDS = Path("results/rounds")
CHUNK_SIZES = (1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500)
MAX_CHUNKS = 100_000
STARTUP_SECONDS = 0.3  # of the process that makes a chunk


class Plan:
    """The chunks that a config needs. A study's folders are opened only if a target needs them."""

    def __init__(self, settings: Config) -> None:
        self._settings, self._store = settings, Store(ROUNDS, {})
        self._tasks = {
            name: [task for setting in expand(study, settings["seed"]) for task in setting.tasks]
            for name, study in settings["studies"].items()
        }
        self._by_name = {self._store.name(t): t for tasks in self._tasks.values() for t in tasks}
        self.planned: dict[str, list[str]] = {}  # the paths of each opened study's chunks
        self.seconds: dict[str, float] = {}  # a rough cost of each that is still to be made
        self._software: set[str] = set()  # each set of versions that made some of the others
        self._doubts: list[str] = []
        jobs = 0.0
        for name, tasks in self._tasks.items():
            jobs += sum(settings["studies"][name]["rounds"] / self._chunk_size(t) for t in tasks)
            if jobs > MAX_CHUNKS:
                raise ValueError(
                    f"studies.{name}.rounds: the run would need over {MAX_CHUNKS:,} jobs. "
                    "Ask for fewer rounds, or raise chunk_seconds."
                )

    def task(self, folder: str) -> Task:
        """The task whose rounds are in this folder of results/rounds/."""
        return self._by_name[first_name(folder)]

    def chunks(self, study: str) -> list[str]:
        """The paths of a study's chunks. A ValueError says why new rounds would be wrong."""
        if study in self.planned:
            return self.planned[study]
        paths, unfinished = [], {}
        folders = self._store.find(self._tasks[study])
        for task in self._tasks[study]:
            folder = folders[task.to_json()]
            stored = {chunk.span: chunk for chunk in folder.chunks}
            rounds = self._settings["studies"][study]["rounds"]
            for first, stop in tile(rounds, self._chunk_size(task), list(stored)):
                paths.append(chunk_path(folder.path, first, stop).as_posix())
                if (first, stop) in stored:
                    self._software.update(stored[first, stop].versions)
                else:
                    self.seconds[paths[-1]] = (stop - first) * round_seconds(task) + STARTUP_SECONDS
                    unfinished[task.to_json()] = task
        self._doubts += check_seeding(list(filter(own_names, unfinished.values())), None, pack({}))
        self.planned[study] = paths
        return paths

    def total_failure(self, study: str) -> str:
        """An error from a study's chunks if all are there and every fit failed; else nothing."""
        for path in self.chunks(study):
            if not Path(path).exists() or ((rounds := load_rounds(path)).status != FAILED).any():
                return ""
        return rounds.failures[0][2]

    def notes(self) -> list[str]:
        """Tell of rounds that other software made, that had gone stale, or that are in doubt."""
        lines = [
            f"Some rounds were made with {other}, but this is {versions()}. "
            f"Delete {ROUNDS}/ to make them again."
            for other in sorted(self._software - {versions()})
        ]
        if changed := sorted(self._store.changed_files):
            more = f", and {len(changed) - 3} more" if len(changed) > 3 else ""
            names = ", ".join(changed[:3]) + more
            lines.append(f"Some rounds had gone stale, as these have changed: {names}.")
        lines += [f"Some rounds had gone stale: {why}." for why in self._store.disagreements[:1]]
        return lines + list(dict.fromkeys(self._doubts))

    def unused(self) -> list[Path]:
        """List the folders of rounds that this config does not use."""
        used = {Path(path).parent for paths in self.planned.values() for path in paths}
        unopened = self._by_name.keys() - {first_name(folder.name) for folder in used}
        others = set(ROUNDS.glob("*/")) - used
        return sorted(folder for folder in others if first_name(folder.name) not in unopened)

    def _chunk_size(self, task: Task) -> int:
        """The most rounds that take no more than about `chunk_seconds`."""
        most = self._settings["chunk_seconds"] / round_seconds(task)
        return max(size for size in CHUNK_SIZES if size == 1 or size <= most)

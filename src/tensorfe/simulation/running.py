"""`simulate`: run a whole study in one call, from a notebook or a script.

It is the workflow's own code, with a pool of processes in Snakemake's place.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial
from math import ceil
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from joblib import cpu_count
from threadpoolctl import threadpool_limits

from tensorfe.inference.checks import check_count
from tensorfe.progress import counted
from tensorfe.results.messages import ReliabilityWarning, warn
from tensorfe.simulation.arguments import Function, as_study
from tensorfe.simulation.checks import check_study, try_estimators
from tensorfe.simulation.costs import round_seconds
from tensorfe.simulation.folders import tile
from tensorfe.simulation.keeping import Folder, Store, make_chunk
from tensorfe.simulation.outcome import Simulation
from tensorfe.simulation.repeats import Trial, check_repeats, make_trials, own_names
from tensorfe.simulation.store import Rounds, join
from tensorfe.simulation.studies import expand
from tensorfe.simulation.summaries import rows_with_fits
from tensorfe.simulation.tasks import Functions, Task
from tensorfe.simulation.workers import Pool, in_fresh_process, pack

Chunk = tuple[Task, int, int]  # the arguments of `run_rounds`
CHUNK_SECONDS = 0.5
FEWEST_CHUNKS = 20  # for each process, so that none is left idle for long at the end


def simulate(
    design: Function,
    estimators: Mapping[str, Any],
    sizes: int | Sequence[int | Sequence[int]] = 20,
    parameters: Mapping[str, Any] | None = None,
    rounds: int = 200,
    seed: int = 0,
    processes: int = 1,
    dimensions: int = 3,
    holes: Mapping[str, Any] | None = None,
    progress: bool = True,
    store: str | PathLike[str] | None = None,
) -> Simulation:
    """Run a Monte Carlo study: draw panels from a design, and fit every estimator to each.

    For a parameter or an option, a list, a range or an array is a grid of values to try, and a
    tuple is one value. So `rank=[1, 2]` makes two estimators, and `rank=(1, 2, 2)` makes one.

    The same seed gives the same numbers on any number of processes, and in the workflow. A fit that
    fails or warns is counted, and its round is never drawn again. A few rounds of your own code are
    first made twice, to check that the seed fixes them.

    Parameters
    ----------
    design : function or str
        A function of a NumPy generator, `shape` and your parameters, which returns a `Panel` and
        its true slopes. Or a built-in design: "growing", "fixed" or "weak_factor".
    estimators : dict
        By label: a function that takes a `Panel` and returns a `Result`, or a dict of that
        "function" and its options.
    sizes : int or list
        Each is the number of levels in every dimension, or a shape: so one shape is [(20, 30, 60)].
    parameters : dict, optional
        The design's keywords.
    rounds : int
        How many panels to draw at each size, for each combination of the parameters.
    seed : int
        The root of every round's seed. The workflow's is 220911691.
    processes : int
        How many to run at once, or -1 for all the cores. Each has one BLAS thread.
    dimensions : int
        How many dimensions a single size stands for.
    holes : dict, optional
        A "pattern" and a "share" of cells to take out of every panel, as in a config.
    progress : bool
        Whether to show progress, and then any failures and warnings, on standard error.
    store : str or path, optional
        A folder in which to keep the rounds. The same call then resumes, and one with more rounds,
        sizes or estimators makes only what is new. After an edit to your functions, or to a
        variable or a file that they read, the rounds are made afresh in a new subfolder.

    Returns
    -------
    Simulation
        Its `table` has each measure with its Monte Carlo error, and its `estimates` has every fit.
        It can `plot` a measure, write a table with `to_latex`, and `replay` any round.

    Examples
    --------
    >>> import tensorfe as tf
    >>> from tensorfe.simulation import simulate
    >>> def confounded(rng, shape, strength):
    ...     hidden, noise, error = rng.standard_normal((3, *shape))
    ...     x = hidden + noise
    ...     return tf.Panel.from_arrays(x + strength * hidden + error, x), 1.0
    >>> study = simulate(
    ...     confounded, {"OLS": tf.pooled_ols}, sizes=10, parameters={"strength": [0, 1]},
    ...     rounds=20, progress=False,
    ... )
    >>> study.table["bias"].abs().round(1).tolist()
    [0.0, 0.5]
    """
    seed = check_count(seed, "seed")
    processes = cpu_count() if processes == -1 else check_count(processes, "processes", 1)
    study = as_study(design, estimators, sizes, parameters, rounds, dimensions, holes)
    if not isinstance(store, str | PathLike | None):
        raise ValueError(f"store must be the path of a folder, not {store!r}.")
    study["is_stored"], functions = store is not None, study["functions"]
    with threadpool_limits(1):
        check_study(study, seed)
        # The functions travel apart from the tasks, and so only once to each worker.
        tasks = [replace(t, functions={}) for setting in expand(study, seed) for t in setting.tasks]
        kept = None if store is None else Store(Path(store), tasks, functions)
        workers = min(processes, rounds * len(tasks))
        with Pool(workers, pack(functions)) if processes > 1 else nullcontext() as pool:
            try_estimators(study, seed)
            is_doubtful = _check_own_code(tasks, functions, pool, study["is_stored"])
            folders = _opened(kept, progress) if kept else {}
            parts = {task: list(folder.reused) for task, folder in folders.items()}
            chunks = _chunks(tasks, study["rounds"], processes, parts)
            steps = counted(chunks, "Simulating, part", always=True) if progress else chunks
            for _, part in zip(steps, _run(chunks, functions, pool, kept), strict=True):
                parts.setdefault(key := part.task.to_json(), []).append(part)
                if kept:
                    folders[key].save(part)
    stored = {
        key: (Path(), replace(join(parts[key], rounds), task=task))
        for key, task in ((task.to_json(), task) for task in tasks)
    }
    if kept and is_doubtful:
        _warn_of_copies([each for _, each in stored.values()])
    rows = rows_with_fits(study, seed, stored)
    simulation = Simulation(rows, functions)
    if idle := {f"{key} of {row['estimator']}" for row, _ in rows for key in row["idle"]}:
        warn(f"Varying {' and '.join(sorted(idle))} has no effect on the fits.", ReliabilityWarning)
    if progress and simulation.remarks:
        print(*simulation.remarks, sep="\n", file=sys.stderr)
    return simulation


def _check_own_code(
    tasks: list[Task], functions: Functions, pool: Pool | None, is_stored: bool
) -> bool:
    """Refuse, or warn of, code whose rounds the seed does not fix. Say whether it warned."""
    packed = cache(partial(pack, functions))

    def fresh(rounds: list[tuple[Task, int]]) -> list[Trial]:
        try:
            return in_fresh_process(packed(), sys.path, make_trials, rounds)
        except (ValueError, ChildProcessError):  # on one process, such code can still be run
            return [{} for _ in rounds]

    doubts = check_repeats(
        list(filter(own_names, tasks)),
        caller=partial(make_trials, functions),
        worker=(lambda rounds: next(pool.each(make_trials, [(rounds,)]))) if pool else None,
        fresh=fresh if pool or is_stored else None,  # a later process may add to a store
    )
    for doubt in doubts:
        warn(doubt, ReliabilityWarning)
    return bool(doubts)


def _opened(store: Store, progress: bool) -> dict[str, Folder]:
    """Open a store, and say why any rounds in it cannot be reused."""
    folders = store.open()
    afresh = "Some rounds are made afresh, in a new subfolder of the store"
    if progress and store.edited:
        edited = ", ".join(sorted(store.edited)[:3])
        print(f"{afresh}, as these have changed: {edited}.", file=sys.stderr)
    if store.disagreements:
        warn(f"{afresh}: {store.disagreements[0]}.")
    return folders


def _warn_of_copies(stored: list[Rounds]) -> None:
    """A notebook that calls np.random.seed makes the same draws again each time that it starts."""
    for rounds in stored:
        fits = np.hstack([rounds.slopes, rounds.errors]).reshape(len(rounds.numbers), -1)
        if (distinct := len(np.unique(fits, axis=0))) < len(fits):
            warn(
                f"Only {distinct} of {len(fits)} rounds at {rounds.task.shape} are distinct, so "
                "the measures cannot be trusted. Draw only from the design's `rng`.",
                ReliabilityWarning,
            )
            return


def _chunks(
    tasks: list[Task], rounds: int, processes: int, reused: dict[str, list[Rounds]]
) -> list[Chunk]:
    """Divide the rounds that are still to be made into short runs, with the dearest task first."""
    longest = ceil(rounds * len(tasks) / (FEWEST_CHUNKS * processes))
    chunks = []
    for task in sorted(tasks, key=round_seconds, reverse=True):
        length = min(longest, ceil(CHUNK_SECONDS / round_seconds(task)))
        parts = reused.get(task.to_json(), [])
        made = [(int(part.numbers[0]), int(part.numbers[-1]) + 1) for part in parts]
        chunks += [(task, *span) for span in tile(rounds, length, made) if span not in made]
    return chunks


def _run(
    chunks: list[Chunk], functions: Functions, pool: Pool | None, kept: Store | None
) -> Iterator[Rounds]:
    """The rounds of each chunk, as soon as they are made."""
    jobs = [(*chunk, kept.began if kept else None) for chunk in chunks]
    return pool.each(make_chunk, jobs) if pool else (make_chunk(functions, *job) for job in jobs)

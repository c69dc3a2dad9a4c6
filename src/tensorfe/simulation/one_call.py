"""`simulate`: run a whole study in one call, from a notebook or a script.

It is the workflow's own code, with a pool of processes in Snakemake's place.
"""

import sys
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from itertools import chain
from math import ceil
from os import PathLike
from pathlib import Path
from typing import Any

from joblib import cpu_count
from threadpoolctl import threadpool_limits

from tensorfe.inference.checks import check_count
from tensorfe.progress import counted
from tensorfe.results.messages import ReliabilityWarning, warn
from tensorfe.simulation.analysis.own_measures import Measure, check_measures
from tensorfe.simulation.analysis.simulation import Simulation
from tensorfe.simulation.analysis.summaries import rows_with_fits
from tensorfe.simulation.arguments import Function, as_study
from tensorfe.simulation.engine.costs import round_seconds
from tensorfe.simulation.engine.outcomes import Rounds, join
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.seed_checks import check_seeding
from tensorfe.simulation.engine.sending import pack
from tensorfe.simulation.engine.studies import Study, expand
from tensorfe.simulation.engine.tasks import ESTIMATORS, Functions, Task, own_names
from tensorfe.simulation.engine.workers import Pool
from tensorfe.simulation.store.chunks import tile
from tensorfe.simulation.store.reuse import Store, by_code, recorded_chunk
from tensorfe.simulation.study_checks import check_study, try_estimators

Chunk = tuple[Task, int, int]  # the arguments of `run_rounds`
Parts = dict[str, list[Rounds]]  # each task's chunks, by the task's JSON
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
    common_draws: bool = False,
    measures: Mapping[str, Measure] | None = None,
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
        "function" and its options. `paper_estimators` gives those of the paper's Table 2.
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
        sizes or estimators of your own makes only what is new. The built-in estimators share their
        fits, so adding one remakes the others. After an edit to your functions, or to a variable or
        a file that they read, the rounds are made afresh in a new subfolder. Stored rounds are
        always made in other processes, even if `processes` is 1.
    common_draws : bool
        Whether every value of the parameters sees the same random numbers. A curve over them is
        then smoother, and `difference` can compare them.
    measures : dict, optional
        Your own measures, by name. Each is a function that takes one table row's part of
        `estimates`, failed rounds included, and returns a number. Its Monte Carlo error is from a
        bootstrap over the rounds. Changing a measure reruns no stored round.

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
    if not isinstance(common_draws, bool):
        raise ValueError(f"common_draws must be True or False, not {common_draws!r}.")
    study["common_draws"] = common_draws
    check_measures(measures or {}, study)
    study["is_stored"], functions = store is not None, study["functions"]
    with threadpool_limits(1):
        check_study(study, seed)
        # The functions travel apart from the tasks, and so only once to each worker.
        tasks = [replace(t, functions={}) for setting in expand(study, seed) for t in setting.tasks]
        try:
            if store is None:
                parts = _unstored(study, seed, tasks, processes, progress)
            else:
                parts = _stored(study, seed, tasks, processes, progress, Path(store).expanduser())
        except KeyboardInterrupt:  # where it struck is of no use to the user
            how = "The same call resumes it." if store else "With store=, it could have resumed."
            raise KeyboardInterrupt(f"The study was stopped. {how}") from None
    stored = {key: (Path(), join(chunks, rounds)) for key, chunks in parts.items()}
    rows = rows_with_fits(study, seed, stored)
    simulation = Simulation(rows, functions, measures)
    if idle := {f"{key} of {row['estimator']}" for row, _ in rows for key in row["idle"]}:
        warn(f"Varying {' and '.join(sorted(idle))} has no effect on the fits.", ReliabilityWarning)
    if progress and simulation.remarks:
        print(*simulation.remarks, sep="\n", file=sys.stderr)
    return simulation


def _unstored(study: Study, seed: int, tasks: list[Task], processes: int, progress: bool) -> Parts:
    """Make every round, in this process or in a pool."""
    functions, parts = study["functions"], defaultdict(list)
    packed = pack(functions) if processes > 1 else None
    try_estimators(study, seed)
    _warn_of_seeding(tasks, functions, packed)
    chunks = _chunks(tasks, study["rounds"], processes, {})
    with Pool(min(processes, len(chunks)), packed) if packed else nullcontext() as pool:
        made = pool.each(_chunk, chunks) if pool else (_chunk(functions, *c) for c in chunks)
        for rounds in _shown(made, chunks, progress):
            parts[rounds.task.to_json()].append(rounds)
    return parts


def _stored(
    study: Study, seed: int, tasks: list[Task], processes: int, progress: bool, path: Path
) -> Parts:
    """Make the rounds that a store lacks.

    None of the user's code runs in this process. It might change a variable, and so the name under
    which the next call looks for these rounds.
    """
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"store must be a folder that can be written to: {error}") from None
    store, packed = Store(path.absolute(), study["functions"]), pack(study["functions"])
    folders = store.find(tasks)
    afresh = "Some rounds are made afresh, in a new subfolder of the store"
    if progress and store.changed_files:
        changed = ", ".join(sorted(store.changed_files)[:3])
        print(f"{afresh}, as these have changed: {changed}.", file=sys.stderr)
    if store.disagreements:
        warn(f"{afresh}: {store.disagreements[0]}.")
    parts = {key: folder.chunks for key, folder in folders.items()}
    groups = [_chunks(group, study["rounds"], processes, parts) for group in by_code(tasks)]
    chunks = list(chain(*groups))
    if not chunks:
        return parts

    if any(entry["function"] in ESTIMATORS for entry in study["estimators"].values()):
        with Pool(1, packed) as fresh:
            fresh.call(_try_estimators, study | {"functions": {}}, seed)
    _warn_of_seeding(list({task.to_json(): task for task, *_ in chunks}.values()), None, packed)

    def made() -> Generator[Rounds, None, None]:
        for group in filter(None, groups):
            with store.workers(group[0][0], min(processes, len(group))) as pool:
                yield from pool.each(recorded_chunk, group)

    with closing(made()) as new:
        for rounds in _shown(new, chunks, progress):
            store.save(folders[rounds.task.to_json()], rounds)
    return parts


def _try_estimators(functions: Functions, study: Study, seed: int) -> None:
    try_estimators(study | {"functions": functions}, seed)


def _warn_of_seeding(tasks: list[Task], functions: Functions | None, packed: bytes | None) -> None:
    for doubt in check_seeding(list(filter(own_names, tasks)), functions, packed):
        warn(doubt, ReliabilityWarning)


def _chunks(tasks: list[Task], rounds: int, processes: int, reused: Parts) -> list[Chunk]:
    """Divide the rounds that are still to be made into short runs, with the dearest task first."""
    longest = ceil(rounds * len(tasks) / (FEWEST_CHUNKS * processes))
    chunks = []
    for task in sorted(tasks, key=round_seconds, reverse=True):
        length = min(longest, ceil(CHUNK_SECONDS / round_seconds(task)))
        made = [part.span for part in reused.get(task.to_json(), [])]
        chunks += [(task, *span) for span in tile(rounds, length, made) if span not in made]
    return chunks


def _chunk(functions: Functions, task: Task, first: int, stop: int) -> Rounds:
    return replace(run_rounds(replace(task, functions=functions), first, stop), task=task)


def _shown(made: Iterator[Rounds], chunks: list[Chunk], progress: bool) -> Iterator[Rounds]:
    steps = counted(chunks, "Simulating", always=True) if progress else chunks
    return (rounds for _, rounds in zip(steps, made, strict=True))

"""Run one chunk of rounds, and store it. The workflow's rule `simulate` gives this command.

Parameters and options are written KEY=VALUE, where VALUE is JSON or else text:

python -m tensorfe.simulation --design growing --shape 10 10 10 --parameters rho=1 --seed 1 \\
    --estimator function=factor rows=0 rank=2 --rounds 0-100 --output mine/0-100.npz
"""

import argparse
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from tensorfe.simulation.engine.costs import reuse_freed_memory
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.tasks import DESIGNS, ESTIMATORS, Task, find_function
from tensorfe.simulation.holes import Holes
from tensorfe.simulation.store.chunks import save_rounds
from tensorfe.simulation.store.recording import Recorder


def flags(task: Task) -> list[str]:
    """Write a task as this command's options, less --rounds and --output, and not yet quoted."""
    words = [f"--design={task.design}", "--shape", *map(str, task.shape), f"--seed={task.seed}"]
    words += ["--common-draws"] if task.common_draws else []
    groups: list[tuple[str, Any]] = [("--parameters", task.parameters), ("--holes", task.holes)]
    for flag, keywords in groups + [("--estimator", call) for call in task.estimators]:
        words += [flag] if keywords else []
        for key, value in sorted((keywords or {}).items()):
            is_bare = isinstance(value, str) and _keyword(f"key={value}") == ("key", value)
            words.append(f"{key}={value if is_bare else json.dumps(value)}")
    return words


def _keyword(word: str) -> tuple[str, Any]:
    """Read one KEY=VALUE of the command line."""
    key, equals, value = word.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write KEY=VALUE, not {word!r}")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value


def main(words: list[str] | None = None) -> None:
    """Run and store a chunk, with a record of the local files that it used."""
    parser = argparse.ArgumentParser("python -m tensorfe.simulation", usage=__doc__)
    pairs: dict[str, Any] = {"nargs": "+", "type": _keyword, "metavar": "KEY=VALUE"}
    parser.add_argument("--design", required=True, help="a built-in one, or file.py:function")
    parser.add_argument("--shape", required=True, nargs="+", type=int)
    parser.add_argument("--seed", required=True, type=int)
    parser.add_argument("--common-draws", action="store_true")
    parser.add_argument("--parameters", default=[], **pairs)
    parser.add_argument("--holes", default=[], **pairs)
    parser.add_argument("--estimator", required=True, action="append", **pairs)
    parser.add_argument("--rounds", required=True, help="FIRST-STOP, from 0 and short of STOP")
    parser.add_argument("--output", required=True, type=Path)
    given = parser.parse_args(words)
    calls = list(map(dict, given.estimator))
    span = re.fullmatch(r"(\d+)-(\d+)", given.rounds)
    if not span or int(span[1]) >= int(span[2]):
        parser.error(f"--rounds must be a range such as 0-100, not {given.rounds!r}")
    if not all(isinstance(call.get("function"), str) for call in calls):
        parser.error("each --estimator needs function=NAME")
    holes = cast(Holes, dict(given.holes)) or None
    task = Task(
        given.design,
        given.shape,
        dict(given.parameters),
        calls,
        given.seed,
        holes,
        {},
        given.common_draws,
    )
    reuse_freed_memory()
    with Recorder() as recorder:
        try:
            find_function(task.design, DESIGNS)
            for call in calls:
                find_function(call["function"], ESTIMATORS)
        except ValueError as error:
            parser.error(str(error))
        rounds = run_rounds(task, int(span[1]), int(span[2]))
    save_rounds(replace(rounds, files=recorder.record()), given.output)


if __name__ == "__main__":
    main()

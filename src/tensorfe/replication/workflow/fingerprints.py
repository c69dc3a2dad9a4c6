"""Hashes of the code behind each job. Snakemake does not follow imports, so rules carry these."""

import ast
import re
import sys
from functools import cache
from pathlib import Path

from tensorfe.replication import locations
from tensorfe.replication.workflow.reach import Reach
from tensorfe.replication.workflow.wording import text_of
from tensorfe.simulation.store import versions
from tensorfe.simulation.tasks import DESIGNS, ESTIMATORS, Task, digest


def task_fingerprint(task: Task) -> str:
    """Changes whenever the task's rounds could: with its settings, or the code that it runs."""
    functions = frozenset(call["function"] for call in task.estimators)
    return digest(task.to_json() + _round_hash(task.design, functions))


@cache
def _round_hash(design: str, estimators: frozenset[str]) -> str:
    return digest("\n".join(sorted(round_code(design, estimators).texts)))


def round_code(design: str, estimators: frozenset[str]) -> Reach:
    """The design, the estimators, and the loop that runs and stores them, less all messages."""
    reach = Reach(with_messages=False)
    for name in sorted({design} - set(DESIGNS) | estimators - set(ESTIMATORS)):
        file, _, function = name.rpartition(":")
        reach.name(reach.load(Path(file).resolve()), [function])
    tasks = reach.load(locations.PACKAGE / "simulation/tasks.py")
    registries = {"DESIGNS": {design} & set(DESIGNS), "ESTIMATORS": estimators & set(ESTIMATORS)}
    for registry, chosen in registries.items():
        entries = {
            text_of(key): value
            for statement in tasks.defined.get(registry, ())
            if isinstance(table := getattr(statement, "value", None), ast.Dict)
            for key, value in zip(table.keys, table.values, strict=True)
            if key
        }
        for name in chosen:
            if name in entries:
                reach.add(tasks, entries[name], name)
            else:
                reach.name(tasks, [registry])
    reach.finish()
    # The loop looks up only the entries that were just counted.
    reach.seen.update((tasks.path, registry) for registry in registries)
    reach.attributes.add("save")
    reach.name(tasks, ["Task"])  # which seeds each round
    reach.follow(tasks, "tensorfe.simulation.rounds.run_rounds")
    reach.finish()
    return reach


@cache
def job_hash(script: str = "", function: str = "") -> str:
    """Of what a script or a dotted function calls, the packages that this uses, and its files."""
    reach = Reach(with_messages=True)
    start = reach.load(locations.SCRIPTS / script if script else locations.PACKAGE / "__init__.py")
    if function:
        reach.follow(start, function)
    reach.finish()
    files = []
    if "jinja2" in reach.packages:  # templates call methods too
        files = sorted(locations.PACKAGE.glob("**/templates/[!.]*"))
        reach.attributes.update(*(re.findall(r"\w+", path.read_text("utf-8")) for path in files))
        reach.finish()
    for name, place in vars(locations).items():  # the paper's numbers, and the reference run
        if isinstance(place, Path) and (Path(locations.__file__).resolve(), name) in reach.seen:
            files += [place] if place.is_file() else sorted(place.glob("*.csv"))
    packages = versions(tuple(sorted(reach.packages - sys.stdlib_module_names)))
    return digest(
        "\n".join([*sorted(reach.texts), packages, *(p.read_bytes().hex() for p in files)])
    )

"""Shared by the benchmarks. Import it first: it limits BLAS to one thread.

With `--against COMMIT`, a benchmark first runs on that commit's package, and then on this one.
One that imports the package's inner modules, which move, runs there as that commit wrote it.
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

USE_INNER_MODULES = ("all_rounds", "one_round", "beer_pipeline")

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def side_by_side(work: dict[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    """Median seconds. The pieces take turns, so that a busy machine slows them all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(repeats):
        for name, piece in work.items():
            began = time.perf_counter()
            piece()
            seconds[name].append(time.perf_counter() - began)
    return {name: statistics.median(times) for name, times in seconds.items()}


def run_on(commit: str) -> None:
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", "--end-of-options", commit]
    if (archive := subprocess.run(command, stdout=subprocess.PIPE)).returncode:
        sys.exit(f"--against needs a commit of this repository, not {commit!r}.")
    with TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        path = os.pathsep.join(filter(None, [f"{folder}/src", os.getenv("PYTHONPATH")]))
        print(f"At {commit}:", flush=True)
        script = Path(sys.argv[0])
        if script.stem in USE_INNER_MODULES:
            script = Path(folder, "benchmarks", script.name)
        environment = os.environ | {"PYTHONPATH": path}
        subprocess.run([sys.executable, script, *sys.argv[1:]], env=environment, check=True)
    print("\nIn this checkout:", flush=True)


if "--against" in sys.argv:
    at = sys.argv.index("--against")
    chosen, sys.argv[at : at + 2] = "".join(sys.argv[at + 1 : at + 2]), []
    run_on(chosen)

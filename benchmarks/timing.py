"""Shared by the benchmarks. Import it first: it limits BLAS to one thread."""

import os
import statistics
import time
from collections.abc import Callable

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

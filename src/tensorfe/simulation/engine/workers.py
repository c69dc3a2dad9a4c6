"""Fresh processes in which to run a user's code."""

import functools
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from typing import Any, Self

from joblib.externals.loky import ProcessPoolExecutor

from tensorfe.simulation.engine.costs import reuse_freed_memory
from tensorfe.simulation.engine.sending import unpack
from tensorfe.simulation.engine.tasks import Functions

LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in LIBRARIES} | {"VECLIB_MAXIMUM_THREADS": "1"}
_packed = b""  # in a worker, the functions of its study


class Pool:
    """Workers that last for one `with` block, and so never hold an earlier version of a module.

    Each calls `prepare` as it starts, before it unpacks the user's functions.
    """

    def __init__(
        self, processes: int, packed: bytes, prepare: Callable[[], object] = lambda: None
    ) -> None:
        self._processes = processes
        self._executor = ProcessPoolExecutor(
            processes, initializer=_start, initargs=(os.getpid(), packed, prepare), env=ONE_THREAD
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._executor.shutdown(kill_workers=True)

    def each(self, work: Callable[..., Any], jobs: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        """Yield `work(functions, *job)` for each job, in the order in which they finish."""
        waiting = (self._executor.submit(_in_worker, work, *job) for job in jobs)
        running: set[Future[Any]] = set()
        try:
            # A few are handed over at a time, as loky cannot be stopped cleanly with a backlog.
            while running := running | set(islice(waiting, 2 * self._processes - len(running))):
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        except BrokenExecutor:
            raise ChildProcessError(
                "A worker process was killed, or crashed. If memory ran out, lower `processes=`. "
                "With `store=`, the same call goes on from the rounds that were finished."
            ) from None

    def call(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """Return `work(functions, *arguments)`."""
        return next(self.each(work, [arguments]))


def _start(parent: int, packed: bytes, prepare: Callable[[], object]) -> None:
    global _packed
    _packed = packed
    signal.signal(signal.SIGINT, lambda *_: None)  # the parent gets it too, and ends its workers
    _end_with(parent)
    reuse_freed_memory()
    prepare()


@functools.cache
def _functions() -> Functions:
    """Unpacked on first use, since an error while a worker starts would not reach the user."""
    return unpack(_packed)


def _in_worker(work: Callable[..., Any], *arguments: Any) -> Any:
    return work(_functions(), *arguments)


def _end_with(parent: int) -> None:
    """End this process soon after its parent has gone, even if that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

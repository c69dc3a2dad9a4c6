"""Tell the user how far the simulations are, and how long is left."""

import sys
import threading
import time
from pathlib import Path

INTERVAL_SECONDS = 15


def watch(seconds: dict[str, float]) -> None:
    """Print a line whenever more of these chunks have appeared, until the process ends."""
    pending = {path: cost for path, cost in seconds.items() if not Path(path).exists()}
    began, total, at_start = time.monotonic(), sum(seconds.values()), sum(pending.values())

    def report() -> None:
        while pending:
            time.sleep(INTERVAL_SECONDS)
            finished = [path for path in pending if Path(path).exists()]
            for path in finished:
                del pending[path]
            if finished:
                line = describe(total, at_start, sum(pending.values()), time.monotonic() - began)
                print(line, file=sys.stderr, flush=True)

    threading.Thread(target=report, daemon=True).start()


def describe(total: float, at_start: float, left: float, elapsed: float) -> str:
    minutes = elapsed * left / (at_start - left) / 60
    estimate = f"about {minutes:.0f} min" if minutes >= 1 else "under a minute"
    return f"Simulations: {1 - left / total:.0%} done, {estimate} left"

"""One progress bar, and the cause of any failure, in place of Snakemake's account of each job."""

import logging
import sys
import time
from pathlib import Path
from typing import Any

JOB_SECONDS = 2.0  # a rough cost of any job but a chunk of rounds
BAR_WIDTH = 24
CLEAR_LINE = "\r\033[K"


class Progress(logging.Handler):
    """Listens to Snakemake's log."""

    def __init__(self, workflow: Any, seconds: dict[str, float], visible: bool) -> None:
        super().__init__()
        self.workflow, self.seconds, self.visible = workflow, seconds, visible
        self.began, self.tenths, self.bar_is_up = time.monotonic(), -1, False
        self.failures: dict[int, str] = {}  # by job, so that a retry counts once

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == "job_error":
            self.failures[record.jobid] = failure(record.rule_name, record.rule_msg, record.log)
        elif event == "job_finished":
            self.failures.pop(record.job_id, None)
        elif event in ("run_info", "progress") and self.visible:
            self.show()

    def show(self) -> None:
        done, left = (
            sum(self.seconds.get(str(job.output), JOB_SECONDS) for job in jobs)
            for jobs in (self.workflow.dag.finished_jobs, self.workflow.dag.needrun_jobs())
        )
        share = done / (done + left)
        line = describe(done, left, time.monotonic() - self.began)
        if sys.stderr.isatty():
            bar = ("#" * int(share * BAR_WIDTH)).ljust(BAR_WIDTH, "-")
            print(f"{CLEAR_LINE}[{bar}] {line}", end="", file=sys.stderr, flush=True)
            self.bar_is_up = True
        elif int(share * 10) > self.tenths:
            self.tenths = int(share * 10)
            print(line, file=sys.stderr, flush=True)

    def is_news(self, record: logging.LogRecord) -> bool:
        """The screen's filter. A failed job is told of at the end, without its long command."""
        text = str(record.msg)
        if getattr(record, "event", None) == "job_error" or "CalledProcessError" in text:
            return False
        if news := record.levelno >= logging.WARNING or text.startswith(
            ("Nothing to", "Will exit")
        ):
            self.clear()
        return news

    def clear(self) -> None:
        if self.bar_is_up:
            print(CLEAR_LINE, end="", file=sys.stderr, flush=True)
        self.bar_is_up = False


def describe(done: float, left: float, elapsed: float) -> str:
    share = f"{int(100 * done / (done + left))}% done"
    if not done or not left:
        return share
    minutes = elapsed * left / done / 60
    return f"{share}, " + (
        f"about {minutes:.0f} min left" if minutes >= 1 else "under a minute left"
    )


def failure(rule: str, message: str | None, logs: list[str]) -> str:
    """The end of a failed job's own log."""
    log = Path(logs[0] if logs else "")
    text = log.read_text(encoding="utf-8", errors="replace").strip() if log.is_file() else ""
    cause = text.splitlines()[-20:] or ["It left no message. Was it killed, or out of memory?"]
    return "\n".join([f"Rule {rule} failed; its log is {log}. {message or ''}".strip(), *cause])

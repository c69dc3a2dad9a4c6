"""One progress bar, and the cause of any failure, in place of Snakemake's account of each job.

The default profile names this plugin. Snakemake finds it by its name, so it is outside tensorfe.
"""

import atexit
import sys
import time
from logging import WARNING
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from tqdm import tqdm

JOB_SECONDS = 2.0  # a rough cost of a job that is not in `expected_seconds`
BAR = "{percentage:3.0f}% |{bar:24}| about {remaining} left"
LINE = "{percentage:.0f}% done, about {remaining} left"
MOST_FAILURES, LAST_LINES = 3, 20

# A rough cost of each long job that is to run, by its first output. The Snakefile fills this in.
expected_seconds: dict[str, float] = {}


def print_last(lines: list[str]) -> None:
    """Print on exit, so that the text stands after Snakemake's own last lines."""
    if lines:
        atexit.register(print, "", *lines, sep="\n", file=sys.stderr)


class LogHandler(LogHandlerBase):
    """Hears of each job. Snakemake's log file keeps the full account."""

    has_filter, has_formatter, needs_rulegraph, writes_to_file = True, False, False, False

    def __post_init__(self) -> None:
        self.has_begun = False
        self.progress: Progress | None = None
        self.outputs: dict[int, str] = {}  # the first of each job, by its number
        self.failures: dict[int, str] = {}  # by job, so that a retry counts once

    @property
    def writes_to_stream(self) -> bool:
        """If not, Snakemake prints its own account."""
        asked = self.common_settings
        return not (asked.dryrun or asked.printshellcmds or asked.verbose or asked.debug_dag)

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        self.has_begun |= event == "workflow_started"
        if event == "job_error":
            self.failures[record.jobid] = failure(record.rule_name, record.rule_msg, record.log)
        elif event == "job_finished":
            self.failures.pop(record.job_id, None)
        if not self.writes_to_stream:
            return
        if event == "run_info" and not (self.progress or self.common_settings.quiet):
            self.progress = Progress()
        elif event == "job_info":
            self.outputs[record.jobid] = "".join(record.output[:1])
        elif event == "job_finished" and self.progress:
            self.progress.finish(self.outputs.get(record.job_id, ""))
        elif event == "progress" and self.progress:
            self.progress.show(jobs_left=record.total - record.done)
        elif self._is_news(record, event):
            tqdm.write(self.format(record), file=sys.stderr)

    def close(self) -> None:
        if self.progress:
            self.progress.bar.close()
        by_cause = {text.splitlines()[-1]: text for text in self.failures.values()}
        if by_cause:
            account = "Snakemake's full account is in .snakemake/log/."
            print_last([account, *list(by_cause.values())[:MOST_FAILURES]])
        self.failures.clear()
        super().close()

    def _is_news(self, record: Any, event: str | None) -> bool:
        """A failed job is told of at the end, without its long command."""
        text = record.getMessage()
        if event == "job_error" or "CalledProcessError" in text:
            return False
        is_outcome = text.startswith(("Nothing to", "Will exit"))
        return record.levelno >= WARNING or is_outcome or not self.has_begun


class Progress:
    """A bar on a terminal, or else a line for each tenth of the work."""

    def __init__(self) -> None:
        self.bar = tqdm(total=1, bar_format=BAR, smoothing=0, leave=False, disable=None)
        self.waiting, self.done = dict(expected_seconds), 0.0
        self.began, self.tenths = time.monotonic(), 0

    def finish(self, output: str) -> None:
        self.done += self.waiting.pop(output, JOB_SECONDS)

    def show(self, jobs_left: int) -> None:
        long_jobs = list(self.waiting.values())[:jobs_left]
        left = sum(long_jobs) + JOB_SECONDS * (jobs_left - len(long_jobs))
        share = self.done / (self.done + left or 1)
        if not self.bar.disable:
            self.bar.update(share - self.bar.n)
        elif int(10 * share) > self.tenths or not left:
            self.tenths, elapsed = int(10 * share), time.monotonic() - self.began
            line = tqdm.format_meter(share, 1, elapsed, bar_format=LINE) if left else "100% done"
            print(line, file=sys.stderr, flush=True)


def failure(rule: str, message: str | None, logs: list[str]) -> str:
    """Say why a job failed, ending with the last lines of its first log."""
    log = Path(logs[0] if logs else "")
    text = log.read_text(encoding="utf-8", errors="replace").strip() if log.is_file() else ""
    unknown = "Its log is empty. If no error stands above, was it killed, or out of memory?"
    cause = text.splitlines()[-LAST_LINES:] or [unknown]
    return "\n".join([f"Rule {rule} failed; its log is {log}. {message or ''}".strip(), *cause])

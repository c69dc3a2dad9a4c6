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

SMALL_JOB = 2.5  # the cost of a job that the forecast does not list
TRUSTED_SECONDS = 120  # the forecast's pace counts for as much as so long a stretch of this run
BAR = "{percentage:3.0f}% |{bar:24}| {desc}"
MOST_FAILURES, LAST_LINES = 3, 20

forecast: Any = None  # the Snakefile sets it: see workflow/support/forecast.py


def print_last(lines: list[str]) -> None:
    """Print on exit, so that the text stands after Snakemake's own last lines."""
    if lines:
        atexit.register(print, "", *lines, sep="\n", file=sys.stderr)


class LogHandler(LogHandlerBase):
    """Hears of each job. Snakemake's log file keeps the full account."""

    has_filter, has_formatter, needs_rulegraph, writes_to_file = True, False, False, False

    def __post_init__(self) -> None:
        self.has_begun, self.total = False, 0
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
        if event == "run_info" and forecast and "audit" not in record.stats:
            self._begin(record.stats)
        if not self.writes_to_stream:
            return
        if event == "job_info":
            self.outputs[record.jobid] = "".join(record.output[:1])
        elif event == "job_finished" and self.progress:
            self.progress.work.finish(self.outputs.get(record.job_id, ""))
        elif event == "progress" and self.progress:
            self.progress.show(jobs_left=(self.total or record.total) - record.done)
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

    def _begin(self, counts: dict[str, int]) -> None:
        """Say how long the run will take, and start the bar. A dry run says so at its end too."""
        if self.progress:
            return
        work = Work(counts)
        # Snakemake's running total ignores --until. Only the checkpoint can add to this one.
        self.total = 0 if "read_sales" in counts else counts["total"]
        cores = f"{work.cores} core{'s' if work.cores > 1 else ''}"
        tqdm.write(f"This run will take {in_words(work.seconds_left())} on {cores}.", sys.stderr)
        if self.writes_to_stream and not self.common_settings.quiet:
            self.progress = Progress(work)

    def _is_news(self, record: Any, event: str | None) -> bool:
        """A failed job is told of at the end, without its long command."""
        text = record.getMessage()
        if event in ("job_error", "run_info") or "CalledProcessError" in text:
            return False
        is_outcome = text.startswith(("Nothing to", "Will exit"))
        return record.levelno >= WARNING or is_outcome or not self.has_begun


class Work:
    """The cost of the jobs that are done and of those that are left, and so the time left."""

    def __init__(self, counts: dict[str, int]) -> None:
        self.waiting: dict[str, float] = forecast.long_jobs(counts)
        self.jobs_left, self.done = counts["total"], 0.0
        self.cores, self.pace = forecast.cores(), forecast.pace()
        self.began = time.monotonic()

    def finish(self, output: str) -> None:
        self.done += self.waiting.pop(output, SMALL_JOB)

    def left(self) -> float:
        small_jobs = max(self.jobs_left - len(self.waiting), 0)
        return sum(self.waiting.values()) + SMALL_JOB * small_jobs if self.jobs_left else 0

    def seconds_left(self) -> float:
        """The pace starts as the forecast's, and becomes this run's own as work is done."""
        core_seconds = (time.monotonic() - self.began + TRUSTED_SECONDS) * self.cores
        pace = core_seconds / (self.done + TRUSTED_SECONDS * self.cores / self.pace)
        unshared = min(max(self.waiting.values(), default=SMALL_JOB), self.left())
        return pace * ((self.left() - unshared) / self.cores + unshared)


class Progress:
    """A bar on a terminal, or else a line for each tenth of the work."""

    def __init__(self, work: Work) -> None:
        self.work, self.tenths = work, 0
        self.bar = tqdm(total=1, bar_format=BAR, leave=False, disable=None)

    def show(self, jobs_left: int) -> None:
        self.work.jobs_left = jobs_left
        share = self.work.done / (self.work.done + self.work.left() or 1)
        remaining = f"{in_words(self.work.seconds_left())} left"
        if not self.bar.disable:
            self.bar.n = share
            self.bar.set_description_str(remaining)
        elif int(10 * share) > self.tenths or not jobs_left:
            self.tenths = int(10 * share)
            line = f"{share:.0%} done, {remaining}" if jobs_left else "100% done"
            print(line, file=sys.stderr, flush=True)


def in_words(seconds: float) -> str:
    if seconds < 90:
        return f"about {max(round(seconds / 5), 1) * 5} seconds"
    return (
        f"about {seconds / 60:.0f} minutes"
        if seconds < 9000
        else f"about {seconds / 3600:.1f} hours"
    )


def failure(rule: str, message: str | None, logs: list[str]) -> str:
    """Say why a job failed, ending with the last lines of its first log."""
    log = Path(logs[0] if logs else "")
    text = log.read_text(encoding="utf-8", errors="replace").strip() if log.is_file() else ""
    unknown = "Its log is empty. If no error stands above, was it killed, or out of memory?"
    cause = text.splitlines()[-LAST_LINES:] or [unknown]
    return "\n".join([f"Rule {rule} failed; its log is {log}. {message or ''}".strip(), *cause])

"""What goes on around the jobs of one run: its lock, its limit on jobs, and what it prints."""

import atexit
import fcntl
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.logging import is_quiet_about, logger

from tensorfe.replication.workflow.plan import Plan, notes
from tensorfe.replication.workflow.progress import Progress
from tensorfe.replication.workflow.wiring import SOURCES

SUMMARY = Path("results/summary.txt")
AUDIT_LOG = Path("logs/audit.log")


def supervise(workflow: Any, plan: Plan) -> None:
    """Wrap the run. Snakemake's hooks will not do: as the Snakefile is read, the executor is not
    yet known, and by `onstart` the folder is locked and the resources are fixed."""
    execute = workflow.execute

    def supervised(executor_plugin: Any, **options: Any) -> Any:
        executor = executor_plugin.common_settings
        if executor.local_exec and "processors" not in workflow.global_resources:
            workflow.register_resource("processors", usable_cpus())
        if executor.local_exec:
            # With a rate limit, each finished job leaves a timer that wakes the scheduler every
            # second for the rest of the run. In a long one, those take much of a processor.
            workflow.scheduling_settings.max_jobs_per_timespan = None
        if executor.dryrun_exec:
            print_last(notes(plan, dry_run=True))
            return execute(executor_plugin, **options)
        lock = sole_run() if workflow.execution_settings.lock else nullcontext()
        with lock, narrated(workflow, plan):
            return execute(executor_plugin, **options)

    if workflow.is_main_process:
        workflow.execute = supervised


@contextmanager
def sole_run() -> Iterator[None]:
    """Keep other runs out, and clear the lock that a killed Snakemake left on this host.

    The kernel's lock goes with the process, however that ends. But it may not reach other hosts.
    """
    Path(".snakemake").mkdir(exist_ok=True)
    alive, host = Path(".snakemake/alive"), socket.gethostname()
    with alive.open("a") as held:
        try:
            fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
            can_tell = alive.read_text() == host
        except BlockingIOError:
            raise WorkflowError("Another run is using this folder. Wait, or stop it.") from None
        except OSError:  # a file system without locks
            can_tell = False
        for lock in Path(".snakemake/locks").glob("*.lock"):
            if not can_tell:
                raise WorkflowError(
                    f"This folder is locked by a run on {alive.read_text() or 'an unknown host'}. "
                    "If that run has ended, give this command once with --unlock."
                )
            lock.unlink()
        alive.write_text(host)
        try:
            yield
        finally:
            alive.write_text("")


@contextmanager
def narrated(workflow: Any, plan: Plan) -> Iterator[None]:
    """Progress, then the closing summary or the errors. The log file keeps the full account."""
    began, asked = time.time(), workflow.output_settings
    in_full = asked.printshellcmds or asked.verbose or asked.debug_dag
    visible = not (in_full or is_quiet_about(asked.quiet or (), "progress"))
    progress = Progress(workflow, plan.seconds, visible)
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler" and not in_full:
            handler.addFilter(progress.is_news)
    logger.addHandler(progress)
    try:
        yield
    except Exception:
        if workflow.touch and not SOURCES.exists():
            raise WorkflowError("There is no finished run here for --touch to mark.") from None
        logs = map(os.path.relpath, workflow.logger_manager.get_logfile())
        account = [f"Snakemake's full account is in {log}." for log in logs if progress.failures]
        by_cause = {text.splitlines()[-1]: text for text in progress.failures.values()}
        print_last([*account, *list(by_cause.values())[:3]])
        raise
    finally:
        progress.clear()
    audit = written_since(began, AUDIT_LOG)
    print_last(audit or [*notes(plan, dry_run=False), *written_since(began, SUMMARY)])


def written_since(moment: float, path: Path) -> list[str]:
    """Its lines, unless an earlier run left them."""
    is_fresh = path.exists() and path.stat().st_mtime >= moment
    return path.read_text(encoding="utf-8").splitlines() if is_fresh else []


def print_last(lines: list[str]) -> None:
    """Print on exit, so that they stand after Snakemake's own last lines."""
    if lines:
        atexit.register(print, "", *lines, sep="\n", file=sys.stderr)


def usable_cpus() -> int:
    """The processors that this process may use, within any container limit."""
    count = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return max(1, min(count, round(int(quota) / int(period))))
    except (OSError, ValueError):  # no such file, or "max"
        return count

"""All that we use of Snakemake beyond its public interface, which has no way to do these things:
force lost files, cap the jobs, clear a dead run's lock, and replace the account of each job.

tests/replication/workflow/test_running.py and test_workflow.py fail if a new Snakemake changes any of them.
"""

import atexit
import fcntl
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from logging import WARNING
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.logging import is_quiet_about, logger
from snakemake.settings.types import DeploymentMethod

from tensorfe.replication.files import is_whole, noted_outputs, why_absent
from tensorfe.replication.workflow.plan import Schedule, notes, survey
from workflow.support.progress import Progress, failure

SUMMARY, AUDIT_LOG = Path("results/summary.txt"), Path("logs/audit.log")
JOB_SECONDS = 2.0  # a rough cost of any job but a chunk of rounds


def uses_conda(workflow: Any) -> bool:
    return DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method


def supervise(workflow: Any, schedule: Schedule) -> None:
    """Wrap the run. Snakemake's hooks will not do: as the Snakefile is read, the executor is not
    yet known, and by `onstart` the folder is locked and the graph and the resources are fixed."""
    execute, build_dag, made_with = workflow.execute, workflow._build_dag, set()

    def with_lost_files() -> None:
        """Snakemake trusts a damaged file, and ignores a missing one if all after it is fresh."""
        chunks, versions = survey(schedule)
        made_with.update(versions)
        others = [path.as_posix() for path in noted_outputs() if not is_whole(path)]
        workflow.dag.forcefiles.update(chunks, others)
        build_dag()

    def supervised(executor_plugin: Any, **options: Any) -> Any:
        executor, workflow._build_dag = executor_plugin.common_settings, with_lost_files
        limit_jobs(workflow, executor.local_exec)
        if executor.dryrun_exec:
            outcome = execute(executor_plugin, **options)
            print_last(notes(schedule, made_with, dry_run=True))
            return outcome
        began = time.time()
        with sole_run() if workflow.execution_settings.lock else nullcontext():
            try:
                with narrated(workflow, schedule):
                    outcome = execute(executor_plugin, **options)
            finally:
                absent = {path: why for path in noted_outputs() if (why := why_absent(path))}
                for path in absent:
                    path.unlink()
        closing = written_since(began, AUDIT_LOG) or [
            *notes(schedule, made_with, dry_run=False),
            *written_since(began, SUMMARY),
        ]
        asked_for = set(map(Path, workflow.dag.targetfiles))
        errors = [why for why in absent.values() if why.startswith("Error")]
        errors += [f"Error: no beer data for {p}: {absent[p]}." for p in asked_for & set(absent)]
        print_last(closing + (errors[:1] or [*absent.values()][: not closing]))
        if errors:
            raise WorkflowError("The beer exhibits could not be built.")
        return outcome

    if workflow.is_main_process and "execute" not in vars(workflow):  # a module may be read twice
        workflow.execute = supervised


def limit_jobs(workflow: Any, is_local: bool) -> None:
    given = workflow.global_resources
    limit = given["processors"].value if "processors" in given else is_local and usable_cpus()
    for name in ("_cores", "_nodes") if is_local else ("_nodes",):
        if limit and given[name].value:
            workflow.register_resource(name, min(given[name].value, limit))
    if is_local:
        # With a rate limit, each finished job leaves a timer that wakes the scheduler every
        # second for the rest of the run. In a long one, those take much of a processor.
        workflow.scheduling_settings.max_jobs_per_timespan = None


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
def narrated(workflow: Any, schedule: Schedule) -> Iterator[None]:
    """Progress, and then the cause of any failure. The log file keeps the full account."""
    asked = workflow.output_settings
    in_full = asked.printshellcmds or asked.verbose or asked.debug_dag
    progress = Progress(visible=not (in_full or is_quiet_about(asked.quiet or (), "progress")))
    failures: dict[int, str] = {}  # by job, so that a retry counts once

    def listen(record: Any) -> bool:
        event = getattr(record, "event", None)
        if event == "run_info":
            jobs = workflow.dag.needrun_jobs()
            progress.start(
                {j.jobid: schedule.seconds.get(str(j.output), JOB_SECONDS) for j in jobs}
            )
        elif event == "job_finished":
            failures.pop(record.job_id, None)
            progress.finish(record.job_id)
        elif event == "job_error":
            failures[record.jobid] = failure(record.rule_name, record.rule_msg, record.log)
        return True

    def is_news(record: Any) -> bool:
        """A failed job is told of at the end, without its long command."""
        text = str(record.msg)
        if getattr(record, "event", None) == "job_error" or "CalledProcessError" in text:
            return False
        if news := record.levelno >= WARNING or text.startswith(("Nothing to", "Will exit")):
            progress.clear()
        return news

    logger.addFilter(listen)
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler" and not in_full:
            handler.addFilter(is_news)
    try:
        yield
    except Exception:
        logs = map(os.path.relpath, workflow.logger_manager.get_logfile())
        account = [f"Snakemake's full account is in {log}." for log in logs if failures]
        by_cause = {text.splitlines()[-1]: text for text in failures.values()}
        print_last([*account, *list(by_cause.values())[:3]])
        raise
    finally:
        progress.clear()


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

"""Two faults of Snakemake's that no option mends. Nothing else of ours uses its private parts."""

import shlex
import sys
from typing import Any

from snakemake.script import PythonScript, ScriptBase
from snakemake_interface_executor_plugins.executors.real import RealExecutor

from tensorfe.replication.config.cli import is_local_run


def lift_rate_limit(workflow: Any) -> None:
    """Under a limit, each finished job leaves a timer that wakes the scheduler every second.

    In a long run, those come to take a whole processor.
    """
    if is_local_run():
        workflow.scheduler.job_rate_limiter = None


def quote_python() -> None:
    """Without quotes, no job starts if Python's path has a space, a quote or a $."""
    if shlex.quote(sys.executable) == sys.executable or "_execute_cmd" in vars(PythonScript):
        return  # there is no need, or the Snakefile is being read a second time
    format_job_exec = RealExecutor.format_job_exec

    def script_command(script: Any, command: str, **options: Any) -> Any:
        if "py_exec" in options:
            options["py_exec"] = shlex.quote(options["py_exec"])
        return ScriptBase._execute_cmd(script, command, **options)

    def job_command(executor: Any, job: Any) -> str:
        bare, quoted = (f"{path} -m " for path in (sys.executable, shlex.quote(sys.executable)))
        return format_job_exec(executor, job).replace(bare, quoted, 1)

    PythonScript._execute_cmd, RealExecutor.format_job_exec = script_command, job_command

"""python -m tensorfe.replication.workflow.jobs CALL FILES, as JSON from `wiring`."""

import json
import sys
from importlib import import_module
from pathlib import Path


def main() -> None:
    call = json.loads(sys.argv[1])
    module, function = call["job"].split(".")
    job = getattr(import_module(f"{__package__}.{module}"), function)
    files = {
        name: Path(paths) if isinstance(paths, str) else list(map(Path, paths))
        for name, paths in json.loads(sys.argv[2]).items()
    }
    try:
        job(**files, **call["settings"])
    except ValueError as error:
        if call["job"] == "simulation.simulate":  # the user's own code may be at fault
            raise
        sys.exit(f"\nError: {error}\n")


main()

"""Run one job. Its call and its files come from `wiring`, as two lines of JSON on standard input:
thousands of chunks would not fit in an argument."""

import json
import sys
from importlib import import_module
from pathlib import Path


def main() -> None:
    call, named = map(json.loads, sys.stdin)
    module, function = call["job"].split(".")
    job = getattr(import_module(f"{__package__}.{module}"), function)
    files = {
        name: Path(paths) if isinstance(paths, str) else list(map(Path, paths))
        for name, paths in named.items()
    }
    try:
        job(**files, **call["settings"])
    except ValueError as error:
        if call["job"] == "simulation.simulate":  # the user's own code may be at fault
            raise
        sys.exit(f"\nError: {error}\n")


main()

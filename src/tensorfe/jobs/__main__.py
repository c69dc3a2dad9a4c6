"""python -m tensorfe.jobs MODULE.FUNCTION ARGUMENTS_JSON [INPUT...] -- OUTPUT..."""

import json
import sys
from importlib import import_module
from pathlib import Path


def main() -> None:
    name, arguments, *paths = sys.argv[1:]
    module, function = name.split(".")
    job = getattr(import_module(f"tensorfe.jobs.{module}"), function)
    cut = paths.index("--")
    inputs, outputs = [Path(p) for p in paths[:cut]], [Path(p) for p in paths[cut + 1 :]]
    try:
        job(inputs, outputs, **json.loads(arguments)["arguments"])
    except ValueError as error:
        if module == "simulation" and function == "simulate":  # the user's own code may be at fault
            raise
        sys.exit(f"\nError: {error}\n")


main()

"""Hold a config to workflow/config.schema.yaml, which is the one description of its keys."""

from collections.abc import Iterable, Iterator
from functools import reduce
from operator import getitem
from typing import Any, get_args

import jsonschema

from tensorfe.algebra.covariance import CovType
from tensorfe.algebra.minimise import Start
from tensorfe.estimators.kernels import KernelStart
from tensorfe.estimators.preliminary import Residual
from tensorfe.estimators.weights import Kernel
from tensorfe.replication.config.config_files import Config, read_yaml, unquoted
from tensorfe.replication.locations import PROJECT
from tensorfe.simulation.holes import Pattern
from tensorfe.simulation.study_checks import suggestion

# The schema refers to these by name, so that it never has to repeat the library's own lists.
CHOICES = {
    "kernel": Kernel,
    "start": Start,
    "kernel_start": KernelStart,
    "residual": Residual,
    "cov_type": CovType,
    "pattern": Pattern,
}


def validate(settings: Config) -> None:
    """Check a config against the schema, and give its texts the types that it asks for, in place.

    `--config` leaves most values as text. So where the schema refuses the text "50", this tries the
    number 50. Where the schema allows text, as for a column's name, text stays text.
    """
    schema = read_yaml((PROJECT / "workflow/config.schema.yaml").read_text(encoding="utf-8"))
    schema["$defs"] |= {name: {"enum": list(get_args(kind))} for name, kind in CHOICES.items()}
    validator = jsonschema.Draft202012Validator(schema)
    if not (errors := list(validator.iter_errors(settings))):
        return
    for error in _with_causes(errors):
        if isinstance(error.instance, str):
            *parents, key = error.absolute_path
            holder = reduce(getitem, parents, settings)
            if holder[key] == error.instance:  # otherwise it is a key's name that was refused
                holder[key] = unquoted(error.instance)
    if problems := {line for error in validator.iter_errors(settings) for line in _explain(error)}:
        raise ValueError("\n  ".join(["The config is not valid:", *sorted(problems)]))


def _with_causes(errors: Iterable[Any]) -> Iterator[Any]:
    """Each of the validator's errors, and the error of each alternative that it tried."""
    for error in errors:
        yield error
        yield from _with_causes(error.context)


def _explain(error: Any) -> list[str]:
    """One of the validator's errors, as lines that each begin with a key."""
    while error.context:  # of the alternatives, take the one that came closest
        error = max(error.context, key=lambda e: (len(e.absolute_path), e.validator != "type"))
    path = [str(part) for part in error.absolute_path]
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        return [
            f"{'.'.join([*path, key])}: unknown key. {suggestion(key, known)}"
            for key in error.instance
            if key not in known
        ]
    needs_quotes = isinstance(error.instance, int | float) and "'string'" in error.message
    return [f"{'.'.join(path)}: {error.message}{'. Put it in quotes.' if needs_quotes else ''}"]

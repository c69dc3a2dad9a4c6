"""Check a config before any job starts. Every message names the key at fault."""

from typing import Any

import jsonschema
import yaml

from tensorfe.replication.locations import PROJECT
from tensorfe.simulation.checks import suggestion

Config = dict[str, Any]  # as read from YAML


def check_schema(settings: Config) -> None:
    schema = yaml.safe_load((PROJECT / "workflow/config.schema.yaml").read_text(encoding="utf-8"))
    errors = jsonschema.Draft202012Validator(schema).iter_errors(settings)
    if problems := sorted({line for error in errors for line in _explain(error)}):
        raise ValueError("The config is not valid:\n  " + "\n  ".join(problems))


def _explain(error: Any) -> list[str]:
    while error.context:  # of the alternatives, the one that came closest
        error = max(error.context, key=lambda e: (len(e.absolute_path), e.validator != "type"))
    path = [str(part) for part in error.absolute_path]
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        return [
            f"{'.'.join([*path, key])}: unknown key. {suggestion(key, known)}"
            for key in error.instance
            if key not in known
        ]
    return [f"{'.'.join(path)}: {error.message}"]

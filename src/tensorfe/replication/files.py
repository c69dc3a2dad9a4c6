"""The JSON files that pass results from one job to the next."""

import json
from pathlib import Path
from typing import Any


def read_json(path: Path) -> Any:
    """Read a job's JSON output, or say that it is damaged."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise ValueError(f"{path} is damaged ({error}). Delete it and run again.") from None


def write_json(path: Path, content: Any) -> None:
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")

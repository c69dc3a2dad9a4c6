"""Call the functions that a rule for tables or figures names."""

from collections.abc import Iterator
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from tensorfe.replication.estimates.records import read_dataset
from tensorfe.replication.files import read_json
from tensorfe.replication.study_rows import load_results

READERS: dict[str, Any] = {
    "results": load_results,
    "estimates": read_dataset,
    "planted": read_json,
}


def exhibits(snakemake: Any, files: dict[str, Any]) -> Iterator[tuple[Any, list[Path]]]:
    """Yield each of a rule's tables and figures, with the paths to save it to.

    An input is read if `READERS` has its name, and is otherwise passed as its path.
    """
    names = snakemake.input.keys()
    data = [READERS[name](files[name]) if name in READERS else files[name] for name in names]
    for name, _ in snakemake.output.items():
        function, options = snakemake.params[name]
        yield resolve_name(function)(*data, **options), files[name]

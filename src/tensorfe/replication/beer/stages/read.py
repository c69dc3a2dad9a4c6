"""The job that parses the sales file, once. Either source is saved in the Kilts columns."""

from pathlib import Path
from typing import Any
from zipfile import ZipFile, is_zipfile

import numpy as np

from tensorfe.replication.beer.dominicks import SALES_COLUMNS, read_kilts
from tensorfe.replication.beer.public_copy import read_copy
from tensorfe.replication.beer.records import File, Sources
from tensorfe.replication.files import read_json, write_json


def read_sales(found: Path, sales: Path, record: Path, code: str = "") -> None:
    """Save the columns of the sales file that `found` names in `sales`, which is empty without one.

    `record` gets the raw files that can be used, and why any other cannot. The file is not parsed
    again if `sales` was made from the same bytes by the same `code`.
    """
    sources = read_json(found)
    sources.pop("attempt", None)
    if file := sources["files"].get("sales"):
        try:
            _parse(file, sales, f"{file['sha256']} {code}".encode())
        except ValueError as error:
            sources = Sources(files={}, problems={"sales": str(error).rstrip(".")}, is_damaged=True)
    if not sources["files"]:
        np.savez(sales)
    write_json(record, sources)


def _parse(file: File, sales: Path, origin: bytes) -> None:
    if is_zipfile(sales) and ZipFile(sales).comment == origin:
        return
    arrays: dict[str, Any] = {"packs": np.empty((0, 2))}  # each UPC, and its ounces
    if file.get("is_copy"):
        rows, ounces = read_copy(Path(file["path"]))
        arrays["packs"] = np.column_stack([ounces.index, ounces])
    else:
        rows = read_kilts(Path(file["path"]))
    np.savez_compressed(sales, **arrays, **{name: rows[name] for name in SALES_COLUMNS})
    with ZipFile(sales, "a") as archive:
        archive.comment = origin

"""Find or fetch the raw beer files, and record where each came from."""

import hashlib
import json
import sys
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from tensorfe.inputs.reading import check_header, read_table
from tensorfe.inputs.streams import open_bytes
from tensorfe.replication.beer.barley import read_barley
from tensorfe.replication.beer.dominicks import SALES_COLUMNS, week_start
from tensorfe.replication.beer.download import download
from tensorfe.replication.beer.options import Downloads, Role
from tensorfe.replication.beer.records import File, Sources

DOWNLOADS = Path("data/raw/downloads")
DOWNLOAD_NAMES = {"sales": "wber.zip", "barley": "barley.csv", "products": "upcber.csv"}


def gather(beer: Downloads, placed: dict[Role, str], offline: bool) -> Sources:
    """A record for each file that could be had, and the reason for each that could not.

    A file in `placed` is used as it is, and must be sound. A failed download is only reported,
    so that the rest of the replication still runs.
    """
    first_week, last_week = beer["sample"]["first_week"], beer["sample"]["last_week"]

    def check_sales(path: Path) -> None:
        check_header(path, SALES_COLUMNS)
        content_hash(path)  # reads to the end, which tests an archive's checksum

    def check_barley(path: Path) -> None:
        read_barley(path, week_start([first_week, last_week]))

    checks: dict[Role, Callable[[Path], object]] = {
        "sales": check_sales,
        "barley": check_barley,
        "products": lambda path: read_table(path, ["UPC", "DESCRIP", "SIZE"]),
    }
    files: dict[Role, File] = {}
    problems = {}
    for role, check in checks.items():
        if role in placed:
            path = Path(placed[role])
            if role == "sales":
                check_header(path, SALES_COLUMNS)
            files[role] = describe(path, "placed by hand")
        elif role == "sales" or "sales" in files:
            # The product file only names products: not worth a request beside a placed sales file.
            quiet = offline or (role == "products" and "sales" in placed)
            try:
                files[role] = _fetched(role, beer, check, quiet)
            except ValueError as error:
                problems[role] = str(error)
    return {"files": files, "problems": problems}


def describe(path: Path, source: str) -> File:
    return {"path": path.as_posix(), "source": source, "sha256": content_hash(path)}


def content_hash(path: Path) -> str:
    """SHA-256 of the file, or of the table inside it if it is an archive."""
    hasher = hashlib.sha256()
    with open_bytes(path) as stream:
        while block := stream.read(1 << 20):
            hasher.update(block)
    return hasher.hexdigest()


def _fetched(role: Role, beer: Downloads, check: Callable[[Path], object], offline: bool) -> File:
    target = DOWNLOADS / DOWNLOAD_NAMES[role]
    receipt = target.with_name(f"{target.name}.json")
    if target.exists() and receipt.exists():
        record = json.loads(receipt.read_text())
        if offline or record["source"] in beer["urls"][role]:
            return record | describe(target, record["source"])
    if offline:
        raise ValueError("it is not in data/raw/, and this run is offline")
    failures = []
    for url in beer["urls"][role]:
        try:
            download(url, target, check, beer["timeout"], beer["attempts"])
        except ValueError as error:
            failures.append(f"{url}: {error}")
            print(f"Download failed. {failures[-1]}", file=sys.stderr)
            continue
        record = describe(target, url)
        record["retrieved"] = f"{datetime.now(UTC):%Y-%m-%d}"
        receipt.write_text(json.dumps(record, indent=1))
        return record
    raise ValueError(f"the download failed ({'; '.join(failures) or 'no address is configured'})")

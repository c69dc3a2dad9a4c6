"""Find or fetch the raw beer files, and record where each came from."""

import hashlib
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from tensorfe.inputs.reading import check_header
from tensorfe.inputs.streams import open_bytes
from tensorfe.replication.beer.barley import read_barley
from tensorfe.replication.beer.dominicks import SALES_COLUMNS, read_products, week_start
from tensorfe.replication.beer.download import download
from tensorfe.replication.beer.options import Downloads, Role
from tensorfe.replication.beer.records import File, Sources

DOWNLOADS = Path("data/raw/downloads")
DOWNLOAD_NAMES = {"sales": "wber.zip", "barley": "barley.csv", "products": "upcber.csv"}
Check = Callable[[Path], object]


def gather(beer: Downloads, placed: dict[Role, str], offline: bool) -> Sources:
    """A record for each file that could be had, and the reason for each that could not.

    Only a faulty sales file in `placed` is an error. Cleaning reports what is wrong with the
    other two, and a failed download is only recorded, so that the rest still runs.
    """
    window = week_start([beer["sample"]["first_week"], beer["sample"]["last_week"]])

    def check_sales(path: Path) -> None:
        check_header(path, SALES_COLUMNS)
        content_hash(path)  # reads to the end, which tests an archive's checksum

    checks: dict[Role, Check] = {
        "sales": check_sales,
        "barley": lambda path: read_barley(path, window),
        "products": read_products,
    }
    sources = Sources(files={}, problems={})
    files = sources["files"]
    if "sales" in placed:
        check_header(Path(placed["sales"]), SALES_COLUMNS)
        files["sales"] = describe(Path(placed["sales"]), "placed by hand")
    for role, check in checks.items():
        if role in files or (role != "sales" and "sales" not in files):
            continue
        # The product file only names products: not worth a request beside a placed sales file.
        quiet = offline or (role == "products" and "sales" in placed)
        try:
            files[role] = (
                _as_placed(Path(placed[role]))
                if role in placed
                else _fetched(role, beer, check, quiet)
            )
        except (ValueError, OSError) as error:
            sources["problems"][role] = str(error)
    return sources


def describe(path: Path, source: str) -> File:
    return {"path": path.as_posix(), "source": source, "sha256": content_hash(path)}


def content_hash(path: Path) -> str:
    """SHA-256 of the file, or of the table inside it if it is an archive."""
    hasher = hashlib.sha256()
    with open_bytes(path) as stream:
        while block := stream.read(1 << 20):
            hasher.update(block)
    return hasher.hexdigest()


def _as_placed(path: Path) -> File:
    try:
        return describe(path, "placed by hand")
    except ValueError:  # it holds no table
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        return {"path": path.as_posix(), "source": "placed by hand", "sha256": digest}


def _fetched(role: Role, beer: Downloads, check: Check, offline: bool) -> File:
    target = DOWNLOADS / DOWNLOAD_NAMES[role]
    receipt = target.with_name(f"{target.name}.json")
    with suppress(ValueError, OSError, KeyError):  # an earlier download, if it is still sound
        earlier: File = json.loads(receipt.read_text())
        is_wanted = offline or earlier["source"] in beer["urls"][role]
        if is_wanted and content_hash(target) == earlier["sha256"]:
            if role == "barley" and not offline:  # the window may have grown
                check(target)
            return earlier
    if offline:
        cause = f"{target} is damaged or changed" if target.exists() else "it is not in data/raw/"
        raise ValueError(f"{cause}, and this run is offline")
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

"""Find or fetch the raw beer files, and record where each came from.

A file that the user placed in data/raw/ comes before any download.
"""

import hashlib
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from urllib.request import build_opener

import pooch

from tensorfe.replication.beer.barley import read_barley
from tensorfe.replication.beer.dominicks import read_kilts, week_start
from tensorfe.replication.beer.options import RAW_NAMES, Downloads, Role
from tensorfe.replication.beer.products import read_products
from tensorfe.replication.beer.public_copy import COPY_SHA256, read_copy
from tensorfe.replication.beer.records import Sources
from tensorfe.replication.estimates.records import File, describe
from tensorfe.replication.files import file_hash

DOWNLOADS = Path("data/raw/downloads")
SIDE_FILES: tuple[Role, ...] = ("barley", "barley_bls", "products")
BY_HAND = "placed by hand"
HEADERS = dict(build_opener().addheaders)  # FRED is reported to stall any other User-Agent


@dataclass
class Search:
    """One run's search for the raw files. `placed` has those in data/raw/."""

    beer: Downloads
    placed: Mapping[Role, str]
    offline: bool
    failed: list[str] = field(default_factory=list)  # the addresses that another run should retry

    def sources(self) -> Sources:
        """Find each file, or say why it cannot be had.

        Only a faulty Kilts file in `placed` is an error, as the copy must not quietly take its
        place. Any other fault is recorded, here or in cleaning, so that the rest still runs.
        """
        files: dict[Role, File] = {}
        problems: dict[Role, str] = {}
        for role in ("sales", "copy"):
            if files or self.beer["source"] == ("copy" if role == "sales" else "kilts"):
                continue
            try:
                files["sales"] = self._find(role)
            except ValueError as error:
                if role == "sales" and role in self.placed:
                    raise
                problems[role] = str(error).rstrip(".")
        if "copy" in problems:
            lead = f"for the Kilts file, {problems['sales']}; " if "sales" in problems else ""
            problems["sales"] = f"{lead}for the public copy, {problems.pop('copy')}"
        for role in SIDE_FILES if files else ():
            try:
                files[role] = self._find(role)
            except ValueError as error:
                problems[role] = str(error)
        return Sources(files=files, problems=problems)

    def _find(self, role: Role) -> File:
        if role in self.placed:
            path = Path(self.placed[role])
            if role in ("sales", "copy"):
                return self._checked(role, path, BY_HAND)
            return File(path=path.as_posix(), source=BY_HAND, sha256=file_hash(path))
        failures = []
        for url in self.beer["urls"][role]:
            try:
                return self._download(role, url)
            except (OSError, ValueError) as error:
                failures.append(f"{url}: {error}")
                if not self.offline:
                    self.failed.append(url)
                    print(f"Download failed. {failures[-1]}", file=sys.stderr)
        if self.offline:
            raise ValueError("it is not in data/raw/, and this run is offline")
        raise ValueError(f"the download failed ({'; '.join(failures) or 'it has no address'})")

    def _download(self, role: Role, url: str) -> File:
        """Each address has a folder of its own, so a file's place says where it came from."""
        path = DOWNLOADS / hashlib.sha256(url.encode()).hexdigest()[:8] / RAW_NAMES[role][-1]
        with suppress(ValueError):  # an earlier download, if it is still sound
            return self._checked(role, path, url)
        if self.offline:
            raise ValueError("this run is offline")
        path.unlink(missing_ok=True)
        pooch.create(
            path.parent,
            base_url="",
            registry={path.name: _pinned_hash(role, url)},
            urls={path.name: url},
            retry_if_failed=self.beer["attempts"] - 1,
        ).fetch(
            path.name,
            downloader=pooch.HTTPDownloader(timeout=self.beer["timeout"], headers=HEADERS),
        )
        return self._checked(role, path, url)

    def _checked(self, role: Role, path: Path, source: str) -> File:
        """Describe a file, or raise a ValueError if it cannot be read as what its role needs."""
        record, window = describe(path, source), self.beer["sample"]
        if source != BY_HAND:
            record["retrieved"] = str(date.fromtimestamp(path.stat().st_mtime))
            if _pinned_hash(role, source) not in (None, file_hash(path)):
                raise ValueError(f"{path} has changed since it was downloaded.")
        if role == "sales":
            read_kilts(path, rows=10)
        elif role == "copy":
            record["is_copy"] = True
            if record["sha256"] != COPY_SHA256:  # only reading can tell whether it will do
                read_copy(path)
        elif role == "products":
            read_products(path)
        else:
            read_barley(path, week_start([window["first_week"], window["last_week"]]))
        return record


def _pinned_hash(role: Role, url: str) -> str | None:
    """The SHA-256 that a download must have: the one that ends its address, or the copy's."""
    return url.partition("#sha256=")[2].lower() or (COPY_SHA256 if role == "copy" else None)

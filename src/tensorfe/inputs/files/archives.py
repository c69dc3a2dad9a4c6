"""Unpack a file, as its suffix says."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

MAX_UNPACKED = 4 * 2**30
COMPRESSIONS: dict[str, Any] = {".gz": gzip, ".bz2": bz2, ".xz": lzma}


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[IO[bytes], str]]:
    """Open a file, or the table in an archive. It comes with that table's own suffix."""
    if not path.is_file():
        raise ValueError(f"There is no file {path}. Check the path.")
    with path.open("rb") as file, ExitStack() as stack:
        stream: IO[bytes] = file
        name = Path(path.name.lower())
        try:
            if name.suffix == ".zip":
                stream = stack.enter_context(_only_table(zipfile.ZipFile(file), path.name))
                name = Path(stream.name.lower())
            if module := COMPRESSIONS.get(name.suffix):
                stream, name = stack.enter_context(module.open(stream)), Path(name.stem)
            if stream is not file and stream.seek(MAX_UNPACKED + 1) > MAX_UNPACKED:
                raise ValueError(
                    f"{path.name} would unpack to more than the limit of {MAX_UNPACKED / 2**30:g} "
                    "GiB. Keep fewer rows, or unpack it yourself if it fits in memory."
                )
            stream.seek(0)
            yield stream, name.suffix
        except (zipfile.BadZipFile, zlib.error, EOFError, lzma.LZMAError, OSError) as error:
            if getattr(error, "errno", None):  # the system's fault, not the file's
                raise
            raise ValueError(
                f"{path.name} is a truncated or damaged archive, or not what its suffix says "
                f"({error}). Download it again."
            ) from None


def _only_table(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """Open a zip's table, and pass over any notes or hidden files beside it."""
    names = [n for n in archive.namelist() if not re.search(r"/$|(^|/)(\.|__)", n)]
    tables = [n for n in names if n.lower().endswith((".csv", ".tsv"))]
    tables = tables or [n for n in names if n.lower().endswith((".dta", ".parquet"))] or names
    if len(tables) != 1:
        raise ValueError(f"{name} should hold one table, but holds {names[:9]}. Unpack it.")
    try:
        return archive.open(tables[0])
    except RuntimeError as error:  # a password, or a method that Python lacks
        raise ValueError(f"{name} cannot be read here: {error}. Unpack it first.") from None

"""Open a file as text, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, gzip.BadGzipFile, lzma.LZMAError)
_NOT_TEXT = {
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"<stata_dta>": "a Stata file",
}


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """The file's content, unpacked. Damage met while reading becomes a ValueError."""
    if not path.is_file():
        raise ValueError(f"There is no file {path}. Check the path.")
    with ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(path.open("rb"))
        head = stream.read(512)
        stream.seek(0)
        if (
            head.lstrip(codecs.BOM_UTF8)
            .lstrip()
            .lower()
            .startswith(
                (
                    b"<!doctype",
                    b"<html",
                    b"<head",
                    b"<body",
                    b"<?xml",
                    b"<!--",
                    b"<script",
                    b"<meta",
                )
            )
        ):
            raise ValueError(
                f"{path.name} is a web page (HTML), not data: the server probably sent an error "
                "or a login page. Download the file in a browser."
            )
        for magic, kind in _NOT_TEXT.items():
            if head.startswith(magic):
                raise ValueError(f"{path.name} is {kind}. Save the table as CSV.")
        try:
            if head.startswith(b"PK\x03\x04") or path.suffix.lower() == ".zip":
                archive = stack.enter_context(zipfile.ZipFile(stream))
                stream = stack.enter_context(archive.open(_only_member(archive, path)))
            for magic, module in _COMPRESSED.items():
                if head.startswith(magic):
                    stream = stack.enter_context(module.open(stream))
            yield stream
        except _DAMAGE as error:
            raise ValueError(
                f"{path.name} is a truncated or damaged archive ({error}). Download it again."
            ) from None


@contextmanager
def open_text(path: Path, encoding: str) -> Iterator[io.TextIOWrapper]:
    with open_bytes(path) as stream:
        yield io.TextIOWrapper(stream, encoding=encoding, newline=None)


def marked_encoding(path: Path) -> str:
    """The encoding that the first bytes show, or else UTF-8."""
    with open_bytes(path) as stream:
        head = stream.read(4096)
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) // 4:  # UTF-16 without a mark: every other byte is zero
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    if 0 in head:
        raise ValueError(f"{path.name} is not a text file. Save the table as CSV.")
    return "utf-8-sig"


def _only_member(archive: zipfile.ZipFile, path: Path) -> str:
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not any(p.startswith((".", "__")) for p in name.split("/"))
    ]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise ValueError(f"{path.name} is a spreadsheet workbook. Save the sheet as CSV.")
    tables = [name for name in names if name.lower().endswith((".csv", ".tsv"))] or names
    if len(tables) != 1:
        raise ValueError(f"{path.name} should hold one table, but holds {names}. Unpack it.")
    return tables[0]

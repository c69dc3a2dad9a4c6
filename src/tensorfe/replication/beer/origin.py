"""Which files a dataset in the Kilts layout came from, in words, and whether they can be judged."""

from math import prod
from pathlib import Path
from urllib.parse import urlsplit

from tensorfe.replication.beer.options import is_our_rule
from tensorfe.replication.beer.public_copy import COPY_SHA256
from tensorfe.replication.beer.records import Cleaning, FileCounts, Origin
from tensorfe.replication.estimates.panels import effects_text
from tensorfe.replication.estimates.records import File

# What public projects that use the full file report of wber.csv, and of wber.zip.
FULL_FILE_SHA256 = "d5d907c713e1de6822c88061016b60efe6c7160167dd05e5c189953f353a4c28"
FULL_ZIP_SHA256 = "8c20842c2dfb6e832fff91d94395185a967582c18e7ef7cf0aca4467a05036c7"
FULL_FILE_COUNTS = FileCounts(rows=3_990_672, stores=89, products=788)
KILTS_CENTER = "Kilts Center, University of Chicago Booth School of Business"
PINK_SHEET_SHA256 = (
    "3150b12530c9dddfcdc5d7de4908489f3ec8320ace306baf0d7ad94cebb84a53",  # of November 2025
    "db66c1a6e4fa0ca643511b209ec7a9d7003b5b97502fb307aec9019532110a76",  # its barley column alone
)


def origin(account: Cleaning, trusted: bool, within: bool = True) -> Origin:
    """Say what a dataset was built from, in the sentences that its exhibits print.

    `trusted` is whether the user vouches that the sales file came from the Kilts Center.
    """
    sources, shape = account["sources"], " × ".join(map(str, account["shape"]))
    sales = sources["files"]["sales"]
    is_full = is_full_beer_file(sales, account["file"], trusted)
    is_judged = is_full or sales["sha256"] == COPY_SHA256
    if "elasticity" in sources:
        files = (
            "SYNTHETIC DATA, not the paper's: generated in the Kilts layout with a true elasticity "
            f"of {sources['elasticity']:g}."
        )
    elif is_full:
        files = f"Built from the full Dominick's beer file ({KILTS_CENTER})."
        files += "" if _has_known_hash(sales) else " Its hash is not the one on record."
    elif is_judged:
        files = (
            f"Built from a public copy of the Dominick's beer file ({KILTS_CENTER}), which has "
            "about 81% of the full file's rows with sales."
        )
    else:
        files = (
            f"NOT THE PAPER'S SAMPLE: this rests on {Path(sales['path']).name} "
            f"({account['file']['rows']:,} rows), which is neither the full Dominick's beer file "
            "nor the public copy on record."
        )
    if "elasticity" not in sources:
        files += f" {_barley(account)}"
    block = f"The sample is {shape} (products × stores × {account['sample']['period']}s)"
    if is_judged:
        rule = "our rule" if is_our_rule(account["sample"]) else "the config's own rule"
        block += f", by {rule}, as the paper states none"
    missing = prod(account["shape"]) - account["cells"]
    block += f"; {missing:,} of its cells are missing." if missing else "."
    which = "the full Kilts file" if is_full else "a public copy of the Kilts file"
    kind = "synthetic" if "elasticity" in sources else "other"
    return Origin(
        kind="full file" if is_full else "public copy" if is_judged else kind,
        source=f"From {which}. {_barley(account)}" if is_judged else files,
        is_judged=is_judged,
        file_basis=f"{files} {effects_text(within)}",
        basis=f"{files} {block} {effects_text(within)}",
    )


def is_full_beer_file(sales: File, counts: FileCounts, trusted: bool) -> bool:
    """Say whether the sales are the Kilts Center's full beer file.

    A known hash decides. We have each hash from a single source, so a file from the Kilts Center
    with the known numbers of rows, stores and products will also do.
    """
    from_kilts = trusted or _host(sales).endswith(".chicagobooth.edu")
    return _has_known_hash(sales) or (from_kilts and counts == FULL_FILE_COUNTS)


def _has_known_hash(sales: File) -> bool:
    """Whether the file, or the archive that it came in, has the full file's hash."""
    return sales["sha256"] == FULL_FILE_SHA256 or sales.get("archive_sha256") == FULL_ZIP_SHA256


def _host(file: File) -> str:
    """The host that a file was downloaded from. It is empty for a local file."""
    return urlsplit(file["source"]).hostname or ""


def _barley(account: Cleaning) -> str:
    """Anyone can write a file's heading, so a series is named only by its address or its hash."""
    if "barley" not in account:
        return "There is no barley series."
    file, heading = account["sources"]["files"]["barley"], account["barley"]["series"]
    if file["sha256"] in PINK_SHEET_SHA256:
        return "Barley is the World Bank's Pink Sheet price."
    if _host(file) == "fred.stlouisfed.org" and heading == "PBARLUSDM":
        return "Barley is the IMF's world price (FRED's PBARLUSDM)."
    return (
        f"Barley is the series headed “{heading}” in {Path(file['path']).name} ({file['source']})."
    )

"""Parse the sales file, unless the same code has already parsed the same bytes."""

from pathlib import Path
from zipfile import ZipFile, is_zipfile

from common import job

from tensorfe.replication.beer.records import Sources
from tensorfe.replication.beer.sales import save_sales
from tensorfe.replication.files import read_json, write_json


def read_sales(found: Path, sales: Path, record: Path, code: str = "") -> None:
    """`record` gets the raw files that can be used. `sales` is left empty if there are none.

    It leaves out why another file could not be had, lest a new wording rerun every estimate.
    """
    search = read_json(found)
    sources = Sources(files=search["files"], problems={})
    if file := sources["files"].get("sales"):
        origin = f"{file['sha256']} {code}".encode()
        try:
            if not (is_zipfile(sales) and ZipFile(sales).comment == origin):
                save_sales(file, sales)
                with ZipFile(sales, "a") as archive:
                    archive.comment = origin
        except ValueError as error:
            sources = Sources(files={}, problems={"sales": str(error).rstrip(".")}, is_damaged=True)
    else:
        sources["problems"], sources["is_damaged"] = search["problems"], "is_damaged" in search
    if not sources["files"]:
        sales.write_bytes(b"")
    write_json(record, sources)


if __name__ == "__main__":
    with job(snakemake) as arguments:
        read_sales(**arguments, code=snakemake.params.code)

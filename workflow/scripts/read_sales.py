"""Parse the sales file, unless the same code has already parsed the same bytes."""

from zipfile import ZipFile, is_zipfile

from common import job, stand_in

from tensorfe.replication.beer.stages.read import read_sales
from tensorfe.replication.files import read_json

with job(snakemake, may_fail=True) as arguments:
    sources, sales = read_json(arguments["record"]), arguments["sales"]
    if "sales" not in sources["files"]:
        stand_in(snakemake, sources["problems"]["sales"])
    origin = f"{sources['files']['sales']['sha256']} {snakemake.params.code}".encode()
    if not (is_zipfile(sales) and ZipFile(sales).comment == origin):
        read_sales(**arguments)
        with ZipFile(sales, "a") as archive:
            archive.comment = origin

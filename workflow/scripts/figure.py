"""Write each figure of a rule as PDF and PNG."""

from common import job
from common_exhibits import exhibits

from tensorfe.replication.exhibits.drawing import save

with job(snakemake) as arguments:
    for figure, paths in exhibits(snakemake, arguments):
        save(figure, *paths)

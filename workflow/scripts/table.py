"""Write each table of a rule as CSV, LaTeX and Markdown."""

from common import job
from common_exhibits import exhibits

with job(snakemake) as arguments:
    for table, paths in exhibits(snakemake, arguments):
        table.save(*paths)

"""Write each figure of a rule as PDF and PNG, and any table that the same rule makes."""

from common import job
from common_exhibits import exhibits
from matplotlib.figure import Figure

from tensorfe.replication.exhibits.drawing import save

with job(snakemake) as arguments:
    for exhibit, paths in exhibits(snakemake, arguments):
        if isinstance(exhibit, Figure):
            save(exhibit, *paths)
        else:
            exhibit.save(*paths)

"""What the readings of the beer sample say of the paper's Table 1."""

from matplotlib.figure import Figure

from tensorfe.replication.beer.records import KiltsDataset
from tensorfe.replication.exhibits.dataset_figures import readings


def lesson_figure(dataset: KiltsDataset) -> Figure:
    return readings(dataset)

"""The job that parses the sales file, once, into arrays."""

from pathlib import Path

import numpy as np

from tensorfe.replication.beer import dominicks
from tensorfe.replication.files import read_json


def read_sales(record: Path, sales: Path) -> None:
    table = dominicks.read_sales(Path(read_json(record)["files"]["sales"]["path"]))
    np.savez(sales, **{name: table[name].to_numpy() for name in table})

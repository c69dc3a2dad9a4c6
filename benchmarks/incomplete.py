"""Panels with missing cells: beside pyfixest on the trade panel, and as a half-filled one grows.

Usage: incomplete.py [trade.csv.gz]. The first part needs that file, and `pip install pyfixest`.
"""

from timing import side_by_side  # isort: skip

import os
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from math import prod

import numpy as np

import tensorfe as tf
from tensorfe.simulation.designs import growing

SHAPES = [(85, 85, 86), (107, 108, 108), (135, 136, 136), (171, 171, 171)]
os.environ["NUMBA_NUM_THREADS"] = os.environ["RAYON_NUM_THREADS"] = "1"


def beside_pyfixest(file: str) -> None:
    """Both sides start from the same frame, and cluster by pair."""
    import pyfixest

    frame = tf.read_table(file).query("trade > 0")
    frame = frame.assign(
        y=np.log(frame.trade), pair=frame.groupby(["exporter", "importer"]).ngroup()
    )
    index, pairs = ["exporter", "importer", "year"], [("exporter", "importer")]
    formula = "y ~ rta | exporter^year + importer^year + pair"

    def panel() -> tf.Panel:
        return tf.Panel.from_frame(frame, "y", "rta", index)

    work = {
        "pyfixest": lambda: pyfixest.feols(formula, frame, vcov={"CRV1": "pair"}).coef(),
        "additive_fe": lambda: tf.additive_fe(panel(), clusters=pairs).params,
        "orthogonal, rank 1": lambda: tf.orthogonal(panel(), 1, clusters=pairs).params,
        "orthogonal, rank 2": lambda: tf.orthogonal(panel(), 2, clusters=pairs).params,
    }
    slopes = {name: fit().iloc[0] for name, fit in work.items()}  # this also pays for imports
    seconds = side_by_side(dict(work), repeats=9)
    for name, taken in seconds.items():
        print(f"{name:19} {taken:6.3f} s {taken / seconds['pyfixest']:5.2f} ×  {slopes[name]:.8f}")


def half_filled(shape: tuple[int, ...]) -> str:
    rng = np.random.default_rng(0)
    drawn, _ = growing(rng, shape)
    y, line = np.where(rng.random(shape) < 0.5, drawn.y, np.nan), f"{prod(shape):>9,} cells"
    for name, options in (("additive_fe", {}), ("orthogonal", {"rank": 2})):
        began = time.perf_counter()
        fit = getattr(tf, name)(tf.Panel.from_arrays(y, drawn.x), **options)
        line += f"  {name} {time.perf_counter() - began:5.2f} s"
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # Linux counts in kB
    return f"{line}  slope {fit.slopes[0]:.4f}  {gigabytes:.2f} GB"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for shape in SHAPES:
        with ProcessPoolExecutor(1) as fresh:  # so that each has its own peak of memory
            print(fresh.submit(half_filled, shape).result(), flush=True)
    if len(sys.argv) > 1:
        beside_pyfixest(sys.argv[1])

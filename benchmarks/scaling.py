"""Time and peak memory as the panel grows, and with one long dimension."""

from timing import side_by_side  # isort: skip

import tracemalloc
from functools import partial
from math import prod

import numpy as np

import tensorfe as tf
from tensorfe.simulation.designs import growing

SHAPES = [(45, 48, 110), (97, 103, 237), (215, 215, 215), (50_000, 20, 20)]
ESTIMATORS = {
    "factor": partial(tf.factor, rows=0, rank=2),
    "linear kernel": partial(tf.weighted_within, rank=2, kernel="linear", start="global"),
    "orthogonal": partial(tf.orthogonal, rank=2),
    "Gaussian kernel": partial(tf.weighted_within, rank=2, bandwidth=0.5, start="global"),
    "iterative": partial(tf.iterative_within, rank=2, start="global"),
}

print("Time and arithmetic are relative to the first shape; memory to the input arrays.")
base: dict[str, float] = {}
for shape in SHAPES:
    drawn, _ = growing(np.random.default_rng(0), shape)
    # Gram matrices and mode products cost the cells times each flattening's shorter side.
    work = prod(shape) * sum(min(size, prod(shape) // size) for size in shape)
    print(
        f"\n{shape}: cells {prod(shape):,}, arithmetic × {work / base.setdefault('work', work):.0f}"
    )
    for name, estimator in ESTIMATORS.items():

        def fit(estimator: partial = estimator, drawn: tf.Panel = drawn) -> tf.Result:
            return estimator(tf.Panel.from_arrays(drawn.y, drawn.x))

        tracemalloc.start()
        try:
            fit()
        except ValueError as error:
            print(f"  {name:16} refused: {error}")
            continue
        finally:
            peak = tracemalloc.get_traced_memory()[1] + drawn.data.nbytes
            tracemalloc.stop()
        time = side_by_side({name: fit}, repeats=3)[name]
        growth = time / base.setdefault(name, time)
        memory = peak / drawn.data.nbytes
        print(f"  {name:16} {time:6.2f} s  time × {growth:3.0f}  memory × {memory:.1f}")

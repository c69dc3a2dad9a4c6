"""One round of the growing design at size 80, all estimators, against its floor."""

from timing import side_by_side  # isort: skip

from itertools import count

import numpy as np

from tensorfe.replication.config.settings import load_settings
from tensorfe.simulation.engine.costs import reuse_freed_memory
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.studies import expand

SIZE, PEAK_SIZE = 80, 1000
settings = load_settings({})
(task,) = expand(settings["studies"]["growing"], settings["seed"])[-1].tasks
assert task.shape == [SIZE] * 3

# Multiplications and additions in the products over whole arrays. Smaller ones are left out.
cells = SIZE**3
flops = 3 * (2 * SIZE) ** 2 * SIZE**2  # a symmetric Gram matrix of (y, x) for each flattening
for call in task.estimators:
    if call["function"] == "factor":
        flops += 2 * cells * 5 * call["rank"]
    elif call["function"] == "orthogonal":
        flops += 2 * 3 * 4 * cells * (call["rank"] + 3)
    else:
        flops += 2 * 3 * 2 * cells * SIZE  # three mode products, for y and for x

reuse_freed_memory()
rng, numbers = task.generator(0), count()
square = rng.standard_normal((PEAK_SIZE, PEAK_SIZE))
product = np.empty_like(square)
seconds = side_by_side(
    {
        "round": lambda: run_rounds(task, number := next(numbers), number + 1),
        "draws": lambda: rng.standard_normal(2 * cells),
        "peak": lambda: np.matmul(square, square, product),
    },
    repeats=40,
)
peak = 2 * PEAK_SIZE**3 / seconds["peak"]
floor = seconds["draws"] + flops / peak
print(f"round  {seconds['round'] * 1e3:5.0f} ms, {len(task.estimators)} estimators")
print(f"floor  {floor * 1e3:5.0f} ms: draws {seconds['draws'] * 1e3:.0f} ms, and ", end="")
print(f"{flops / 1e9:.2f} GFLOP at a peak of {peak / 1e9:.0f} GFLOP/s")
print(f"ratio  {seconds['round'] / floor:5.1f}")

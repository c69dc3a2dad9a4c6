"""`simulate` on one process and on two, beside a bare loop over the same draws and fits."""

from timing import side_by_side  # isort: skip

from functools import partial

import numpy as np

import tensorfe as tf
from tensorfe.simulation import simulate
from tensorfe.simulation.designs import growing

SIZE, ROUNDS = 40, 1500
OPTIONS = {"rank": 2, "start": "global", "cov_type": "hac", "checks": False}
FUNCTIONS = {"Factor": tf.factor, "W": partial(tf.weighted_within, bandwidth=0.5)}


def bare_loop() -> list[np.ndarray]:
    """What a user would write without `simulate`: no seeds by round, checks or summaries."""
    rng, estimates = np.random.default_rng(1), []
    for _ in range(ROUNDS):
        panel, _ = growing(rng, (SIZE,) * 3)
        estimates += [function(panel, **OPTIONS).slopes for function in FUNCTIONS.values()]
    return estimates


estimators = {name: {"function": function, **OPTIONS} for name, function in FUNCTIONS.items()}
study = partial(
    simulate, "growing", estimators, sizes=[SIZE], rounds=ROUNDS, seed=1, progress=False
)
seconds = side_by_side(
    {"loop": bare_loop, "one": partial(study, processes=1), "two": partial(study, processes=2)},
    repeats=1,
)
print(f"bare loop      {seconds['loop']:5.2f} s")
print(f"one process    {seconds['one']:5.2f} s, {seconds['one'] / seconds['loop']:.2f} of the loop")
print(
    f"two processes  {seconds['two']:5.2f} s, {seconds['one'] / seconds['two']:.2f} times as fast"
)

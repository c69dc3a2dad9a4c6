"""Does a bare call cover? This prints the first two tables of docs/coverage.md.

Usage: coverage.py [ROUNDS] [PROCESSES]

The rules for the rank, the proxies and the bandwidth were chosen on other seeds than this one.
"""

import sys
from functools import partial
from typing import Any

import numpy as np

import tensorfe as tf
from tensorfe.simulation import simulate

SEED = 2026
BARE = {"orthogonal": tf.orthogonal, "iterative": tf.iterative_within, "W": tf.weighted_within}
# Each design's size, and its other arguments of `simulate`. The design is "growing" unless named.
DESIGNS: dict[str, tuple[Any, dict[str, Any]]] = {
    "The paper's, ρ = 1, size 20": (20, {}),
    "The paper's, ρ = 1, size 40": (40, {}),
    "The paper's, ρ = 1/3, size 20": (20, {"parameters": {"rho": 1 / 3}}),
    "The paper's, ρ = 1/3, size 40": (40, {"parameters": {"rho": 1 / 3}}),
    "Table 3's, size 40": (40, {"design": "fixed"}),
    "Three factors": (20, {"parameters": {"factors": 3}}),
    "One factor": (20, {"parameters": {"factors": 1}}),
    "Two regressors": (20, {"parameters": {"regressors": 2}}),
    "Heavy tails": (20, {"parameters": {"errors": "heavy"}}),
    "X and ε correlated in every dimension": (20, {"parameters": {"eta_correlation": "all"}}),
    "X and ε both AR(0.9)": (20, {"parameters": {"dependence": "autoregressive"}}),
    "20% missing at random": (20, {"holes": {"pattern": "random", "share": 0.2}}),
    "20% missing by entry and exit": (20, {"holes": {"pattern": "entry_exit", "share": 0.2}}),
    "4 × 40 × 40": ([[4, 40, 40]], {}),
    "40 × 40 × 5": ([[40, 40, 5]], {}),
    "Two dimensions, size 50": (50, {"dimensions": 2}),
    "Four dimensions, size 12": (12, {"dimensions": 4}),
}


def treated(rng: np.random.Generator, shape: tuple[int, int], spread: float) -> Any:
    """A fifth of the units are treated from half way on, with effects that average zero."""
    dummy = np.outer(np.arange(shape[0]) < shape[0] // 5, np.arange(shape[1]) >= shape[1] // 2)
    noise, control = rng.standard_normal((2, *shape))
    y = spread * rng.standard_normal((shape[0], 1)) * dummy + noise
    return tf.Panel.from_arrays(y, [dummy, control]), [0, 0]


def mirrored(rng: np.random.Generator, shape: tuple[int, int, int]) -> Any:
    """The two directions of a pair share half of the variance, in X and in ε."""
    own, shared = rng.standard_normal((2, 2, *shape))
    data = own + (shared + shared.swapaxes(1, 2)) / np.sqrt(2)
    countries = [f"country {n}" for n in range(shape[0])]
    labels = countries, countries, range(shape[2])
    return tf.Panel(data, ["y", "x"], ["exporter", "importer", "year"], labels), 0


def instrumented(rng: np.random.Generator, shape: tuple[int, int], strength: float) -> Any:
    """The first-stage F is about 1 + `strength`², and X is very endogenous."""
    z, error, other = rng.standard_normal((3, *shape))
    x = strength / np.sqrt(z.size) * z + 0.9 * error + 0.44 * other
    return tf.Panel.from_arrays(error, x, instruments=z), 0


CLUSTERED = {"function": "additive_fe", "clusters": 0}
HARD_CASES: dict[str, tuple[Any, list[int], dict[str, Any], Any]] = {
    "4 of 20 units treated, with effects that differ": (
        treated,
        [20, 12],
        {"spread": 1},
        "additive_fe",
    ),
    "2 of 10 clusters treated, with `clusters=`": (treated, [10, 12], {"spread": 0}, CLUSTERED),
    "4 of 20 clusters treated, with `clusters=`": (treated, [20, 12], {"spread": 0}, CLUSTERED),
    "Mirrored pairs of 20 countries": (mirrored, [20, 20, 10], {}, "additive_fe"),
    "A first-stage F of about 1": (instrumented, [30, 30], {"strength": 0.3}, "additive_fe"),
    "A first-stage F of about 5": (instrumented, [30, 30], {"strength": 2}, "additive_fe"),
    "A first-stage F of about 10": (instrumented, [30, 30], {"strength": 3}, "additive_fe"),
}


def main(rounds: int = 400, processes: int = 2) -> None:
    """Print both tables as Markdown, and say how many fits failed or warned."""
    run = partial(simulate, seed=SEED, processes=processes, progress=False)
    print("| Design | Rank | `orthogonal` | `iterative_within` | `weighted_within` |")
    print("|---|--:|--:|--:|--:|")
    remarks = []
    for name, (sizes, options) in DESIGNS.items():
        estimators = BARE | {"rank 1": {"function": tf.orthogonal, "rank": 1}}
        chosen = estimators if name == "One factor" else BARE
        study = run(
            **{"design": "growing"} | options, estimators=chosen, sizes=sizes, rounds=rounds
        )
        table = study.table.query("regressor == 1")
        entries = [f"{row.coverage:.2f} ({row.length:.3f})" for row in table.itertuples()]
        rank = study.estimates.chosen_rank.mean()
        print(f"| {name} | {rank:.1f} | {' | '.join(entries[:3])} |", flush=True)
        remarks += [f"{name}: {remark}" for remark in study.remarks]
        remarks += [f"{name}, orthogonal at rank 1: {entry}" for entry in entries[3:]]
    print("\n| Case | Coverage |\n|---|--:|")
    for name, (design, shape, parameters, estimator) in HARD_CASES.items():
        study = run(design, {"Additive": estimator}, [shape], parameters, rounds=1000)
        print(f"| {name} | {study.table.coverage[0]:.2f} |", flush=True)
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

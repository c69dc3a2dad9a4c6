"""Do the intervals cover on a real treatment dummy? See docs/coverage.md.

Usage: treatment_dummies.py trade.csv.gz [ROUNDS]

Each sample keeps the real `rta` among the largest exporters, in a few years. The outcome is
planted: a mean effect of 0.3, plus the additive fit's real residuals, moved to other countries.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd

import tensorfe as tf

INDEX = ["exporter", "importer", "year"]
SAMPLES = [(25, range(1990, 2007, 4)), (30, range(1988, 2007, 6)), (40, range(1986, 2007, 4))]
SAMPLES += [(69, range(1986, 2007, 4))]
MEAN, SPREAD = 0.3, 0.5  # of the effect over pairs
EFFECTS = ("the same", "by pair", "by country")


def sample(trade: pd.DataFrame, countries: int, years: range) -> tf.Panel:
    """The log of trade on `rta`, among the largest exporters and in these years."""
    largest = trade.groupby("exporter").trade.sum().nlargest(countries).index
    rows = trade[trade.exporter.isin(largest) & trade.importer.isin(largest)]
    rows = rows[rows.year.isin(years) & (rows.trade > 0)]
    return tf.Panel.from_formula("np.log(trade) ~ rta", rows, INDEX)


def planted(rng: np.random.Generator, real: tf.Panel, noise: np.ndarray, kind: str) -> tf.Panel:
    """One round's panel: the real dummy times an effect of this `kind`, plus shuffled `noise`."""
    size = len(noise)
    order, shifts = rng.permutation(size), np.zeros((size, size))
    if kind == "by pair":
        shifts = rng.standard_normal((size, size))
    elif kind == "by country":
        shifts = shifts + rng.standard_normal(size)
    effect = MEAN + SPREAD * (shifts + shifts.T)[..., None] / np.sqrt(2)
    y = effect * real.x[0] + noise[order][:, order]
    return real.replaced(np.stack([y, real.x[0]]), None, np.isfinite(y).astype(float))


def main(file: str, rounds: int) -> None:
    """Print the bias, spread, mean error and coverage of each estimator in each sample."""
    fits = {"additive": tf.additive_fe, "orthogonal": tf.orthogonal}
    trade, outcomes = tf.read_table(file), defaultdict(list)
    for countries, years in SAMPLES:
        real = sample(trade, countries, years)
        noise = tf.additive_fe(real).cells.residuals()
        for kind in EFFECTS:
            for number in range(rounds):
                panel = planted(np.random.default_rng([countries, number]), real, noise, kind)
                for name, estimator in fits.items():
                    fit = estimator(panel)
                    miss, is_warned = fit.slopes[0] - MEAN, bool(fit.diagnostics.warnings)
                    row = miss, fit.errors[0], abs(miss) <= fit.half_widths()[0], is_warned
                    outcomes[name, kind, countries].append(row)
    print("estimator          effect      countries    bias      sd  mean se  covers  warned")
    for (name, kind, countries), rows in sorted(outcomes.items()):
        miss, error, covers, warned = np.transpose(rows)
        figures = miss.mean(), miss.std(ddof=1), error.mean(), covers.mean(), warned.mean()
        print(f"{name:19}{kind:12}{countries:9}", *(f"{value:7.3f}" for value in figures))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 200)

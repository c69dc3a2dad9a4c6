"""Does a 5% Wald test reject a true null 5% of the time? This prints docs/coverage.md's table.

Usage: joint_tests.py [ROUNDS] [DESIGN ...]

Each panel has 12 periods, and an outcome that is pure noise. `additive_fe` fits ten regressors,
and the tests are that the first 1, 2 or 5 slopes are zero. The designs are:

events      half of the units are treated, with a dummy for each of the last ten periods
few         the same, with a fifth of the units treated
noisy       as events, but the treated units' noise has twice the standard deviation
persistent  the regressors and the noise are AR(0.7) within each unit
unequal     as persistent, but the regressors' scale is log-normal over the units
"""

import sys
import warnings
from itertools import product

import numpy as np

import tensorfe as tf

PERIODS, SLOPES, UNITS, RESTRICTIONS = 12, 10, (10, 50), (1, 2, 5)
DESIGNS = ("events", "few", "noisy", "persistent", "unequal")
ERRORS = {"default": {}, "clustered": {"clusters": 0}}


def persistent(shocks: np.ndarray) -> np.ndarray:
    """A stationary AR(0.7) along the last axis."""
    series = shocks.copy()
    for t in range(1, PERIODS):
        series[..., t] = 0.7 * series[..., t - 1] + np.sqrt(1 - 0.7**2) * shocks[..., t]
    return series


def draw(rng: np.random.Generator, design: str, units: int) -> tf.Panel:
    """A panel in which all the slopes are zero."""
    y = rng.standard_normal((units, PERIODS))
    if design in ("events", "few", "noisy"):
        is_treated = np.arange(units) < units // (5 if design == "few" else 2)
        if design == "noisy":
            y[is_treated] *= 2
        return tf.Panel.from_arrays(y, is_treated[:, None] * np.eye(PERIODS)[-SLOPES:, None])
    x = persistent(rng.standard_normal((SLOPES, units, PERIODS)))
    if design == "unequal":
        x *= rng.lognormal(0, 0.5, (units, 1))
    return tf.Panel.from_arrays(persistent(y), x)


def outcomes(panel: tf.Panel, errors: str) -> list[tuple[float, bool]]:
    """For each test, whether it rejects (NaN if it is refused), and whether it or its fit warns."""
    with warnings.catch_warnings(action="ignore"):
        fit = tf.additive_fe(panel, checks=False, **ERRORS[errors])
    tests = []
    for count in RESTRICTIONS:
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                rejects = float(fit.wald_test(np.eye(SLOPES)[:count]).pval < 0.05)
            except ValueError:
                rejects = np.nan
        tests.append((rejects, bool(caught or fit.diagnostics.warnings)))
    return tests


def entry(rejects: np.ndarray, warns: np.ndarray) -> str:
    """The percentage of tests that reject, with "w" if most warn, or a dash if most are refused."""
    if np.isnan(rejects).mean() > 0.5:
        return "–"
    return f"{100 * np.nanmean(rejects):.1f}" + ("w" if warns.mean() > 0.5 else "")


def main(rounds: int, designs: list[str]) -> None:
    """Print a Markdown table, with a row for each design and kind of errors."""
    print("| Design | Errors | " + " | ".join(f"{units} units" for units in UNITS) + " |")
    print("|---|---|" + "---|" * len(UNITS))
    silent = {}
    for design, errors in product(designs, ERRORS):
        entries = []
        for units in UNITS:
            rng = np.random.default_rng(units)
            tests = [outcomes(draw(rng, design, units), errors) for _ in range(rounds)]
            rejects, warns = np.transpose(tests)
            entries.append(", ".join(map(entry, rejects, warns)))
            silent[design, errors, units] = np.mean(rejects > warns, axis=1).max()
        print(f"| {design} | {errors} | {' | '.join(entries)} |", flush=True)
    worst = max(silent, key=silent.__getitem__)
    print(f"\nMost rejections without a warning: {silent[worst]:.1%} of the rounds of {worst}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2:] or list(DESIGNS))

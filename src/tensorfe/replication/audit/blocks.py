"""The sums of each block of rounds: small enough to commit, and enough to rebuild the tables.

A *block* is a run of consecutive rounds of one estimator in one setting.
"""

import csv
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import comb, nan, sqrt
from pathlib import Path
from typing import NamedTuple, get_type_hints

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.replication.entries import COMPARED_WITH
from tensorfe.simulation.analysis.measures import covers_uncorrected, half_lengths
from tensorfe.simulation.analysis.summaries import series
from tensorfe.simulation.engine.costs import round_seconds
from tensorfe.simulation.engine.outcomes import FAILED, UNCONVERGED, WARNED, Rounds
from tensorfe.simulation.engine.studies import Study

# Smaller blocks would be quicker to rerun, but these keep the paper's file under 1 MB.
MOST_SECONDS, MOST_ROUNDS, FEWEST_BLOCKS = 12, 250, 40
DIGITS = {"total": 9, "squares": 7, "cubes": 5, "fourths": 5, "length": 7}
COUNTS = ("failed", "unconverged", "warned", "covered", "uncorrected")


class Sums(NamedTuple):
    """A row of blocks.csv: one estimator in rounds `first` to `stop` − 1.

    A miss is an estimate less the truth. `failed`, `unconverged` and `warned` count fits, and
    `covered` counts the 95% intervals that hold the truth.
    """

    study: str
    row: int  # of the study's table, from 1
    first: int
    stop: int
    failed: int
    unconverged: int
    warned: int
    covered: int
    length: float  # of the 95% intervals
    total: float  # of the misses
    squares: float  # of the misses less their mean in the block, so that few digits will do
    cubes: float
    fourths: float
    uncorrected: int  # covered without the correction for degrees of freedom; -1 if not known

    @property
    def fits(self) -> int:
        """How many of the block's rounds gave an estimate."""
        return self.stop - self.first - self.failed


def block_sums(
    study: str, row: int, rounds: Rounds, position: int, first: int, stop: int
) -> tuple[Sums, Array]:
    """Sum one block, and give its misses too. The audited designs have one regressor."""
    inside, status = (first <= rounds.numbers) & (rounds.numbers < stop), rounds.status[:, position]
    fitted = inside & (status != FAILED)
    misses = rounds.slopes[fitted, position, 0] - rounds.truth[fitted, 0]
    halves = half_lengths(rounds.errors[fitted, position, 0], rounds.degrees[fitted, position, 0])
    failed, unconverged, warned = (
        int(np.sum(status[inside] == kind)) for kind in (FAILED, UNCONVERGED, WARNED)
    )
    counts = failed, unconverged, warned, int(np.sum(np.abs(misses) <= halves))
    uncorrected = covers_uncorrected(misses, halves, rounds.corrections[fitted, position]).sum()
    length, known = float(2 * halves.sum()), int(np.nan_to_num(uncorrected, nan=-1))
    return Sums(study, row, first, stop, *counts, length, *power_sums(misses), known), misses


def power_sums(misses: Array) -> tuple[float, float, float, float]:
    """The sum of the misses, and the sums of their 2nd, 3rd and 4th powers about their mean."""
    centred = misses - misses.sum() / max(len(misses), 1)
    squares, cubes, fourths = (float(np.sum(centred**power)) for power in (2, 3, 4))
    return float(misses.sum()), squares, cubes, fourths


def shorter_runs(name: str, studies: dict[str, Study]) -> list[int]:
    """The smaller counts of rounds at which a study is compared with another reading."""
    counts = {studies[other]["rounds"] for other in COMPARED_WITH.get(name, ()) if other in studies}
    return sorted(count for count in counts if count < studies[name]["rounds"])


def study_blocks(
    name: str, study: Study, seed: int, stored: dict[str, Rounds], cuts: Sequence[int] = ()
) -> Iterator[Sums]:
    """Cut a study's rounds into blocks that are quick to rerun, and at each of `cuts` too.

    `stored` is by each task's JSON.
    """
    rows, count = list(series(study, seed)), study["rounds"]
    costs = {task.to_json(): round_seconds(task) for _, _, task in rows}
    seconds = min(MOST_SECONDS, count * sum(costs.values()) / FEWEST_BLOCKS)
    for row, (_, variant, task) in enumerate(rows, 1):
        rounds, position = stored[task.to_json()], task.position_of(variant.call)
        size = min(max(int(seconds / costs[task.to_json()]), 4), MOST_ROUNDS)
        for first, stop in pairwise(sorted({*range(0, count, size), *cuts, count})):
            yield block_sums(name, row, rounds, position, first, stop)[0]


def add_up(blocks: list[Sums]) -> dict[str, float]:
    """Work out a row of simulations.csv from its blocks, independently of the code that made it."""
    totals = {name: sum(getattr(block, name) for block in blocks) for name in (*COUNTS, "length")}
    covered, length, n = totals.pop("covered"), totals.pop("length"), sum(b.fits for b in blocks)
    uncorrected = totals.pop("uncorrected")
    if n < 2:
        return totals

    def moment(power: int, about: float) -> float:
        """The mean of (miss − about) to this power, by the binomial theorem in each block."""
        return sum(
            comb(power, k) * centred * (b.total / max(b.fits, 1) - about) ** (power - k) / n
            for b in blocks
            for k, centred in enumerate([b.fits, 0, b.squares, b.cubes, b.fourths][: power + 1])
        )

    def mcse(variance: float) -> float:
        """The Monte Carlo error of the mean of n values with this variance."""
        return sqrt(max(variance, 0) / (n - 1))

    bias, coverage = sum(block.total for block in blocks) / n, covered / n
    m2, m3, m4 = (moment(power, bias) for power in (2, 3, 4))
    sd, rmse = mcse(m2) * sqrt(n), sqrt(abs(m2) + bias**2)
    return totals | {
        "bias": bias,
        "bias_mcse": mcse(m2),
        "sd": sd,
        "sd_mcse": mcse(m4 - m2**2) / (2 * sd or 1),
        "rmse": rmse,
        "rmse_mcse": mcse(m4 - m2**2 + 4 * bias * m3 + 4 * bias**2 * m2) / (2 * rmse or 1),
        "coverage": coverage,
        "coverage_mcse": mcse(coverage * (1 - coverage)),
        "length": length / n,
        "coverage_uncorrected": uncorrected / n if min(b.uncorrected for b in blocks) >= 0 else nan,
    }


def save_blocks(path: Path, blocks: list[Sums]) -> None:
    """Write blocks.csv, with only the digits that the audit needs."""
    lines = [Sums._fields] + [
        tuple(f"{v:.{DIGITS[k]}g}" if k in DIGITS else str(v) for k, v in b._asdict().items())
        for b in blocks
    ]
    path.write_text("".join(",".join(line) + "\n" for line in lines), encoding="utf-8")


def read_blocks(path: Path) -> list[Sums]:
    kinds = get_type_hints(Sums)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [Sums(*(kinds[k](row[k]) for k in kinds)) for row in csv.DictReader(file)]

"""Pick blocks, run their rounds afresh, and compare the sums with the committed ones.

A *flip* is a single round that another BLAS has tipped over the end of its interval, or into
another minimum.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.replication.audit import by_paper
from tensorfe.replication.audit.blocks import COUNTS, Sums, block_sums, power_sums
from tensorfe.replication.study_rows import settings_text
from tensorfe.simulation.analysis.long_table import shape_text
from tensorfe.simulation.analysis.summaries import series
from tensorfe.simulation.engine.costs import round_seconds
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.studies import Study, Variant
from tensorfe.simulation.engine.tasks import Task

# Each engine's budget of processor time. It is spent in guessed seconds, not measured ones, so that
# every machine picks the same blocks.
SECONDS = {"library": 80, "paper": 320}
TOLERANCE = 1e-5  # for another BLAS, as a share of the spread or of the length
MOST_FLIPS = 2  # blocks in one audit that may differ by a single round


@dataclass(frozen=True)
class Block:
    """Rounds that can be rerun together, and the committed sums that they should give."""

    study: str
    first: int
    stop: int
    task: Task
    stored: list[tuple[Variant, Sums]]  # each estimator, with its row of blocks.csv
    engine: str = "library"  # or "paper", to estimate with paper.py alone

    @property
    def seconds(self) -> float:
        """A guess at the time that a rerun takes."""
        guess = by_paper.seconds if self.engine == "paper" else round_seconds
        return (self.stop - self.first) * guess(self.task)


class Rerun(NamedTuple):
    """A row of audit.csv: how one block's fresh rounds compare with its committed sums."""

    study: str
    size: str
    parameters: str
    first: int
    stop: int
    agrees: bool
    gap: float  # the largest over its estimators, to be compared with TOLERANCE
    flipped: str  # the estimators that agree but for one round
    differing: str
    estimators: str  # all that were rerun


def gather(sums: list[Sums], studies: dict[str, Study], seed: int) -> list[Block]:
    """Group the rows of blocks.csv that share their draws, and give each group its task."""
    tasks, stored = {}, defaultdict(list)
    rows = {name: dict(enumerate(series(study, seed), 1)) for name, study in studies.items()}
    for entry in sorted(sums):
        if entry.row in rows.get(entry.study, {}):  # any other fails to add up
            _, variant, task = rows[entry.study][entry.row]
            key = entry.study, entry.first, entry.stop, task.to_json()
            tasks[key] = task
            stored[key].append((variant, entry))
    blocks = (Block(*key[:3], task, stored[key]) for key, task in tasks.items())
    return [b for b in blocks if 0 <= b.first < b.stop <= studies[b.study]["rounds"]]


def for_paper(blocks: list[Block]) -> list[Block]:
    """Make a block for each estimator that paper.py has, as it is too slow to run them together."""
    return [
        replace(b, task=replace(b.task, estimators=[v.call]), stored=[(v, sums)], engine="paper")
        for b in blocks
        for v, sums in b.stored
        if by_paper.is_in_paper(b.task, v.call)
    ]


def pick(blocks: list[Block], audit_seed: int, seconds: float) -> list[Block]:
    """Pick at random one block of each study, whatever it costs, and others while `seconds` last.

    The longest comes first, so that the processes end at about the same time.
    """
    generator = random.Random(audit_seed)  # of its methods, only random() is stable over versions
    shuffled = sorted(blocks, key=lambda _: generator.random())
    picked = list({block.study: block for block in shuffled}.values())
    seconds -= sum(block.seconds for block in picked)
    for block in shuffled:
        if block.seconds <= seconds and block not in picked:
            picked.append(block)
            seconds -= block.seconds
    return sorted(picked, key=lambda block: -block.seconds)


def compare(block: Block) -> Rerun:
    """Rerun a block. It agrees if each estimator is within TOLERANCE, but for at most a flip."""
    task, gaps, flipped, differing = block.task, [], [], []
    is_paper = block.engine == "paper"
    rounds = (by_paper.run_rounds if is_paper else run_rounds)(task, block.first, block.stop)
    counts = [name for name in COUNTS if not (is_paper and name == "warned")]  # it never warns
    names = [f"{v.label} {settings_text(v.varied)}".strip() for v, _ in block.stored]
    for name, (variant, old) in zip(names, block.stored, strict=True):
        position = task.position_of(variant.call)
        new, misses = block_sums(old.study, old.row, rounds, position, old.first, old.stop)
        length_gap = abs(new.length - old.length) / (new.length or 1)
        gaps.append(np.max([_gap(old, misses), length_gap]))
        count_gap = max(abs(getattr(new, count) - getattr(old, count)) for count in counts)
        if gaps[-1] <= TOLERANCE and not count_gap:
            continue
        if count_gap <= 1 and (
            gaps[-1] <= TOLERANCE or (length_gap <= 1 / max(new.fits, 1) and _jumped(old, misses))
        ):
            flipped.append(name)
        else:
            differing.append(name)
    return Rerun(
        block.study,
        shape_text(task.shape),
        settings_text(task.parameters),
        block.first,
        block.stop,
        agrees=not differing,
        gap=float(np.max(gaps)),
        flipped="; ".join(flipped),
        differing="; ".join(differing),
        estimators="; ".join(names),
    )


def ration_flips(reruns: list[Rerun]) -> list[Rerun]:
    """Withdraw the excuse of a flip if many blocks need it, since rounding flips a round rarely."""
    if sum(bool(row.flipped) for row in reruns) <= MOST_FLIPS:
        return reruns
    return [row._replace(agrees=row.agrees and not row.flipped) for row in reruns]


def _gap(old: Sums, misses: Array) -> float:
    """How far the mean and the next three moments are from the stored ones, beside the spread."""
    total, squares, cubes, fourths = power_sums(misses)
    n = max(len(misses), 1)
    spread = sqrt(squares / n) + 1e-3 * abs(total / n) or 1  # a block may be of one round
    scale = max(squares, n * spread**2), max(fourths, n * spread**4)
    gaps = [abs(total - old.total) / (n * spread), abs(squares - old.squares) / (2 * scale[0])]
    # These two are stored with fewer digits.
    gaps += [abs(cubes - old.cubes) / (20 * sqrt(scale[0] * scale[1]))]
    return float(np.max([*gaps, abs(fourths - old.fourths) / (20 * scale[1])]))


def _jumped(old: Sums, misses: Array) -> bool:
    """Whether moving a single round, as to another local minimum, gives all four stored sums."""
    jump = old.total - misses.sum()
    return abs(jump) > 0.1 * misses.std() and any(
        _gap(old, moved) <= TOLERANCE for moved in misses + jump * np.eye(len(misses))
    )

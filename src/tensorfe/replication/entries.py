"""Which result stands for each entry of the paper's Figure 2 and Tables 2 and 3."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from math import isclose, sqrt

from tensorfe.algebra.minimise import Start
from tensorfe.replication.study_rows import Measure, StudyRow, of_study, variant_name
from tensorfe.simulation.designs import Reading

Series = dict[int, StudyRow]  # by the size of each dimension

# The rounds of a full run: the paper's, and 1,000 for the studies that we add.
FULL_ROUNDS = {
    "growing": 10_000,
    "growing_third": 1_000,
    "growing_global": 1_000,
    "fixed_3d": 10_000,
    "fixed_4d": 1_000,
    "fixed_3d_as_printed": 1_000,
    "fixed_4d_as_printed": 1_000,
}

# The studies of our main readings, and those of other readings that may have fewer rounds.
COMPARED_WITH = {
    "growing": ("growing_global", "theory"),
    "growing_third": ("growing_global", "theory"),
    "growing_global": ("theory",),
    "fixed_3d": ("fixed_3d_as_printed",),
    "fixed_4d": ("fixed_4d_as_printed",),
}

# The growing design: Figure 2 and Table 2. Estimators go by their keys in the config.
RHOS = {"ρ = 1": 1.0, "ρ = 1/3": 1 / 3}
FACTORS = ("F1", "F2", "F3")
WEIGHTED = ("W", "W (Iter)")
NOT_THE_PAPERS = "not the paper's"  # marks an estimator that a config adds
SIZES, THEORY_SIZES = range(10, 81, 10), range(20, 81, 20)
TABLE2_RANKS = {"rank 2": 2, "rank 3": 3}


def growing(
    results: list[StudyRow],
    estimator: str,
    rho: float = 1.0,
    rank: int = 2,
    start: Start = "ols",
) -> Series:
    """Find an estimator's results in the paper's growing design, by size and in order.

    The estimator goes by its label in the config, and ρ is 1 or 1/3. If the config tries several
    values of another option, this has the last, and `settings_note` says so.
    """
    study = "growing_global" if start == "global" else "growing" if rho == 1 else "growing_third"
    study = "growing_orthogonal" if estimator == "Orthogonal" else study
    return by_size(of_study(results, study), estimator, rho, rank)


def added(results: list[StudyRow], study: str, known: Collection[str]) -> dict[str, list[StudyRow]]:
    """Find the results of the estimators that a config adds to a study, by their full names."""
    by_name = defaultdict(list)
    for row in of_study(results, study):
        if row["estimator"] not in known:
            by_name[variant_name(row)].append(row)
    return by_name


def added_to_growing(results: list[StudyRow], rho: float = 1.0) -> dict[str, Series]:
    """As `growing`, for each of the estimators that a config adds to the paper's five."""
    others = added(results, "growing" if rho == 1 else "growing_third", (*WEIGHTED, *FACTORS))
    return {name: _series(rows, rho) for name, rows in others.items()}


def by_size(results: list[StudyRow], estimator: str, rho: float, rank: int) -> Series:
    """As `growing`, among the results of any study. A design with other parameters is left out."""
    own = [r for r in results if (r["estimator"], r["call"].get("rank")) == (estimator, rank)]
    return _series(own, rho)


def _series(results: list[StudyRow], rho: float) -> Series:
    rows = [
        row
        for row in results
        if row["shape"] == row["shape"][:1] * 3
        and set(row["parameters"]) == {"rho"}
        and isclose(row["parameters"]["rho"], rho)
    ]
    return {row["shape"][0]: row for row in sorted(rows, key=lambda row: row["shape"])}


# What the study of rivals, which is ours, adds to the paper's estimators.
RIVALS = {
    "F1, corrected": "F1 with Bai's (2009) bias correction",
    "F3, corrected": "the same with time as rows",
    "CCE": "Pesaran's (2006) pooled common correlated effects",
    "Groups": "group fixed effects, with four groups in each dimension by k-means",
    "Linear kernel": "the paper's orthogonal estimator, with the kernel of its Section 5.3",
    "Linear kernel, split": "the same with the sample split that its theorems need",
    "Infeasible": "OLS net of the true effects",
}


@dataclass(frozen=True)
class FixedDesign:
    """One half of Table 3: its studies, the paper's shape and rounds, and its factor fits."""

    studies: dict[Reading, str]
    shape: list[int]
    paper_rounds: int
    bandwidth_scale: float  # a fit's bandwidth over the one that the paper prints
    low_rank: tuple[str, ...]  # the factor estimators with the right flattening
    high_rank: tuple[str, ...]

    def find(
        self, results: list[StudyRow], reading: Reading, estimator: str, h: float | None = None
    ) -> StudyRow | None:
        """Find the result for one row of the table, whose bandwidth the paper prints as `h`.

        It is at the paper's shape if the study has that, and otherwise at the study's first.
        """
        rows = of_study(results, self.studies[reading])
        shapes = [row["shape"] for row in rows]
        for row in rows:
            bandwidth = row["call"].get("bandwidth")
            has_h = h is None or (
                isinstance(bandwidth, int | float)
                and isclose(bandwidth, h * self.bandwidth_scale, rel_tol=1e-3)
            )
            shape = self.shape if self.shape in shapes else shapes[0]
            if row["estimator"] == estimator and has_h and row["shape"] == shape:
                return row
        return None


FIXED_DESIGNS = {
    "3-D": FixedDesign(
        {"reconciled": "fixed_3d", "as_printed": "fixed_3d_as_printed"},
        shape=[40] * 3,
        paper_rounds=10_000,
        bandwidth_scale=1,
        low_rank=("Factor1",),
        high_rank=("Factor2", "Factor3"),
    ),
    "4-D": FixedDesign(
        {"reconciled": "fixed_4d", "as_printed": "fixed_4d_as_printed"},
        shape=[20] * 4,
        paper_rounds=1_000,
        bandwidth_scale=sqrt(2),
        low_rank=("Factor1", "Factor2"),
        high_rank=("Factor3", "Factor4"),
    ),
}
SMOOTHERS = ("WW", "WW(Iter.)")
BANDWIDTHS = (0.1, 0.25, 0.5, 1)
# Each row as the paper prints it, with its estimator and bandwidth.
TABLE3_ROWS: dict[str, tuple[str, float | None]] = {
    "OLS": ("OLS", None),
    "Fixed-effects": ("Fixed-effects", None),
    **{f"{name} (h = {h})": (name, h) for name in SMOOTHERS for h in BANDWIDTHS},
    **{name: (name, None) for name in ("Factor1", "Factor2", "Factor3", "Factor4")},
}
TABLE3_COLUMNS: dict[Measure, str] = {"bias": "Bias", "sd": "St. dev.", "rmse": "RMSE"}


def has_paper_shapes(results: list[StudyRow], study: str, rounds: int) -> bool:
    """Whether a study has at least so many rounds at each of the paper's shapes, in its design."""
    fixed = [design.shape for design in FIXED_DESIGNS.values() if study in design.studies.values()]
    shapes = [
        row["shape"]
        for row in of_study(results, study)
        if row["rounds"] >= rounds and set(row["parameters"]) <= {"rho", "reading"}
    ]
    cubes = [[size] * 3 for size in (THEORY_SIZES if study == "theory" else SIZES)]
    return all(shape in shapes for shape in fixed or cubes)

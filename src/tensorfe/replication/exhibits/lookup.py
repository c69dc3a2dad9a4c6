"""The words in which an exhibit names a result of the simulations, and says what it rests on."""

from tensorfe.replication.entries import FULL_ROUNDS
from tensorfe.replication.study_rows import StudyRow, fits_text, of_study, variant_name
from tensorfe.simulation.analysis.long_table import shape_text

SYMBOLS = {"rho": "ρ"}
FEWEST_ROUNDS = 400  # of any of our studies in a full run


def is_ours(row: StudyRow) -> bool:
    """Say whether a result is for our form of `orthogonal`, and not the paper's linear kernel."""
    return row["call"]["function"] == "orthogonal" and row["call"].get("regressor_rank") != 0


def shown_name(row: StudyRow) -> str:
    """Name a result's estimator as `variant_name` does, and mark it if it is ours."""
    return f"{variant_name(row)} (ours)" if is_ours(row) else variant_name(row)


def simulation_basis(shown: list[StudyRow]) -> str:
    """Say what an exhibit was built from: the seed, the rounds, and how many of its fits failed."""
    if not shown:
        return "None of the paper's settings was run."
    parts = []
    for study in dict.fromkeys(row["study"] for row in shown):
        first, *others = of_study(shown, study)
        is_one_shape = all(row["shape"] == first["shape"] for row in others)
        size = f" of {shape_text(first['shape'])}" if is_one_shape else " each"
        parts.append(f"{first['title']}: {first['rounds']:,} rounds{size}")
    return f"Simulated, seed {shown[0]['seed']}. {'; '.join(parts)}. {fits_text(shown)}"


def short_run(shown: list[StudyRow]) -> str:
    """Give the line that marks a figure as a short run's, or nothing if the run was a full one."""
    few = [r["rounds"] for r in shown if r["rounds"] < FULL_ROUNDS.get(r["study"], FEWEST_ROUNDS)]
    return f"A short run, of {min(few):,} rounds." if few else ""

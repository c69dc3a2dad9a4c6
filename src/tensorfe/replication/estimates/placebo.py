"""Our placebo test of any panel's default intervals, within a budget."""

from functools import partial

from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.pooled import additive_fe
from tensorfe.panel import Panel
from tensorfe.replication.estimates.fits import Estimator
from tensorfe.replication.estimates.records import Coverage, Estimation, Refusal
from tensorfe.selection.placebo import placebo

COST_OF_HOLES = 10  # about how much slower `orthogonal` is with holes or weights
FEWEST_ROUNDS = 10  # that are worth running, where the budget cuts them


def placebos(panel: Panel, settings: Estimation) -> dict[str, Coverage | Refusal]:
    """Run the placebo test of additive effects and of our orthogonal estimator.

    `placebo_budget` caps the rounds. It counts cells, not seconds, so that every machine runs the
    same rounds.
    """
    cells = panel.y.size
    cost = cells if panel.weights is None else COST_OF_HOLES * cells
    ours = partial(orthogonal, rank=settings["rank"], within=settings["within"])
    return {
        "additive_fe": _coverage(panel, additive_fe, settings, cells),
        "orthogonal": _coverage(panel, ours, settings, cost),
    }


def _coverage(
    panel: Panel, estimator: Estimator, settings: Estimation, cost: int
) -> Coverage | Refusal:
    """Run as many placebo rounds as the budget allows at this `cost` each, or say why not."""
    asked = settings["placebo_rounds"]
    rounds = int(min(asked, 1e6 * settings["placebo_budget"] / cost))
    if not asked:
        return {"refused": "estimation.placebo_rounds is 0."}
    if rounds < min(asked, FEWEST_ROUNDS):
        return {"refused": "The panel is too large for estimation.placebo_budget: raise it."}
    try:
        test = placebo(panel, estimator, rounds, iv=False, checks=False)
    except ValueError as error:
        return {"refused": str(error)}
    return {
        "asked": asked,
        "rounds": test.rounds,
        "failed": len(test.failures),
        "unconverged": test.unconverged,
        "coverage": test.coverage.tolist(),
        "mcse": test.mcse,
        "first_failure": next(iter(test.failures), ""),
    }

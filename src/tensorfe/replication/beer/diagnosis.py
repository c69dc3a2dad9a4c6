"""Our additions for any panel: the placebo test, and the loadings of the estimated effects."""

from functools import partial

from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.pooled import additive_fe
from tensorfe.panel import Panel
from tensorfe.replication.beer.fits import Estimator, quietly
from tensorfe.replication.beer.options import Estimation
from tensorfe.replication.beer.records import Coverage, EffectLoadings, Refusal
from tensorfe.selection.placebo import placebo

COST_OF_HOLES = 10  # about how much slower `orthogonal` is with holes or weights
FEWEST_ROUNDS = 10  # that are worth running, where the budget cuts them
FACTORS_DRAWN = 2


def placebos(panel: Panel, settings: Estimation) -> dict[str, Coverage | Refusal]:
    """The budget counts cells, not seconds, so that every machine runs the same rounds."""
    cells = panel.y.size
    cost = cells if panel.weights is None else COST_OF_HOLES * cells
    return {
        "additive_fe": _coverage(panel, additive_fe, settings, cells),
        "orthogonal": _coverage(panel, partial(orthogonal, rank=settings["rank"]), settings, cost),
    }


def loadings(panel: Panel, rank: int) -> EffectLoadings | Refusal:
    try:
        found = quietly(orthogonal, panel, rank=rank).loadings(min(rank, FACTORS_DRAWN))
    except ValueError as error:
        return {"refused": str(error)}
    return {
        "labels": [[str(v).removesuffix(" 00:00:00") for v in levels] for levels in panel.labels],
        "factors": [frame.to_numpy().T.tolist() for frame in found.values()],
        "periods": panel.periods.tolist(),
    }


def _coverage(
    panel: Panel, estimator: Estimator, settings: Estimation, cost: int
) -> Coverage | Refusal:
    asked = settings["placebo_rounds"]
    rounds = int(min(asked, 1e6 * settings["placebo_budget"] / cost))
    if not asked:
        return {"refused": "estimation.placebo_rounds is 0."}
    if rounds < min(asked, FEWEST_ROUNDS):
        return {"refused": "The panel is too large for estimation.placebo_budget: raise it."}
    try:
        found = placebo(panel, estimator, rounds, checks=False)
    except ValueError as error:
        return {"refused": str(error)}
    return {
        "rounds": found.rounds,
        "failed": len(found.failures),
        "unconverged": found.unconverged,
        "coverage": found.coverage.tolist(),
        "mcse": found.mcse,
        "first_failure": next(iter(found.failures), ""),
    }

"""Our addition for any panel: the loadings of its estimated effects."""

from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.panel import Panel
from tensorfe.replication.estimates.fits import quietly
from tensorfe.replication.estimates.records import EffectLoadings, Estimation, Refusal

FACTORS_DRAWN = 2


def leading_loadings(panel: Panel, settings: Estimation) -> EffectLoadings | Refusal:
    """Find the leading loadings of the effects that our orthogonal estimator removes."""
    rank = settings["rank"]
    try:
        fit = quietly(orthogonal, panel, rank=rank, within=settings["within"], iv=False)
        frames = fit.loadings(min(rank, FACTORS_DRAWN))
    except ValueError as error:
        return {"refused": str(error)}
    return {
        "labels": [[str(v).removesuffix(" 00:00:00") for v in levels] for levels in panel.labels],
        "factors": [frame.to_numpy().T.tolist() for frame in frames.values()],
        "periods": panel.periods.tolist(),
    }

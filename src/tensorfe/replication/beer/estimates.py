"""The estimates behind Table 1, Figure 1 and the scree plot, for any panel."""

from functools import partial

from tensorfe.estimators.factor import factor
from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.within import iterative_within, weighted_within
from tensorfe.inference.checks import check_instruments
from tensorfe.panel import Panel
from tensorfe.replication.beer.fits import Fits, is_too_large
from tensorfe.replication.beer.options import Estimation
from tensorfe.replication.beer.records import Estimates, Row, Scree, Traced
from tensorfe.selection.ranks import rank_diagnostics


def estimate_all(panel: Panel, settings: Estimation, no_instrument: str = "") -> Estimates:
    """An estimate that is refused keeps its reason. `no_instrument` is the IV row's, if any."""
    is_plain = not (panel.is_weighted or is_too_large(panel))
    if not is_plain:
        settings = {**settings, "kernel": "linear"}
    rank, ranks = settings["rank"], range(1, settings["max_rank"] + 1)
    fits = Fits(panel, settings, in_full=True)
    table = fits.paper_rows(no_instrument)
    factors = {name: table.pop(name) for name in list(table) if name.startswith("factor_")}
    table["iterative_within"] = fits.kernel_row(iterative_within, rank)
    table["orthogonal"] = fits.row(partial(orthogonal, rank=rank))
    by_product = partial(factor, rows=0, start=settings["start"])
    paths: dict[Traced, list[Row]] = {}
    if is_plain:
        paths["factor_0"] = fits.path(by_product, ranks)
    else:
        paths["orthogonal"] = fits.path(orthogonal, ranks)
    paths["weighted_within"] = fits.path(fits.at_best_bandwidth(weighted_within), ranks)
    scree = {
        name: Scree(
            eigenvalues=found.eigenvalues.tolist(),
            max_rank=found.max_rank,
            bai_ng=found.bai_ng,
            ahn_horenstein=found.ahn_horenstein,
            hallin_liska=found.hallin_liska,
        )
        for name, found in rank_diagnostics(panel, settings["max_rank"]).items()
    }
    return Estimates(
        y=panel.y_name,
        x=list(panel.x_names),
        index=list(panel.index),
        shape=list(panel.shape),
        settings=settings,
        is_plain=is_plain,
        table=table | factors,
        paths=paths,
        scree=scree,
    )


def add_orthogonal_iv(estimates: Estimates, panel: Panel) -> None:
    """A last row for Table 1, if the panel has instruments that the effects do not absorb."""
    if not panel.instruments:
        return
    try:
        check_instruments(panel, True, False)
    except ValueError as error:
        estimates["no_orthogonal_iv"] = str(error)
        return
    settings = estimates["settings"]
    estimator = partial(orthogonal, rank=settings["rank"], iv=True)
    estimates["table"]["orthogonal_iv"] = Fits(panel, settings, in_full=True).row(estimator)

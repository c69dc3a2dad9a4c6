"""Table 1 under each other reading: of the cleaning, the additive effects and barley."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import nan
from pathlib import Path
from typing import Any

import pandas as pd

from tensorfe.estimators.pooled import pooled_iv
from tensorfe.panel import Panel
from tensorfe.replication.beer.barley import ADVICE, BLS_SERIES
from tensorfe.replication.beer.dominicks import demand_panel
from tensorfe.replication.beer.options import Changes, Sample
from tensorfe.replication.beer.records import Account
from tensorfe.replication.beer.sales import Sales
from tensorfe.replication.beer.sample import add_barley, draw_block
from tensorfe.replication.estimates.fits import Fitter
from tensorfe.replication.estimates.headline import by_rank
from tensorfe.replication.estimates.records import About, Refusal
from tensorfe.replication.estimates.rows import BLS_BARLEY, EFFECTS, PAPER_ROWS, UNRANKED, Fit


def other_cleanings(
    sales: Sales,
    barley: Path | None,
    sample: Sample,
    headline: pd.DataFrame,
    readings: Mapping[str, Changes | None],
    about: About,
) -> Iterator[tuple[str, Account | Refusal, list[Fit]]]:
    """Yield each reading's name, how its panel came about or why it failed, and its fits.

    `readings` has each one's changes to `sample`, the headline's rule, or None if the user removed
    it.
    """
    for name, changes in readings.items():
        if changes is None:
            continue
        if obstacle := sales.obstacle(sample | changes):
            yield name, {"refused": obstacle}, _unfitted(name, about, "not possible", obstacle)
            continue
        try:
            cells, account = draw_block(sales, barley, sample | changes, headline)
            panel = demand_panel(cells, account["sample"]["zeros"])
        except ValueError as error:
            yield name, {"refused": str(error)}, _unfitted(name, about, "refused", str(error))
            continue
        fitter = Fitter(panel, about["settings"], in_full=False, reading=name)
        yield name, account, fitter.paper_rows(account.get("no_barley", ""))


def other_effects(panel: Panel, about: About) -> list[Fit]:
    """Fit the paper's Table 1 and Figure 1 again, with the other value of `estimation.within`."""
    within = not about["settings"]["within"]
    fitter = Fitter(panel, about["settings"] | {"within": within}, False, EFFECTS[within])
    return fitter.paper_rows(about.get("no_instrument", "")) + by_rank(fitter, about["is_plain"])


def other_barley(cells: pd.DataFrame, barley: Path | None, about: Any) -> list[Fit]:
    """Fit Table 1's IV row again to the headline's cells, with the BLS's series in `barley`."""
    cells = cells.drop(columns="barley", errors="ignore")
    account = about["account"].copy()
    add_barley(cells, account, barley)
    panel = demand_panel(cells, account["sample"]["zeros"])
    fitter = Fitter(panel, about["settings"], in_full=False, reading=BLS_BARLEY)
    blank = fitter.blank("pooled_iv", "barley")
    if not panel.instruments:
        cause = account["no_barley"].removesuffix(ADVICE) if barley else ""
        note = f"{cause}This needs the BLS's series {BLS_SERIES}, in data/raw/barley_bls.csv."
        return [replace(blank, status="not possible", note=note)]
    return fitter.rows(replace(blank, correlation=account["barley"]["monthly means"]), pooled_iv)


def _unfitted(reading: str, about: About, status: str, cause: str) -> list[Fit]:
    """Table 1's rows for a reading that gave no panel."""
    rank, within = about["settings"]["rank"], about["settings"]["within"]
    blank = Fit(reading, "table", "", about["x"][0], status=status, note=cause, within=within)
    return [replace(blank, estimator=n, rank=nan if n in UNRANKED else rank) for n in PAPER_ROWS]

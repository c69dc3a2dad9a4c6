"""The other ways to clean the sales: their panels, kept in one file, and Table 1 under each."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tensorfe.panel import Panel
from tensorfe.replication.beer.dominicks import INDEX
from tensorfe.replication.beer.fits import Fits
from tensorfe.replication.beer.options import Changes, Estimation, Sample
from tensorfe.replication.beer.records import PAPER_ROWS, Account, EstimateTable, Refusal
from tensorfe.replication.beer.sales import Sales
from tensorfe.replication.beer.sample import draw_block


def draw_readings(
    sales: Sales,
    barley_file: Path | None,
    sample: Sample,
    headline: pd.DataFrame,
    readings: Mapping[str, Changes | None],
    blocks: Path,
) -> dict[str, Account | Refusal]:
    """Clean the sales under each reading, and say how each panel came about or why it failed.

    `readings` has each one's changes to `sample`, the headline's rule, or None if the user removed
    it. The arrays of the n-th are saved in `blocks` as `price_n`, `quantity_n` and `barley_n`.
    """
    accounts: dict[str, Account | Refusal] = {}
    arrays: dict[str, Any] = {}
    wanted = {name: changes for name, changes in readings.items() if changes is not None}
    for n, (name, changes) in enumerate(wanted.items()):
        rule = sample | changes
        if obstacle := sales.obstacle(rule):
            accounts[name] = {"refused": obstacle, "is_impossible": True}
            continue
        try:
            panel, account = draw_block(sales, barley_file, rule, headline)
        except ValueError as error:
            accounts[name] = {"refused": str(error)}
            continue
        accounts[name] = account
        place = tuple(np.unique(panel[name], return_inverse=True)[1] for name in INDEX)
        for column in panel.columns.difference(INDEX):
            values = np.full(account["shape"], np.nan)
            values[place] = panel[column]
            arrays[f"{column}_{n}"] = np.nanmax(values, (0, 1)) if column == "barley" else values
    np.savez(blocks, **arrays)
    return accounts


def estimate_readings(
    accounts: Mapping[str, Account | Refusal], blocks: Path, settings: Estimation
) -> dict[str, EstimateTable]:
    """Fit the estimators of Table 1 to each panel that `draw_readings` saved in `blocks`."""
    tables: dict[str, EstimateTable] = {}
    with np.load(blocks) as arrays:
        for n, (name, account) in enumerate(accounts.items()):
            if "refused" in account:
                tables[name] = dict.fromkeys(PAPER_ROWS, account)
                continue
            log = np.log1p if account["sample"]["zeros"] == "keep" else np.log
            y, x = log(arrays[f"quantity_{n}"]), log(arrays[f"price_{n}"])
            z = np.log(arrays[f"barley_{n}"]) * np.ones_like(y) if "barley" in account else None
            try:
                with warnings.catch_warnings(action="ignore"):  # NaN marks a missing cell here
                    panel = Panel.from_arrays(
                        y, x, index=INDEX, x_names=["log price"], instruments=z
                    )
            except ValueError as error:
                tables[name] = dict.fromkeys(PAPER_ROWS, Refusal(refused=str(error)))
                continue
            tables[name] = Fits(panel, settings, in_full=False).paper_rows(
                account.get("no_barley", "")
            )
    return tables

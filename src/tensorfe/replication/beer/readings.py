"""The other readings of the sample: their blocks, kept in one file, and Table 1 under each."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from tensorfe.panel import Panel
from tensorfe.replication.beer.dominicks import INDEX
from tensorfe.replication.beer.estimates import paper_rows
from tensorfe.replication.beer.options import Changes, Estimation, Sample
from tensorfe.replication.beer.records import PAPER_ROWS, Account, Refusal, Rows
from tensorfe.replication.beer.sample import draw_block


def draw_readings(
    sales: pd.DataFrame,
    barley_file: Path | None,
    sample: Sample,
    readings: Mapping[str, Changes | None],
    blocks: Path,
) -> dict[str, Account | Refusal]:
    """Lay each reading over `sample`. The n-th one's arrays go to `blocks`, as `price_n`, etc."""
    accounts: dict[str, Account | Refusal] = {}
    arrays: dict[str, Any] = {}
    wanted = {name: changes for name, changes in readings.items() if changes is not None}
    for n, (name, changes) in enumerate(wanted.items()):
        try:
            panel, account = draw_block(sales, barley_file, cast(Sample, {**sample, **changes}))
        except ValueError as error:
            accounts[name] = {"refused": str(error)}
            continue
        accounts[name] = account
        for column in panel.columns.difference(INDEX):
            values = panel[column].to_numpy(float).reshape(account["shape"])
            arrays[f"{column}_{n}"] = values[0, 0] if column == "barley" else values
    np.savez(blocks, **arrays)
    return accounts


def estimate_readings(
    accounts: Mapping[str, Account | Refusal], blocks: Path, settings: Estimation
) -> dict[str, Rows]:
    tables: dict[str, Rows] = {}
    with np.load(blocks) as arrays:
        for n, (name, account) in enumerate(accounts.items()):
            if "refused" in account:
                tables[name] = dict.fromkeys(PAPER_ROWS, account)
                continue
            log = np.log1p if account["sample"]["zeros"] == "keep" else np.log
            y, x = log(arrays[f"quantity_{n}"]), log(arrays[f"price_{n}"])
            z = np.log(arrays[f"barley_{n}"]) * np.ones_like(y) if "barley" in account else None
            try:
                panel = Panel.from_arrays(y, x, index=INDEX, x_names=["log price"], instruments=z)
            except ValueError as error:
                tables[name] = dict.fromkeys(PAPER_ROWS, Refusal(refused=str(error)))
                continue
            tables[name] = paper_rows(panel, settings, account.get("no_barley", ""))
    return tables

"""Table 1's pooled rows, computed again by linearmodels from the cleaned table."""

from pathlib import Path

import numpy as np
import pandas as pd
from linearmodels.iv import IV2SLS

from tensorfe.replication.estimates.records import read_dataset
from tensorfe.replication.files import write_json

TOLERANCE = 1e-6  # relative


def check_pooled_rows(table: Path, estimates: list[Path], record: Path) -> None:
    """Raise a ValueError if a pooled slope, or its robust error, is not that of linearmodels.

    `table` has the headline's cells, and `estimates` our fits to them. Both libraries' numbers are
    written to `record`.
    """
    dataset, cells = read_dataset(estimates), pd.read_csv(table)
    log = np.log1p if dataset["account"]["sample"]["zeros"] == "keep" else np.log
    y, x, one = log(cells.quantity), log(cells.price), pd.Series(1.0, cells.index, name="one")
    compared = {}
    for name in ("pooled_ols", "pooled_iv"):
        row = dataset["fits"].table()[name]
        if row.status == "refused":  # as IV is if there is no barley price
            continue
        if name == "pooled_ols":
            model = IV2SLS(y, pd.concat([one, x], axis=1), None, None)
        else:
            model = IV2SLS(y, one, x, np.log(cells.barley))
        fit = model.fit(cov_type="robust", debiased=True)
        for column, values in {"estimate": fit.params, "se_robust": fit.std_errors}.items():
            ours, theirs = getattr(row, column), float(values["price"])
            if not np.isclose(ours, theirs, rtol=TOLERANCE, atol=1e-10):
                raise ValueError(
                    f"Table 1 has {ours:.9g} as the {column} of {name}, but linearmodels "
                    f"finds {theirs:.9g} from {table}."
                )
            compared[f"{name} {column}"] = {"tensorfe": ours, "linearmodels": theirs}
    write_json(record, compared)

"""From a formula to variables, through formulaic."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from formulaic import model_matrix
from formulaic.errors import FormulaicError

from tensorfe.inputs.arrays import Missing, Variables
from tensorfe.inputs.columns import as_frame
from tensorfe.inputs.frames import from_rows

_INSTRUMENTED = re.compile(r"\[([^\[\]~]+)~([^\[\]~]+)\]")


def from_formula(
    formula: str,
    table: Any,
    index: Sequence[str],
    weights: str | None,
    missing: Missing,
    context: Mapping[str, Any],
) -> Variables:
    frame = as_frame(table)
    outcome, tilde, terms = formula.partition("~") if isinstance(formula, str) else ("", "", "")
    if (
        not tilde
        or not outcome.strip()
        or re.search(r"[|~]", re.sub(r"`.*?`|\(.*\)|\[.*\]", "", terms))
    ):
        raise ValueError(
            f"Expected a formula such as 'y ~ x + C(deal)' or 'y ~ deal + [price ~ cost]', not "
            f"{formula!r}. The estimator adds the fixed effects, from `index`."
        )
    ids = [name for name in frame.index.names if name and name not in frame.columns]
    rows = (frame.reset_index(ids) if ids else frame).reset_index(drop=True)

    def columns(terms: str) -> pd.DataFrame:
        try:
            with np.errstate(divide="ignore", invalid="ignore"):  # such rows are counted later
                found = pd.DataFrame(model_matrix(terms, rows, context=context))
        except (FormulaicError, SyntaxError) as error:
            raise ValueError(f"The formula {formula!r} cannot be used: {error}") from None
        # formulaic drops rows with NaN, and every estimator brings its own constant.
        return found.drop(columns="Intercept", errors="ignore").reindex(rows.index)

    y, x = columns(f"0 + {outcome}"), columns(_INSTRUMENTED.sub(r"(\1)", terms))
    if y.shape[1] != 1 or not x.shape[1]:
        raise ValueError(f"The formula {formula!r} needs one numeric outcome and a regressor.")
    parts = [y, x]
    if _INSTRUMENTED.search(terms):
        parts.append(columns(_INSTRUMENTED.sub(r"(\2)", terms)))
    values = np.vstack([part.to_numpy(dtype=float, na_value=np.nan).T for part in parts])
    names = [str(name) for part in parts for name in part]
    return from_rows(frame, values, names, x.shape[1], index, weights, missing)

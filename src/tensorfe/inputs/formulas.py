"""From a formula to variables, through formulaic."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from formulaic import model_matrix
from formulaic.errors import FormulaicError

from tensorfe.inputs.arrays import Missing, Variables
from tensorfe.inputs.columns import as_frame, column, numeric
from tensorfe.inputs.frames import from_rows
from tensorfe.inputs.levels import code_levels, refuse_duplicates
from tensorfe.inputs.spacing import period_numbers
from tensorfe.results import warn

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
    outside = re.sub(r"`.*?`|\(.*\)|\[.*\]", "_", terms)
    if not tilde or not outcome.strip() or re.search(r"[|~]", outside):
        raise ValueError(
            f"Expected a formula such as 'y ~ x + C(deal)' or 'y ~ deal + [price ~ cost]', not "
            f"{formula!r}. The estimator adds the fixed effects, from `index`."
        )
    ids = [name for name in frame.index.names if name and name not in frame.columns]
    rows = (frame.reset_index(ids) if ids else frame).reset_index(drop=True)
    used = [name for name in rows if _mentions(formula, name)]
    rows = rows.assign(**{name: _for_arithmetic(rows, name, formula) for name in used})
    context = {"lag": partial(_lag, rows, index), **context}

    def columns(terms: str) -> pd.DataFrame:
        try:
            with np.errstate(divide="ignore", invalid="ignore"):  # such rows are counted later
                found = pd.DataFrame(model_matrix(terms, rows, context=context))
        except (FormulaicError, SyntaxError) as error:
            raise ValueError(f"The formula {formula!r} cannot be used: {error}") from None
        # formulaic drops rows with NaN, and every estimator brings its own constant.
        return found.drop(columns="Intercept", errors="ignore").reindex(rows.index)

    if re.search(r"(^|\+)\s*0\s*(\+|$)|-\s*1\s*(\+|$)", outside):
        warn(f"Every estimator has a constant, or effects that absorb one, despite {formula!r}.")
        terms += " + 1"
    y, x = columns(f"0 + {outcome}"), columns(_INSTRUMENTED.sub(r"(\1)", terms))
    if y.shape[1] != 1 or not x.shape[1]:
        raise ValueError(f"The formula {formula!r} needs one numeric outcome and a regressor.")
    parts = [y, x]
    if pairs := _INSTRUMENTED.findall(terms):
        parts.append(columns(_INSTRUMENTED.sub(r"(\2)", terms)))
        for name, other in product(columns("+".join(left for left, _ in pairs)), parts[-1]):
            if set(name.split(":")) <= set(other.split(":")):
                raise ValueError(
                    f"{name!r} is endogenous in {formula!r}, but {other!r} would be an instrument. "
                    "Put every term that has it inside the brackets, before the ~."
                )
    values = np.vstack([part.to_numpy(dtype=float, na_value=np.nan).T for part in parts])
    names = [str(name) for part in parts for name in part]
    return from_rows(frame, values, names, x.shape[1], index, weights, missing)


def _mentions(text: str, name: Any, before: str = "") -> bool:
    word = rf"(?<![\w.]){before}`?{re.escape(str(name))}(?!\w)"
    return isinstance(name, str) and bool(re.search(word, text))


def _for_arithmetic(rows: pd.DataFrame, name: str, formula: str) -> Any:
    """Narrow types overflow in silence, and numbers held as text would become dummies."""
    values = column(rows, name)
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.remove_unused_categories()
    if _mentions(formula, name, r"C\(\s*"):
        return values.astype("Int64") if values.dtype.kind in "iu" else values
    is_text = values.dtype.kind == "O"
    if values.dtype.kind in "iuf" or (
        is_text and 2 * pd.to_numeric(values, errors="coerce").count() > values.count()
    ):
        return numeric(rows, name)
    return values


def _lag(rows: pd.DataFrame, index: Sequence[str], values: Any, offset: int = 1) -> pd.Series:
    """The same unit's value `offset` periods before. formulaic's own goes by the rows' order."""
    (*units, times), levels = code_levels(rows, index)
    periods = period_numbers(levels[-1])[times]
    now, then = (pd.MultiIndex.from_arrays([*units, periods - back]) for back in (0, offset))
    if now.has_duplicates:
        refuse_duplicates([*units, times], levels, index)
    return pd.Series(np.asarray(values, dtype=float), now).reindex(then).set_axis(rows.index)

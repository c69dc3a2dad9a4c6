"""Read the null hypothesis Rβ = r of a Wald test, from text, arrays or labelled tables."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.results.labels import are_positions, in_order, is_pandas

_SCIENTIFIC = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)[eE][-+]?\d+")


def read_restrictions(
    restriction: Any, value: Any, names: Sequence[str]
) -> tuple[str, Array, Array]:
    """Turn the arguments of `Result.wald_test` into the hypothesis in words, R and r.

    R has a row for each restriction, and a column for each of the regressors in `names`.
    """
    import pandas as pd

    if hasattr(restriction, "get_columns"):  # a polars frame
        restriction = pd.DataFrame(restriction.to_dict(as_series=False))
    items = restriction if isinstance(restriction, list | tuple) else [restriction]
    if value is None and items and all(isinstance(item, str) for item in items):
        null = ", ".join(items)
        return null, *_from_text(null, names)

    row_labels = None
    if any(map(is_pandas, items)):
        table = pd.concat([_by_slope(item, names) for item in items])
        restriction, row_labels = table, table.index
    unreadable = ValueError(
        f"Give restrictions such as '{names[0]} = 0', or a matrix of finite numbers with "
        f"{len(names)} columns and a value for each of its rows."
    )
    try:
        matrix = np.atleast_2d(np.asarray(restriction, dtype=float))
    except (TypeError, ValueError):
        raise unreadable from None
    if matrix.shape[1:] != (len(names),) or not len(matrix):
        raise unreadable
    if isinstance(value, Mapping | pd.Series | pd.DataFrame):
        value = _by_restriction(value, matrix, row_labels, names)
    try:
        target = np.broadcast_to(np.ravel(0 if value is None else value).astype(float), len(matrix))
    except (TypeError, ValueError):
        raise unreadable from None
    if not np.isfinite([*matrix.ravel(), *target]).all():
        raise unreadable
    return "the restrictions", matrix, target


def _by_slope(rows: Any, names: Sequence[str]) -> Any:
    """A frame with a column for each slope, in order. A slope that is not named gets zero."""
    import pandas as pd

    table = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame([rows])
    if table.columns.is_unique and set(table.columns) <= set(names):
        return table.reindex(columns=list(names), fill_value=0)
    is_transposed = isinstance(rows, pd.DataFrame) and set(table.index) <= set(names)
    if are_positions(table.columns) and table.shape[1] == len(names) and not is_transposed:
        return table.set_axis(list(names), axis=1)
    raise ValueError(
        f"The restrictions are labelled {list(table.columns)[:10]}, but the slopes are "
        f"{list(names)}. Name each slope at most once; in a frame, give each a column."
    )


def _by_restriction(value: Any, matrix: Array, row_labels: Any, names: Sequence[str]) -> Any:
    """Labelled values in the order of the rows, which go by their labels or by their one slope."""
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        value = value.iloc[0] if len(value) == 1 < value.shape[1] else value.squeeze(axis=1)
    if not isinstance(value, pd.DataFrame):
        value = pd.Series(value)
        if row_labels is not None and set(row_labels) == set(value.index):
            return in_order(value, [row_labels], "value")
        if are_positions(value.index):
            return value
        if value.index.is_unique and (np.count_nonzero(matrix, axis=1) == 1).all():
            tested = [names[k] for k in np.abs(matrix).argmax(axis=1)]
            if set(tested) <= set(value.index) <= set(names):
                return value.loc[tested]
    raise ValueError(
        f"value is labelled {list(value.index)[:10]}, which are neither the rows of the "
        "restrictions nor the slopes that they test one by one. Correct the labels, or pass a "
        "list, which is read by position."
    )


def _from_text(text: str, names: Sequence[str]) -> tuple[Array, Array]:
    """R and r for equations such as "a = b = 0, c = 1". A bare expression is set to zero."""
    from formulaic.utils.constraints import LinearConstraints

    # Names such as np.log(p) or C(t)[T.1]:x hold operators, so they are swapped for plain ones.
    plain = {str(name): f"slope_{k}_" for k, name in enumerate(names)}
    any_name = "|".join(map(re.escape, sorted(plain, key=len, reverse=True)))
    swapped = re.sub(rf"`?(?<![\w.])({any_name})(?![\w.])`?", lambda m: f" {plain[m[1]]} ", text)
    # formulaic reads neither 1e-3 nor a minus sign that directly follows another operator.
    swapped = _SCIENTIFIC.sub(lambda m: np.format_float_positional(float(m[0]), trim="0"), swapped)
    swapped = re.sub(r"([*/])\s*(-\s*[\w.]+)", r"\1(\2)", swapped.replace("−", "-"))
    equations = [
        f"({left}) - ({right})"
        for part in swapped.split(",")
        for left, right in pairwise(re.split("==?", part if "=" in part else f"{part} = 0"))
    ]
    try:
        parsed = LinearConstraints.from_spec(equations, list(plain.values()))
    except Exception:  # formulaic raises several kinds
        raise ValueError(
            f"{text!r} is not a list of linear restrictions, such as '{names[0]} = 0', on the "
            f"slopes {list(names)}."
        ) from None
    return np.asarray(parsed.constraint_matrix, float), np.asarray(parsed.constraint_values, float)

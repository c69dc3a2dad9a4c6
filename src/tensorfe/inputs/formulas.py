"""From a formula to variables. formulaic parses it, and makes its dummies and interactions."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.materializers.types import FactorValues
from formulaic.parser.types import Factor, Term

from tensorfe.algebra.tensor import Array
from tensorfe.inputs.arrays import Missing, Variables, usable_rows
from tensorfe.inputs.columns import as_frame
from tensorfe.inputs.expressions import Evaluator
from tensorfe.inputs.frames import from_rows, row_weights
from tensorfe.inputs.operands import Operand
from tensorfe.inputs.terms import Terms
from tensorfe.inputs.timeline import Positions, Timeline
from tensorfe.results import warn

MAX_COLUMNS = 2_000
MAX_VALUES = 200_000_000  # columns times rows: 1.6 GB for each copy


def from_formula(
    formula: str,
    table: Any,
    index: Sequence[str],
    weights: str | None,
    missing: Missing,
    context: Mapping[str, Any],
) -> Variables:
    frame = as_frame(table)
    if frame.empty:
        raise ValueError("The table has no rows.")
    timeline = Timeline(frame, index if isinstance(index, str) else list(index))
    evaluator = Evaluator(timeline, context)
    terms = Terms(formula, list(dict.fromkeys(evaluator.columns)), evaluator.factor)
    factors = terms.values(*terms.outcome, *terms.regressors, *terms.instruments)
    if any(factor.is_categorical for factor in terms.values(*terms.outcome).values()):
        raise ValueError(
            f"The formula {formula!r} needs one numeric outcome, not text or categories. Convert "
            "it to numbers, or compare it, as in I(answer == 'yes')."
        )

    known = np.full((len(factors), len(frame)), np.nan)
    for marks, (name, factor) in zip(known, factors.items(), strict=True):
        marks[factor.finite_rows()] = 0
        if missing == "raise" and np.isnan(marks).any():
            raise ValueError(
                f"{name!r} is NaN or infinite in {np.isnan(marks).sum():,} rows, such as rows "
                f'{frame.index[np.isnan(marks)][:3].tolist()}. Pass missing="drop" to go on.'
            )
    given = row_weights(frame, weights)
    usable = usable_rows(known, list(factors), given, missing)
    rows = np.flatnonzero(usable)

    sides = [terms.outcome, terms.regressors, terms.instruments]
    parts = [_columns(side, terms, timeline, rows) for side in sides if side]
    if len(parts[0][0]) != 1 or not parts[1][0]:
        raise ValueError(f"The formula {formula!r} needs one numeric outcome and a regressor.")
    names, values = [name for part in parts for name in part[0]], np.vstack([p[1] for p in parts])
    return from_rows(frame, usable, values, names, len(parts[1][0]), index, given, missing)


def _columns(
    side: list[Term], terms: Terms, timeline: Timeline, rows: Positions
) -> tuple[list[str], Array]:
    """The names and values of these terms' columns. A level that `rows` lack gets no dummy."""
    factors = terms.values(*side)
    values = {name: _in_rows(factor, rows) for name, factor in factors.items()}
    _check_width(side, factors, values, len(rows))
    absorbed = _absorbed_margins(side, factors, values, timeline, rows)
    context = {
        name: FactorValues(values[name], metadata=factor.encoding)
        if factor.encoding
        else values[name]
        for name, factor in factors.items()
    }

    def looked_up(term: Term) -> Term:
        return Term(
            Factor(f.expr, eval_method="lookup") if f.expr in factors else f for f in term.factors
        )

    # With the constant and the absorbed margins in, formulaic leaves out a level for each of them.
    listed = [Term([Factor("1", eval_method="literal")]), *map(looked_up, [*absorbed, *side])]
    try:
        matrix = Formula(listed).get_model_matrix(
            pd.DataFrame(index=range(len(rows))), context=context, na_action="ignore"
        )
        spans = matrix.model_spec.term_indices
        kept = sorted(at for term in listed[1 + len(absorbed) :] for at in spans[term])
        names = [str(matrix.columns[at]) for at in kept]
        found = matrix.iloc[:, kept].to_numpy(dtype=float).T
    except (FormulaicError, TypeError, ValueError, MemoryError) as error:
        raise ValueError(f"The formula {terms.formula!r} cannot be used: {error}") from None
    for name in dict.fromkeys(name for left_out in absorbed.values() for name in left_out):
        omitted = [
            v for v in values[name].unique() if all(f"{name}[T.{v}]" not in n for n in names)
        ]
        if len(omitted) == 1 and side is terms.regressors and "," not in name:
            warn(
                f"The effects absorb the sum of the dummies for {name}, so level {omitted[0]} "
                "is left out, as the reference. To choose it, write C(variable, Treatment(level))."
            )
    return names, found


def _in_rows(factor: Operand, rows: Positions) -> Any:
    values = factor.at(rows, pd.RangeIndex(len(rows)))
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        return values.cat.remove_unused_categories()
    return values.astype("category") if factor.is_categorical and values.ndim == 1 else values


def _check_width(
    side: list[Term], factors: dict[str, Operand], values: dict[str, Any], rows: int
) -> None:
    levels = {
        name: found.shape[1] if found.ndim > 1 else found.nunique()
        for name, found in values.items()
        if found.ndim > 1 or factors[name].is_categorical
    }
    widths = {str(term): prod(levels.get(f.expr, 1) for f in term.factors) for term in side}
    total, widest = sum(widths.values()), max(widths, key=widths.__getitem__)
    if widths[widest] > 1 and (total > MAX_COLUMNS or total * rows > MAX_VALUES):
        raise ValueError(
            f"{widest!r} would make {widths[widest]:,} columns of {rows:,} rows. The limit is "
            f"{MAX_COLUMNS:,} columns, and {MAX_VALUES:,} values in all. Drop it, or use fewer "
            "levels: the estimators already remove the effects of the ids in `index`."
        )


def _absorbed_margins(
    side: list[Term],
    factors: dict[str, Operand],
    values: dict[str, Any],
    timeline: Timeline,
    rows: Positions,
) -> dict[Term, list[str]]:
    """Sums of an interaction's dummies that the effects absorb, with the factors summed over.

    In an event study, treated:C(t) sums over t to `treated`, which does not change in time.
    """

    @cache
    def constant_along(name: str) -> set[str]:
        return timeline.constant_along(values[name], rows) if values[name].ndim == 1 else set()

    def is_absorbed(parts: Sequence[Factor]) -> bool:
        return bool(parts and set.intersection(*(constant_along(part.expr) for part in parts)))

    found = {}
    for term in side:
        parts = [part for part in term.factors if part.expr in factors]
        dummies = [part for part in parts if factors[part.expr].is_categorical]
        if not dummies or len(parts) < 2 or is_absorbed(parts):
            continue
        for summed in (c for n in range(len(dummies)) for c in combinations(dummies, n + 1)):
            rest = [part for part in parts if part not in summed]
            if is_absorbed(rest) and Term(rest) not in side:
                found[Term(rest)] = [part.expr for part in summed]
    return found

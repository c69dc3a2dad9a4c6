"""From a formula and a table to a panel's variables. formulaic makes dummies and interactions."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, combinations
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
from tensorfe.inputs.formula.expressions import Evaluator
from tensorfe.inputs.formula.operands import Operand
from tensorfe.inputs.formula.terms import Terms
from tensorfe.inputs.formula.timeline import Positions, Timeline
from tensorfe.inputs.frames import from_rows, row_weights
from tensorfe.results.messages import warn

MAX_COLUMNS = 2_000
MAX_VALUES = 200_000_000  # columns times rows: 1.6 GB for each copy
Margins = dict[Term, list[str]]  # sums of dummies, each with the factors that it is summed over


def from_formula(
    formula: str,
    table: Any,
    index: Sequence[str],
    weights: str | None,
    missing: Missing,
    context: Mapping[str, Any],
) -> Variables:
    """Do the work of `Panel.from_formula`. `context` has the caller's variables and functions."""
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

    # Factors may hold text, so `usable_rows` sees a stand-in for each: NaN, infinity or zero.
    stand_ins = np.full((len(factors), len(frame)), np.nan)
    for marks, (name, factor) in zip(stand_ins, factors.items(), strict=True):
        marks[factor.rows], marks[factor.finite_rows()] = np.inf, 0
        if missing == "raise" and len(bad := frame.index[marks != 0]):
            raise ValueError(
                f"{name!r} is NaN or infinite in {len(bad):,} rows, such as rows "
                f'{bad[:3].tolist()}. Pass missing="drop" to go on.'
            )
    given = row_weights(frame, weights)
    usable = usable_rows(stand_ins, list(factors), given, missing)
    rows = np.flatnonzero(usable)

    sides = [side for side in (terms.outcome, terms.regressors, terms.instruments) if side]

    def variables(absorbed: list[Margins]) -> Variables:
        """The variables, less a dummy for each of the sums that each side has in `absorbed`."""
        columns = [_columns(*pair, terms, rows) for pair in zip(sides, absorbed, strict=True)]
        names, values = zip(*columns, strict=True)
        if len(names[0]) != 1 or not names[1]:
            raise ValueError(f"The formula {formula!r} needs one numeric outcome and a regressor.")
        every_name, count = list(chain(*names)), len(names[1])
        return from_rows(frame, usable, np.vstack(values), every_name, count, index, given, missing)

    absorbed = [_absorbed_margins(side, terms, timeline, rows) for side in sides]
    with warnings.catch_warnings(action="ignore"):  # the second call warns of the same ids
        pooled = variables([{} for _ in sides]) if any(absorbed) else None
    return replace(variables(absorbed), pooled=pooled)


def _columns(
    side: list[Term], absorbed: Margins, terms: Terms, rows: Positions
) -> tuple[list[str], Array]:
    """The names and values of these terms' columns. A level that `rows` lack gets no dummy."""
    factors = terms.values(*side)
    values = {name: _in_rows(factor, rows) for name, factor in factors.items()}
    _check_width(side, factors, values, len(rows))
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
        columns = matrix.iloc[:, kept].to_numpy(dtype=float).T
    except (FormulaicError, TypeError, ValueError, MemoryError) as error:
        raise ValueError(f"The formula {terms.formula!r} cannot be used: {error}") from None
    for name in dict.fromkeys(name for left_out in absorbed.values() for name in left_out):
        omitted = [
            v for v in values[name].unique() if all(f"{name}[T.{v}]" not in n for n in names)
        ]
        if len(omitted) == 1 and side is terms.regressors and "," not in name:
            warn(
                f"The effects absorb the sum of the dummies for {name}, so level {omitted[0]} "
                "is left out, as the reference, by all but the pooled estimators. To choose it, "
                "write C(variable, Treatment(level))."
            )
    return names, columns


def _in_rows(factor: Operand, rows: Positions) -> Any:
    """A factor's values in these rows, with only the categories that occur in them."""
    values = factor.at(rows, pd.RangeIndex(len(rows)))
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        return values.cat.remove_unused_categories()
    return values.astype("category") if factor.is_categorical and values.ndim == 1 else values


def _check_width(
    side: list[Term], factors: dict[str, Operand], values: dict[str, Any], rows: int
) -> None:
    """Refuse terms that would make too many dummies, before any memory is spent on them."""
    levels = {
        name: column.shape[1] if column.ndim > 1 else column.nunique()
        for name, column in values.items()
        if column.ndim > 1 or factors[name].is_categorical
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
    side: list[Term], terms: Terms, timeline: Timeline, rows: Positions
) -> Margins:
    """Sums of an interaction's dummies that the effects absorb, with the factors summed over.

    In an event study, treated:C(t) sums over t to `treated`, which does not change in time.
    """
    factors = terms.values(*side)

    @cache
    def constant_along(name: str) -> set[str]:
        values = _in_rows(factors[name], rows)
        return timeline.constant_along(values, rows) if values.ndim == 1 else set()

    def is_absorbed(parts: Sequence[Factor]) -> bool:
        return bool(parts and set.intersection(*(constant_along(part.expr) for part in parts)))

    margins = {}
    for term in side:
        parts = [part for part in term.factors if part.expr in factors]
        dummies = [part for part in parts if factors[part.expr].is_categorical]
        if not dummies or len(parts) < 2 or is_absorbed(parts):
            continue
        for summed in (c for n in range(len(dummies)) for c in combinations(dummies, n + 1)):
            rest = [part for part in parts if part not in summed]
            if is_absorbed(rest) and Term(rest) not in side:
                margins[Term(rest)] = [part.expr for part in summed]
    return margins

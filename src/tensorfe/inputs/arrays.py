"""The `Variables` that a panel is made from, the checks on them, and how arrays become them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tensorfe.algebra.tensor import Array
from tensorfe.results.labels import in_order, is_pandas
from tensorfe.results.messages import warn

Missing = Literal["drop", "raise"]
MAX_CELLS = 50_000_000  # of an incomplete panel; a fit then takes about 10 GB
MIN_FILLED = 0.02  # of a large one: below this, nearly all the work would be on holes


@dataclass(frozen=True)
class Variables:
    """Checked data, from which `Panel` builds itself.

    A formula leaves out the dummies that additive effects make redundant. If it did, `pooled` has
    the variables with every dummy, for the pooled estimators, which have no such effects.
    """

    data: Array  # the outcome, the regressors and the instruments, stacked; a missing cell is NaN
    names: list[str]  # one for each of those
    regressors: int  # how many of them are regressors
    index: list[str]  # each dimension's name
    labels: Sequence[Sequence[Any]]  # each dimension's levels
    weights: Array | None  # zero in a missing cell; None if the panel is complete and unweighted
    rows_dropped: int  # for NaN or infinity
    periods: NDArray[np.int_] | None = None  # each one's distance from the first, so gaps show
    rows: Any = None  # a `TableRows`, which ties the cells to the rows of the user's table
    pooled: "Variables | None" = None
    time_doubt: str = ""  # why the periods may be out of order


def from_arrays(
    y: Any,
    x: ArrayLike,
    instruments: ArrayLike | None,
    x_names: Sequence[str] | None,
    index: Sequence[str] | None,
    weights: ArrayLike | None,
    missing: Missing,
) -> Variables:
    """Do the work of `Panel.from_arrays`: check and stack arrays with an axis for each dimension.

    Frames are matched to the labels of `y` or, if it has none, to those of the first frame in `x`.
    """
    outcome = as_numbers(y, "y")
    index = [f"dim{n + 1}" for n in range(outcome.ndim)] if index is None else list(index)
    if len(set(index)) != outcome.ndim or len(index) != outcome.ndim:
        raise ValueError(f"index needs {outcome.ndim} different names, not {index}.")

    variables: list[Any] = [y, *x] if isinstance(x, list | tuple) else [y, x]
    frames = [item for item in variables if is_pandas(item) and item.shape == outcome.shape]
    axes = frames[0].axes if frames else ()

    def aligned(values: Any, name: str) -> Array:
        """As numbers. A frame, or each in a list of them, is matched to the first one's labels."""
        if axes and isinstance(values, list | tuple):
            values = [in_order(item, axes, name) for item in values]
        return as_numbers(in_order(values, axes, name), name)

    def stacked(values: ArrayLike, stem: str) -> tuple[Array, list[str]]:
        """`values` with a first axis for its variables, and their default names."""
        columns = aligned(values, stem)
        columns = columns[None] if columns.shape == outcome.shape else columns
        if columns.shape[1:] != outcome.shape or not len(columns):
            raise ValueError(
                f"{stem} has shape {np.shape(values)}, but y has {outcome.shape}. "
                f"Give {stem} the shape of y, or stack K such arrays along a new first axis."
            )
        numbered = [f"{stem}{k + 1}" for k in range(len(columns))]
        return columns, numbered if len(columns) > 1 else [stem]

    regressors, names = stacked(x, "x")
    names = names if x_names is None else list(x_names)
    if len(set(names)) != len(regressors) or len(names) != len(regressors):
        raise ValueError(f"x_names needs {len(regressors)} different names, not {names}.")
    z, z_names = (regressors[:0], []) if instruments is None else stacked(instruments, "z")
    names = ["y", *names, *z_names]
    # Left to itself, NumPy may interleave the variables in memory, so that every pass copies them.
    data = np.concatenate(
        [outcome[None], regressors, z], out=np.empty((len(names), *outcome.shape))
    )
    given = None
    if weights is not None:
        _refuse_ambiguous_series(weights, outcome.shape, axes)
        given = aligned(weights, "weights")
        try:
            given = np.broadcast_to(given, outcome.shape)
        except ValueError:
            raise ValueError(
                f"weights must be numbers in the shape of y, {outcome.shape}."
            ) from None
    usable = usable_rows(data, names, given, missing)
    if dropped := usable.size - int(np.count_nonzero(usable)):
        check_size(outcome.shape, usable.size - dropped, index)
        data[:, ~usable] = np.nan
    if dropped or given is not None:
        given = np.where(usable, 1.0 if given is None else given, 0.0)
    labels: list[Sequence[Any]] = list(map(range, outcome.shape))
    for axis, frame_labels in enumerate(axes):
        # Levels are numbered by position. A frame that has those numbers in another order keeps
        # its own, or the user's groups and proxies would be matched to the wrong levels.
        if set(frame_labels) == set(labels[axis]):
            labels[axis] = frame_labels.tolist()
    return Variables(data, names, len(regressors), index, labels, given, dropped)


def _refuse_ambiguous_series(weights: Any, shape: tuple[int, ...], axes: Sequence[Any]) -> None:
    """A Series of weights goes along the last axis, so refuse one that fits another as well."""
    if not is_pandas(weights) or weights.ndim > 1 or shape.count(len(weights)) < 2:
        return
    if axes:
        own = weights.index
        has_labels = [set(axis) == set(own) for axis in axes]
        has_name = [own.name is not None and axis.name == own.name for axis in axes]
        if [False, True] in (has_labels, has_name):
            return
    raise ValueError(
        f"weights is a Series of {len(weights)} values, and y has several dimensions of that "
        "size. Give an array in the order of y: weights.to_numpy() weights the last dimension, "
        "and weights.to_numpy()[:, None] the one before it, such as a frame's rows."
    )


def usable_rows(
    data: Array, names: Sequence[str], weights: Array | None, missing: Missing
) -> NDArray[np.bool_]:
    """Mark the rows that are finite and have a positive weight, and warn once of the others.

    `data` has the variables along its first axis. With missing="raise" every row is kept, so that
    the panel can refuse a bad one by its cell's name.
    """
    if missing not in ("drop", "raise"):
        raise ValueError(f"missing must be 'drop' or 'raise', not {missing!r}.")
    if weights is None and data.size and np.isfinite(data).all():
        return np.ones(data.shape[1:], dtype=bool)
    fine = {repr(name): np.isfinite(values) for name, values in zip(names, data, strict=True)}
    if weights is not None:
        if (negative := np.count_nonzero(weights < 0)) > 0:
            raise ValueError(
                f"The weights are negative in {negative:,} rows. Correct or drop them."
            )
        fine["the weights (or zero)"] = positive = np.isfinite(weights) & (weights > 0)
        if missing == "raise" and not positive.all():
            raise ValueError(
                f"The weights are zero, NaN or infinite in {np.sum(~positive):,} rows."
            )
    usable = np.logical_and.reduce(list(fine.values())) | (missing == "raise")
    if not usable.all():
        where = ", ".join(f"{np.sum(~ok):,} in {name}" for name, ok in fine.items() if not ok.all())
        causes = " (The log of zero is -inf.)" if np.isinf(data).any() else ""
        if any("lag(" in str(name) for name in names):
            causes += " A lag is missing where the period that it reaches back to has no value."
        if not usable.any():
            raise ValueError(f"Every row has NaN or infinity: {where}.{causes}")
        warn(
            f"Dropped {np.sum(~usable):,} of {usable.size:,} rows with NaN or infinity: {where}."
            f'{causes} missing="raise" refuses them instead.',
            kind="dropped rows",
        )
    return usable


def check_size(shape: Sequence[int], rows: int, index: Sequence[str]) -> None:
    """Refuse an incomplete panel that is too large: it is held as a whole array, holes and all."""
    cells = prod(shape)
    if cells > MAX_CELLS or (cells > 1_000_000 and rows < MIN_FILLED * cells):
        raise ValueError(
            f"{rows:,} rows span {' × '.join(f'{size:,}' for size in shape)} = {cells:,} cells of "
            f"{list(index)}. An incomplete panel is limited to {MAX_CELLS:,} cells, and above a "
            f"million at least {MIN_FILLED:.0%} must be filled. Check that no id is nested in "
            "another, and drop rare levels or use coarser periods."
        )


def as_numbers(values: ArrayLike, name: str) -> Array:
    """Convert an array or nested lists to floats, with NaN where a masked array is masked."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        if np.ma.isMaskedArray(values):
            return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of real numbers: {error}.") from None

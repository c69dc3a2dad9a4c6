"""How the library warns, and how it names a cell in a message."""

import inspect
import warnings
from collections.abc import Sequence
from typing import Any

SETTLE_ORDER = "Use dates, or an ordered Categorical."


class ReliabilityWarning(UserWarning):
    """An estimate or a test was computed, but there is a reason not to trust it.

    The message gives the reason and a remedy, and `kind` names it for programs. A fit also keeps
    them in `diagnostics.warnings` and `warning_kinds`, so silencing them loses nothing.

    Examples
    --------
    >>> import warnings
    >>> import numpy as np
    >>> import tensorfe as tf
    >>> y, x = np.random.default_rng(0).standard_normal((2, 4, 40))
    >>> panel = tf.Panel.from_arrays(y, x, index=["firm", "year"])
    >>> with warnings.catch_warnings(action="ignore", category=tf.ReliabilityWarning):
    ...     fit = tf.additive_fe(panel, partial_sample="all", lags=9)
    >>> fit.diagnostics.warning_kinds
    ('few pieces',)
    """

    kind = ""


def warn(message: str, category: type[Warning] = UserWarning, kind: str = "") -> None:
    """Warn at the user's own line, however deep in the package the cause was found.

    A doubt about an estimate is a `ReliabilityWarning`. The default is for remarks on the data.
    """
    level, frame = 1, inspect.currentframe()
    while frame:
        module = frame.f_globals.get("__name__", "")
        # Python drops any warning at a module whose name is None, as a Snakefile's is.
        if module is not None and not module.startswith("tensorfe."):
            break
        level, frame = level + 1, frame.f_back
    warning: Any = category(message)
    warning.kind = kind
    warnings.warn(warning, stacklevel=level)


def describe_cell(
    index: Sequence[str], labels: Sequence[Sequence[Any]], cell: Sequence[int]
) -> str:
    """Name the cell at these positions in the user's own labels, as in "store=12, week=91"."""
    return ", ".join(f"{n}={levels[at]}" for n, levels, at in zip(index, labels, cell, strict=True))

"""Linear regression with interactive fixed effects in two or more dimensions.

This is the library that users import, as `import tensorfe as tf`. Make a `Panel` from a table or
from arrays, pass it to an estimator such as `orthogonal` or `weighted_within`, and print the
`Result`. `tensorfe.simulation` runs Monte Carlo studies, and `tensorfe.paper` has the paper's
estimators in plain NumPy.

Examples
--------
>>> import numpy as np
>>> import tensorfe as tf
>>> x, noise = np.random.default_rng(0).standard_normal((2, 20, 20, 20))
>>> fit = tf.additive_fe(tf.Panel.from_arrays(2 * x + noise, x))
>>> fit.slopes.round(1)
array([2.])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tensorfe.estimators.factor import factor
from tensorfe.estimators.orthogonal import orthogonal
from tensorfe.estimators.pooled import additive_fe, pooled_iv, pooled_ols
from tensorfe.estimators.ranks import rank_diagnostics
from tensorfe.estimators.rivals.cce import cce
from tensorfe.estimators.rivals.group_fe import group_fe
from tensorfe.estimators.within import iterative_within, weighted_within
from tensorfe.panel import Panel
from tensorfe.postestimation.comparison import compare
from tensorfe.results import Result
from tensorfe.results.diagnostics import Diagnostics
from tensorfe.results.messages import ReliabilityWarning
from tensorfe.selection.bandwidth import choose_bandwidth
from tensorfe.selection.placebo import placebo
from tensorfe.selection.sensitivity import sensitivity

if TYPE_CHECKING:
    from tensorfe.inputs.balance import complete_block
    from tensorfe.inputs.files.reading import read_table

__all__ = [
    "Diagnostics",
    "Panel",
    "ReliabilityWarning",
    "Result",
    "additive_fe",
    "cce",
    "choose_bandwidth",
    "compare",
    "complete_block",
    "factor",
    "group_fe",
    "iterative_within",
    "orthogonal",
    "placebo",
    "pooled_iv",
    "pooled_ols",
    "rank_diagnostics",
    "read_table",
    "sensitivity",
    "weighted_within",
]

# These need pandas, which takes longer to import than a small simulation job takes to run.
_LAZY = {
    "complete_block": "tensorfe.inputs.balance",
    "read_table": "tensorfe.inputs.files.reading",
}


def __getattr__(name: str) -> Any:
    """Import those functions on their first use."""
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'tensorfe' has no attribute {name!r}")


def __dir__() -> list[str]:
    """Offer only the public names for completion."""
    return __all__

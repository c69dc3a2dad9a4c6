"""A user's own measures of a study, with Monte Carlo errors by the bootstrap."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from tensorfe.algebra.tensor import Array
from tensorfe.simulation.analysis.long_table import TAKEN
from tensorfe.simulation.engine.studies import Study

Measure = Callable[[pd.DataFrame], float]
RESAMPLES = 200


def check_measures(measures: Mapping[str, Measure], study: Study) -> None:
    """Refuse anything but functions by name, and a name that the study's table has already."""
    if not isinstance(measures, Mapping):
        raise ValueError(
            'measures must be a dict, as in {"median": lambda e: e.estimate.median()}.'
        )
    options = (option for entry in study["estimators"].values() for option in entry)
    holes = (f"holes {key}" for key in study.get("holes") or {})
    taken = {*TAKEN, *study.get("parameters", {}), *options, *holes}
    for name, measure in measures.items():
        if not isinstance(name, str) or not callable(measure):
            raise ValueError(f"measures must give a function for each name, and {name!r} has none.")
        if {name, f"{name}_mcse"} & taken:
            raise ValueError(f"measures: {name!r} is the name of a column already. Choose another.")
        taken |= {name, f"{name}_mcse"}


def bootstrapped(measure: Measure, estimates: pd.DataFrame) -> tuple[float, Array]:
    """Give a measure, and parts whose norm is its error, as `measures.contributions` does.

    Every row of a study gets the same resamples of its rounds, so their differences are paired.
    """
    picks = np.random.default_rng(0).integers(len(estimates), size=(RESAMPLES, len(estimates)))
    value = float(measure(estimates.reset_index(drop=True)))
    again = np.array(
        [float(measure(estimates.take(rows).reset_index(drop=True))) for rows in picks]
    )
    return value, (again - again.mean()) / np.sqrt(RESAMPLES - 1)

"""One-way clustered errors beside linearmodels' and pyfixest's, with and without corrections.

Usage: clustered.py cigar.csv. It needs `pip install pyfixest`.
"""

from timing import side_by_side  # isort: skip

import sys
from collections.abc import Callable
from functools import partial

import pyfixest
from linearmodels import PanelOLS

import tensorfe as tf

frame, index = tf.read_table(sys.argv[1]), ["State", "Year"]


def ours(corrected: bool) -> float:
    panel = tf.Panel.from_frame(frame, "Sales", "Price", index)
    return tf.additive_fe(panel, clusters=["State"], debiased=corrected).errors[0]


def by_linearmodels(corrected: bool) -> float:
    model = PanelOLS.from_formula(
        "Sales ~ Price + EntityEffects + TimeEffects", frame.set_index(index)
    )
    plain = {} if corrected else {"debiased": False, "auto_df": False, "count_effects": False}
    return model.fit(cov_type="clustered", cluster_entity=True, **plain).std_errors.iloc[0]


def by_pyfixest(corrected: bool) -> float:
    ssc = pyfixest.ssc(k_adj=corrected, G_adj=corrected)
    return (
        pyfixest.feols("Sales ~ Price | State + Year", frame, {"CRV1": "State"}, ssc=ssc)
        .se()
        .iloc[0]
    )


programs: dict[str, Callable[[bool], float]] = {
    "tensorfe": ours,
    "linearmodels": by_linearmodels,
    "pyfixest": by_pyfixest,
}
errors = {name: (error(False), error(True)) for name, error in programs.items()}
seconds = side_by_side({name: partial(error, True) for name, error in programs.items()}, repeats=9)
for name, (plain, default) in errors.items():
    print(
        f"{name:13} plain {plain:.8f}  default {default:.8f}, whose variance is "
        f"{(default / plain) ** 2:.5f} × the plain one  {seconds[name] * 1e3:5.1f} ms"
    )

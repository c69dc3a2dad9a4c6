"""Put an estimator's arguments into a result's `settings`, as short and plain values.

Two ways to write one setting, such as a dimension's name and its position, give the same value.
An array is reduced to a checksum, which is enough to tell it from another.
"""

from collections.abc import Iterable, Mapping
from typing import Any
from zlib import crc32

import numpy as np

from tensorfe.algebra.covariance import Cluster
from tensorfe.inference.by_level import as_list, cluster_codes, group_codes, supplied
from tensorfe.panel import Panel
from tensorfe.results import Result
from tensorfe.results.summary import collapsed

AS_GIVEN = ("passes", "refresh", "split", "within", "start", "residual", "bias_correction")


def record(result: Result, panel: Panel, arguments: Mapping[str, Any]) -> None:
    """Add the settings that a new result's diagnostics lack. `arguments` includes the defaults."""
    assert result.pieces
    settings = result.settings
    if "rows" in arguments:
        settings["rows"] = " × ".join(panel.index[axis] for axis in panel.axes(arguments["rows"]))
    if "regressor_rank" in arguments:
        rules = panel.per_dimension(arguments["regressor_rank"], "regressor_rank")
        settings["regressor_rank"] = collapsed(["default" if r is None else r for r in rules])
    if not isinstance(groups := arguments.get("groups", 0), int):
        settings["groups"] = _partition(panel, group_codes(panel, groups, "groups"))
    if "proxies" in arguments:
        given = supplied(panel, arguments["proxies"], "proxies").items()
        own = [f"{panel.index[axis]} {_checksum(values.astype(float))}" for axis, values in given]
        settings["proxies"] = _listed(sorted(own), "estimated")
    settings |= {name: arguments[name] for name in AS_GIVEN if name in arguments}
    if arguments.get("split"):
        settings["gap"] = collapsed(panel.per_dimension(arguments["gap"], "gap"))

    settings["cov_type"], settings["debiased"] = result.cov_type, result.pieces.debiased
    if arguments.get("bias_correction"):  # it uses the lags, whatever the errors do
        settings["lags"] = result.pieces.lags
    if clusters := as_list(arguments.get("clusters")):
        settings["clusters"] = _listed(_partition(panel, cluster_codes(panel, c)) for c in clusters)
    if result.cov_type == "jackknife":
        shared = arguments.get("shared_levels")
        names = (panel.index[panel.axis(dimension)] for dimension in as_list(shared))
        settings["shared_levels"] = _listed(names, "default" if shared is None else "none")

    instruments = None if result.diagnostics.instruments_not_used else panel.instruments
    settings["outcome"] = panel.y_name
    settings["instruments"] = _listed(instruments.x_names if instruments else ())
    settings["weights"] = _checksum(panel.weights) if result.diagnostics.weighted else "none"


def _partition(panel: Panel, cluster: Cluster) -> str:
    """Say how levels are grouped, as in "brand × store in 15 groups #3fa2c1"."""
    parts = []
    for name, codes in zip(panel.index, cluster, strict=True):
        if (count := codes.max() + 1) == len(codes):
            parts.append(name)
        elif count > 1:
            parts.append(f"{name} in {count} groups {_checksum(codes)}")
    return " × ".join(parts) or "one group"


def _checksum(values: Any) -> str:
    return f"#{crc32(np.ascontiguousarray(values).data):08x}"[:7]


def _listed(names: Iterable[object], otherwise: str = "none") -> str:
    return ", ".join(map(str, names)) or otherwise

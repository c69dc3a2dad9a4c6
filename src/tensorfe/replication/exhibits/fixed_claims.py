"""What the paper's text says of the fixed design: Table 3."""

from collections import defaultdict
from collections.abc import Iterator

from tensorfe.replication.exhibits.cells import BANDWIDTHS, FIXED_DESIGNS, SMOOTHERS, Reading
from tensorfe.replication.exhibits.lookup import StudyRow
from tensorfe.replication.exhibits.verdicts import Statement


def table3_statements(results: list[StudyRow], reading: Reading) -> Iterator[Statement]:
    biased, flattening, trade_off, same_order = (
        defaultdict[str, dict[str, bool]](dict) for _ in range(4)
    )
    for panel, design in FIXED_DESIGNS.items():
        names = ("OLS", "Fixed-effects", *design.low_rank, *design.high_rank)
        rows = {name: row for name in names if (row := design.find(results, reading, name))}
        bias = {name: abs(row["bias"]) for name, row in rows.items()}
        for name in rows:
            if name in ("OLS", "Fixed-effects"):
                biased[name][panel] = bias[name] > 2 * rows[name]["sd"]
            elif "OLS" in rows and name in design.low_rank:
                flattening[name][panel] = bias[name] < bias["OLS"] / 10
            elif "OLS" in rows:
                flattening[name][panel] = bias[name] > bias["OLS"] / 2
        for name in SMOOTHERS:
            by_h = {h: row for h in BANDWIDTHS if (row := design.find(results, reading, name, h))}
            if len(by_h) == len(BANDWIDTHS):
                least_biased = min(by_h, key=lambda h: abs(by_h[h]["bias"]))
                trade_off[name][panel] = least_biased < min(by_h, key=lambda h: by_h[h]["sd"])
            if "Factor1" in rows:
                for h, row in by_h.items():
                    same_order[name][f"{panel} at h = {h}"] = (
                        abs(row["bias"]) < 10 * bias["Factor1"]
                    )
    yield (
        "OLS and additive fixed effects are biased.",
        "Their bias is over twice their standard deviation.",
        biased,
    )
    yield (
        "The factor estimator's bias is near zero with the right flattening, and poor otherwise.",
        "It is under a tenth of OLS's with a low-rank dimension as rows, and otherwise over half.",
        flattening,
    )
    yield (
        "The weighted estimators trade bias against variance.",
        "Their bias is least at a narrower bandwidth than their variance is.",
        trade_off,
    )
    yield (
        "The weighted estimators' bias is always of the same order as the right factor model's.",
        "It is under ten times Factor1's.",
        same_order,
    )

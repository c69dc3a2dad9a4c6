"""Say what an exhibit's estimators were really run with, from the results that it shows.

A config can change any of the paper's studies, so no exhibit's notes state options of their own.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from tensorfe.replication.study_rows import StudyRow
from tensorfe.simulation.analysis.long_table import value_text

GUESS = "bandwidth √5 over the fourth root of the size, which we chose with Table 2 in view"
IN_WORDS = {
    "start ols": "factor fits started from OLS",
    "start global": "factor fits at the global minimum",
    "cov_type hac": "HAC errors",
    "regressor_rank 0": "the paper's linear kernel",
    "bias_correction True": "Bai's bias correction",
    "split True": "a split sample",
    "gap [0, 0, 1]": "a gap of one period in the split",
    "kernel triangular": "a triangular kernel",
    "residual preliminary": "the preliminary reading of the paper's variance",
}
# An estimator's label stands for the first two. The others change no estimate or interval.
UNSAID = ("function", "rows", "checks", "min_share")


def settings_note(
    shown: list[StudyRow],
    labelled: Collection[str] | None = (),
    name_of: Callable[[str], str] = str,
) -> str:
    """Give the options behind an exhibit, and say if it leaves out part of a grid.

    What all estimators share comes first, and those with the same options share a sentence. The
    options in `labelled` are left out, as the exhibit's own rows or columns give them; None stands
    for those that each estimator varies. `name_of` says what the exhibit calls a label.
    """
    by_label = defaultdict(list)
    for row in shown:
        by_label[name_of(row["estimator"])].append(row)
    said = {}
    for label, rows in by_label.items():
        given = rows[0]["varied"] if labelled is None else labelled
        keys = sorted({key for row in rows for key in row["call"]} - {*UNSAID, *given})
        said[label] = [_option_text(rows, key) for key in keys]
    first, *others = said.values() or [[]]
    common = [text for text in first if others and all(text in other for other in others)]
    alike = defaultdict(list, {"; ".join(common): ["All"]} if common else {})
    for label, texts in said.items():
        if options := "; ".join(text for text in texts if text not in common):
            alike[options].append(label)
    comma = "; " if any("," in label for label in by_label) else ", "
    sentences = [f"{comma.join(labels)}: {options}." for options, labels in alike.items()]
    cut = {
        f"{key} for {name_of(row['estimator'])}"
        for row in shown
        for key in row["varied"]
        if labelled is not None and key not in {"rank", *labelled}
    }
    if cut:
        sentences.append(
            f"The config tries several values of {', '.join(sorted(cut))}. Only those given here "
            "are shown, and the study's own table has the rest."
        )
    return f"Settings. {' '.join(sentences)}" if sentences else ""


def guessed_bandwidth(size: int) -> float:
    """Give the default config's bandwidth for a dimension: our guess, as the paper states none."""
    return float(np.sqrt(5) * size**-0.25)


def _option_text(rows: list[StudyRow], key: str) -> str:
    """One option of one estimator, with every value that it has in these rows."""
    if key == "bandwidth" and all(map(_has_guessed_bandwidth, rows)):
        return GUESS
    used = [value_text(_one(row["call"].get(key))) for row in rows]
    values, at = dict.fromkeys(used), dict.fromkeys(zip(used, map(_size, rows), strict=True))
    if 1 < len(values) == len(at) == len({size for _, size in at}):  # it follows a rule in the size
        return f"{key} {', '.join(f'{value} at size {size}' for value, size in at)}"
    return " or ".join(IN_WORDS.get(f"{key} {value}", f"{key} {value}") for value in values)


def _size(row: StudyRow) -> str:
    return str(_one(row["shape"]))


def _has_guessed_bandwidth(row: StudyRow) -> bool:
    """Whether a row was run with the bandwidth that we guess for the paper's, at its size."""
    used = row["call"].get("bandwidth")  # a rule in the size gives one for each dimension
    return isinstance(used, list) and np.allclose(used, list(map(guessed_bandwidth, row["shape"])))


def _one(value: Any) -> Any:
    """A value that is the same in every dimension is given once."""
    return value[0] if isinstance(value, list) and len(set(map(str, value))) == 1 else value

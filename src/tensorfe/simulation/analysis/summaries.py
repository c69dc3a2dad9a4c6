"""Turn a study's rounds into its summary: a row for each setting, estimator and regressor."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from tensorfe.algebra.tensor import Array
from tensorfe.simulation.analysis.measures import Performance, contributions, performance
from tensorfe.simulation.engine.outcomes import FAILED, UNCONVERGED, WARNED, Message, Rounds, join
from tensorfe.simulation.engine.studies import Setting, Study, Variant, expand
from tensorfe.simulation.engine.tasks import Task, as_text
from tensorfe.simulation.store.chunks import load_rounds

Stored = Mapping[str, tuple[Path, Rounds]]  # each task's folder and rounds, by the task's JSON
PAIRED = ("bias", "sd", "coverage")  # the measures on which the paper compares its estimators


class SummaryRow(Performance):
    """One estimator's slope on one regressor, in one setting."""

    shape: list[int]
    parameters: dict[str, Any]  # the design's
    estimator: str  # its key in the config
    varied: dict[str, Any]  # the options that the study lists several values for
    call: dict[str, Any]  # "function" and all the options
    regressor: int  # from 1
    rounds: int
    failed: int
    unconverged: int
    warned: int
    failure: str  # the commonest error
    folder: str  # where the rounds are stored
    position: int  # the estimator's place in them
    warning: str  # the commonest warning
    idle: list[str]  # the varied options whose values all give the same fits
    place: int  # its place among the estimators of its setting
    correlations: dict[str, list[float]]  # of its Monte Carlo errors with theirs, by measure


class Summary(TypedDict):
    """What results/summaries/<study>.json holds."""

    study: Study
    seed: int
    rows: list[SummaryRow]
    spans: list[list[float]]  # when each chunk began and ended


@dataclass(frozen=True)
class Fits:
    """One estimator's fits in one setting, which are one position of a task's rounds."""

    variant: Variant
    folder: Path
    rounds: Rounds
    position: int

    def of_regressor(self, number: int) -> tuple[Array, ...]:
        """The arguments of `performance` for one regressor, which is counted from 0."""
        rounds, at = self.rounds, np.s_[:, self.position, number]
        truth, corrections = rounds.truth[:, number], rounds.corrections[:, self.position]
        misses, reach = rounds.slopes[at] - truth, rounds.reach[at].T
        return misses, rounds.errors[at], rounds.degrees[at], corrections, truth, *reach

    def extras(self) -> dict[str, Array]:
        """Each extra by round, with NaN where a fit gave none."""
        columns: dict[str, Array] = defaultdict(lambda: np.full(len(self.rounds.numbers), np.nan))
        for number, position, name, value in self.rounds.extras:
            if position == self.position:
                columns[name][number] = value
        return columns

    def count(self, status: int) -> int:
        """How many rounds ended as WARNED, UNCONVERGED or FAILED."""
        return int(np.sum(self.rounds.status[:, self.position] == status))

    def repeats(self, other: "Fits") -> bool:
        """Say whether another estimator gave the same slopes and errors in every round."""
        own, theirs = (
            np.stack([fits.rounds.slopes[:, fits.position], fits.rounds.errors[:, fits.position]])
            for fits in (self, other)
        )
        return not np.isnan(own).all() and np.allclose(own, theirs, 1e-10, 0, equal_nan=True)


def summarise(study: Study, seed: int, chunks: list[Path]) -> Summary:
    """Summarise a study from its chunks, leaving out any rounds beyond its own number."""
    stored = stored_rounds(chunks, study["rounds"])
    rows = [row for row, _ in rows_with_fits(study, seed, stored)]
    spans = [span for _, rounds in stored.values() for span in rounds.spans.tolist()]
    return {"study": study, "seed": seed, "rows": rows, "spans": spans}


def rows_with_fits(study: Study, seed: int, stored: Stored) -> list[tuple[SummaryRow, Fits]]:
    """The summary's rows with the fits behind each, by setting, then estimator, then regressor."""
    settings = expand(study, seed)
    by_setting = [_fits(setting, stored) for setting in settings]
    idle = _idle_options(by_setting)
    failures = {rounds: _commonest(rounds.failures) for _, rounds in stored.values()}
    warnings = {rounds: _commonest(rounds.warnings) for _, rounds in stored.values()}
    rows: list[tuple[SummaryRow, Fits]] = []
    for setting, estimators in zip(settings, by_setting, strict=True):
        regressors = range(estimators[0].rounds.truth.shape[1])
        correlations = [_correlations(estimators, number) for number in regressors]
        for place, fits in enumerate(estimators):
            for number in regressors:
                row: SummaryRow = {
                    "shape": setting.shape,
                    "parameters": setting.parameters,
                    "estimator": fits.variant.label,
                    "varied": fits.variant.varied,
                    "call": fits.variant.call,
                    "regressor": number + 1,
                    "rounds": len(fits.rounds.numbers),
                    "failed": fits.count(FAILED),
                    "unconverged": fits.count(UNCONVERGED),
                    "warned": fits.count(WARNED),
                    "failure": failures[fits.rounds].get(fits.position, ""),
                    "folder": fits.folder.as_posix(),
                    "position": fits.position,
                    **performance(*fits.of_regressor(number)),
                    "warning": warnings[fits.rounds].get(fits.position, ""),
                    "idle": idle[place],
                    "place": place,
                    "correlations": {m: correlations[number][m][place] for m in PAIRED},
                }
                rows.append((row, fits))
    return rows


def remarks(rows: Sequence[SummaryRow]) -> list[str]:
    """Say how often each estimator failed or warned, and which options were varied to no effect."""
    lines = []
    for label in dict.fromkeys(row["estimator"] for row in rows):
        own: list[Any] = [r for r in rows if r["estimator"] == label and r["regressor"] == 1]
        for counter, message in (("failed", "failure"), ("warned", "warning")):
            if total := sum(row[counter] for row in own):
                text = max(own, key=lambda row: row[counter])[message] or "(not stored)"
                fits = sum(row["rounds"] for row in own)
                lines.append(f"{label} {counter} in {total:,} of {fits:,} fits, as in: {text}")
        for option in dict.fromkeys(option for row in own for option in row["idle"]):
            if all(option in row["idle"] for row in own):
                lines.append(f"{option} has no effect on {label}: every value gives the same fits.")
            else:
                lines.append(f"{option} has no effect on {label} with some of its other options.")
    return lines


def series(study: Study, seed: int) -> Iterator[tuple[Setting, Variant, Task]]:
    """List each estimator in each setting, with its task, in the order of the summary."""
    for setting in expand(study, seed):
        for variant in setting.variants:
            yield setting, variant, setting.task_of(variant)


def stored_rounds(chunks: list[Path], limit: int | None = None) -> Stored:
    """Read chunks and join those of each task, keeping the rounds numbered below `limit`."""
    by_folder: dict[Path, list[Rounds]] = defaultdict(list)
    for path in chunks:
        by_folder[path.parent].append(load_rounds(path))
    return {
        parts[0].task.to_json(): (folder, join(parts, limit)) for folder, parts in by_folder.items()
    }


def _fits(setting: Setting, stored: Stored) -> list[Fits]:
    """Those of each of a setting's estimators."""
    places: dict[str, tuple[Path, Rounds, int]] = {}
    for task in setting.tasks:
        folder, rounds = stored[task.to_json()]
        places |= {call: (folder, rounds, at) for call, at in task.positions.items()}
    return [Fits(variant, *places[as_text(variant.call)]) for variant in setting.variants]


def _commonest(messages: list[Message]) -> dict[int, str]:
    """The message that each estimator gave most often, by its position."""
    counts = Counter((position, text) for _, position, text in messages)
    return dict(message for message, _ in reversed(counts.most_common()))


def _correlations(estimators: list[Fits], number: int) -> dict[str, list[list[float]]]:
    """For each paired measure, how the estimators' Monte Carlo errors move together."""
    split = [contributions(*fits.of_regressor(number)) for fits in estimators]
    matrices = {}
    for measure in PAIRED:
        parts = np.nan_to_num([one[measure][1] for one in split])
        norms = np.linalg.norm(parts, axis=1, keepdims=True)
        parts /= np.where(norms > 0, norms, 1)
        matrices[measure] = np.round(parts @ parts.T, 5).tolist()
    return matrices


def _idle_options(by_setting: list[list[Fits]]) -> list[list[str]]:
    """For each estimator, the options that it varies whose other values change none of its fits."""
    variants = [fits.variant for fits in by_setting[0]]
    alike = defaultdict(list)  # the places of the estimators that differ in one option alone
    for place, variant in enumerate(variants):
        for option in variant.varied:
            alike[variant.label, option, as_text(variant.varied | {option: None})].append(place)
    idle = {
        (place, option)
        for (_, option, _), (first, *others) in alike.items()
        if others and all(fits[first].repeats(fits[at]) for fits in by_setting for at in others)
        for place in (first, *others)
    }
    return [[o for o in own.varied if (place, o) in idle] for place, own in enumerate(variants)]

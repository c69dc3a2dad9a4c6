"""Lay out a fit, or any other table, as text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

# The diagnostics worth reading, in words. Any that is empty is left out.
_FACTS = {
    "chosen": "chosen from the data",
    "regressor_ranks": "regressors' own factors removed",
    "precision_cost": "which multiplies the errors by",
    "limits_bound": "limits bound",
    "slopes_without_limits": "slopes without limits",
    "objective": "sum of squared residuals",
    "other_minima": "other minima (slopes, sum of squares)",
    "share_kept": "share of variation kept",
    "first_stage_f": "first-stage F",
    "instruments_not_used": "instruments not used",
    "weighted": "weighted",
    "rows_dropped": "rows dropped",
    "singletons": "cells fitted exactly",
    "effective_nobs": "degrees of freedom left",
    "clusters": "clusters",
}
WIDTH = 88


class SummaryText(str):
    """Text that shows as itself at a prompt. `fit.summary()` is `fit.summary`."""

    def __repr__(self) -> str:
        return str(self)

    def __call__(self) -> SummaryText:
        return self


def summarise(
    title: str,
    names: Sequence[str],
    columns: Mapping[str, Any],
    settings: Mapping[str, Any],
    facts: Mapping[str, Any],
    diagnostics: Mapping[str, Any],
) -> SummaryText:
    """Write a fit's summary: its title, its table, the facts that apply, settings and warnings.

    The table has a row for each of `names`. `diagnostics` has the fields of a `Diagnostics`.
    """
    formats = {"t": "{:.2f}".format, "p": "{:.3f}".format}
    entries = [[head, *map(formats.get(head, _brief), values)] for head, values in columns.items()]
    table = aligned(list(zip(["", *map(str, names)], *entries, strict=True)))
    facts = {**facts, **{words: diagnostics[name] for name, words in _FACTS.items()}}
    lines = [f"{words}: {_brief(value)}" for words, value in facts.items() if _is_filled(value)]
    lines = [fill(line, WIDTH, subsequent_indent="  ") for line in lines]
    remarks = [f"Note: {note}" for note in diagnostics["notes"]]
    remarks += [f"Warning: {warning}" for warning in diagnostics["warnings"]]
    if not diagnostics["converged"]:
        lines.append("converged: False")
    blocks = ([title], table, lines, settings_lines(settings), remarks)
    return SummaryText("\n\n".join("\n".join(block) for block in blocks if block))


def settings_lines(settings: Mapping[str, Any]) -> list[str]:
    """List settings as name=value, in lines that break only between them."""
    lines = ["settings:"]
    for name, value in settings.items():
        entry = f" {name}={setting_text(value)};"
        if len(lines[-1] + entry) > WIDTH:
            lines.append(" ")
        lines[-1] += entry
    return [*lines[:-1], lines[-1].removesuffix(";")] if settings else []


def setting_text(value: Any) -> str:
    """Write a setting for a table or a label. One that differs by dimension is like "2/1/2"."""
    if isinstance(value, tuple):
        return "/".join(map(setting_text, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def collapsed(values: Sequence[Any]) -> Any:
    """Give one value if every dimension has the same, and otherwise a tuple of them."""
    return values[0] if len(set(values)) == 1 else tuple(values)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Pad a table of text, with its first column to the left and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]).rstrip() for row in rows
    ]


def _is_filled(value: Any) -> bool:
    """Whether a fact applies. A count of zero does not, but an estimate of 0.0 does."""
    return isinstance(value, float) or bool(value)


def _brief(value: Any) -> str:
    """A value as short text, with numbers to about four significant figures."""
    if isinstance(value, dict):
        return ", ".join(f"{key} {_brief(item)}" for key, item in value.items())
    if isinstance(value, tuple):
        return ", ".join(f"({_brief(v)})" if isinstance(v, tuple) else _brief(v) for v in value)
    if isinstance(value, float) and not 1e3 <= abs(value) < 1e12:
        return f"{value:.4g}"
    return f"{value:,.0f}" if isinstance(value, float) else str(value)

"""Wald tests of linear restrictions on the slopes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from tensorfe.algebra.tensor import Array


@dataclass(frozen=True, repr=False)
class WaldTest:
    null: str
    stat: float  # (Rβ − q)' (R V R')⁻¹ (Rβ − q)
    pval: float  # of stat / df in the F distribution, which is the χ² test if df_denom is infinite
    df: int
    df_denom: float

    def __repr__(self) -> str:
        law = f"F({self.df}, {self.df_denom:.1f}) = {self.stat / self.df:.4g}"
        law = law if np.isfinite(self.df_denom) else f"chi2({self.df}) = {self.stat:.4g}"
        return f"Wald test of {self.null}: {law}, p = {self.pval:.4g}"


def wald_test(
    restriction: Any, value: Any, names: Sequence[str], slopes: Array, cov: Array, degrees: Array
) -> WaldTest:
    from scipy.special import chdtrc, fdtrc

    listed = [restriction] if isinstance(restriction, str) else restriction
    if value is None and isinstance(listed, list | tuple) and {*map(type, listed)} == {str}:
        null = ", ".join(listed)
        matrix, target = _parse(null, names)
    else:
        null = "the restrictions"
        try:
            matrix = np.atleast_2d(np.asarray(restriction, dtype=float))
            target = np.broadcast_to(np.ravel(0 if value is None else value), len(matrix))
        except (TypeError, ValueError):
            matrix = np.empty((0, 0))
        if matrix.shape[1:] != (len(names),) or not np.isfinite(matrix).all():
            raise ValueError(
                f"Give restrictions such as '{names[0]} = 0', or a matrix with {len(names)} "
                "columns and a value for each of its rows."
            )
    gap, variance = matrix @ slopes - target, matrix @ cov @ matrix.T
    scale = np.sqrt(np.abs(variance.diagonal()))
    if not scale.all() or np.linalg.eigvalsh(variance / np.outer(scale, scale))[0] < 1e-12:
        raise ValueError(
            f"In {null}, one restriction is empty or follows from the others, or there are more "
            "of them than the errors have clusters. Test fewer."
        )
    stat, count = float(gap @ np.linalg.solve(variance, gap)), len(gap)
    least = float(degrees[matrix.any(axis=0)].min())  # so one slope's test is its t test
    pval = fdtrc(count, least, stat / count) if np.isfinite(least) else chdtrc(count, stat)
    return WaldTest(null, stat, float(pval), count, least)


def _parse(text: str, names: Sequence[str]) -> tuple[Array, Array]:
    from formulaic.utils.constraints import LinearConstraints

    # Names such as np.log(p) or C(t)[T.1]:x hold operators, so they are swapped for plain ones.
    plain = {str(name): f"slope_{k}_" for k, name in enumerate(names)}
    either = "|".join(map(re.escape, sorted(plain, key=len, reverse=True)))
    swapped = re.sub(rf"`?(?<![\w.])({either})(?![\w.])`?", lambda m: f" {plain[m[1]]} ", text)
    equations = [
        f"({left}) - ({right})"
        for part in swapped.split(",")
        for left, right in pairwise(re.split("==?", part if "=" in part else f"{part} = 0"))
    ]
    try:
        found = LinearConstraints.from_spec(equations, list(plain.values()))
    except Exception:  # formulaic raises several kinds
        raise ValueError(
            f"{text!r} is not a list of linear restrictions, such as '{names[0]} = 0', on the "
            f"slopes {list(names)}."
        ) from None
    return np.asarray(found.constraint_matrix, float), np.asarray(found.constraint_values, float)

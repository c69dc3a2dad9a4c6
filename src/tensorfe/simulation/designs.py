"""The paper's data-generating processes (Section 6).

A design takes a random generator, a shape and its own parameters, and returns a panel and the
true slopes. Here a lag that falls off the edge is zero, and the true slopes are one.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeVar

import numpy as np
from numpy.random import Generator

from tensorfe.algebra.tensor import Array
from tensorfe.inference.checks import check_choice, check_count
from tensorfe.panel import Panel
from tensorfe.simulation.infeasible import KnownPanel

P = TypeVar("P", bound=Panel)
Reading = Literal["reconciled", "as_printed"]
Loadings = Literal["normal", "skewed"]
Tails = Literal["normal", "heavy"]
Dependence = Literal["paper", "zones", "autoregressive"]
Correlation = Literal["none", "time", "all"]


def growing(
    rng: Generator,
    shape: tuple[int, ...],
    rho: float = 1.0,
    loadings: Loadings = "normal",
    errors: Tails = "normal",
    regressors: int = 1,
    eta_correlation: Correlation = "none",
    dependence: Dependence = "paper",
) -> tuple[Panel, Array]:
    """Section 6.1: two factors, and X = 2A − ρB + η.

    The other parameters go past the paper. loadings="skewed" draws them from a centred
    exponential; errors="heavy" draws η and ν from Student's t with 5 degrees of freedom. Each
    further regressor has its own η, a factor of its own, and half of the first regressor.
    eta_correlation = "time" or "all" makes η a moving average too, so that HAC errors matter.
    dependence="zones" or "autoregressive" draws both η and ε as `dependent_noise` does instead.
    """
    check_choice(loadings, "loadings", Loadings)
    check_choice(errors, "errors", Tails)
    check_choice(eta_correlation, "eta_correlation", Correlation)
    check_choice(dependence, "dependence", Dependence)
    check_count(regressors, "regressors", 1)

    def draw_loadings(rank: int) -> list[Array]:
        if loadings == "skewed":
            return [rng.standard_exponential((size, rank)) - 1 for size in shape]
        return [rng.standard_normal((size, rank)) for size in shape]

    def draw_noise() -> Array:
        if errors == "heavy":
            return rng.standard_t(5, shape) * np.sqrt(3 / 5)
        return rng.standard_normal(shape)

    factors = draw_loadings(2)
    effects = outer_sum(factors)
    eta = draw_noise()
    epsilon = moving_sum(eta * draw_noise(), range(len(shape)))
    epsilon /= np.sqrt(2)
    if eta_correlation != "none":
        axes = range(len(shape)) if eta_correlation == "all" else [len(shape) - 1]
        eta = moving_sum(eta, axes) / np.sqrt(2 ** len(axes))
    if dependence != "paper":
        eta, epsilon = (dependent_noise(rng, shape, dependence) for _ in range(2))

    data = np.empty((1 + regressors, *shape))
    # 2A − ρB is itself a sum of outer products, so one matrix product makes it.
    both = [np.hstack([columns, moving_sum(columns, [0])]) for columns in factors]
    both[0] = both[0] * [2, 2, -rho, -rho]
    np.add(outer_sum(both), eta, out=data[1])
    etas = [eta]
    for x in data[2:]:
        x[...] = data[1] / 2 + outer_sum(draw_loadings(1)) + (own := draw_noise())
        etas.append(eta / 2 + own)
    np.add(effects, epsilon, out=data[0])
    for x in data[1:]:
        data[0] += x
    shuffle = _shuffling(rng, shape)
    panel = _named(KnownPanel, shuffle(data))
    panel.net_of_effects = lambda: shuffle(np.stack([sum(etas) + epsilon, *etas]))
    return panel, np.ones(regressors)


def fixed(
    rng: Generator, shape: tuple[int, ...], reading: Reading = "reconciled"
) -> tuple[Panel, Array]:
    """Section 6.2: N₁ factors, with loadings of rank one in all but the last two dimensions.

    `as_printed` scales only A. `reconciled` also gives B and ε unit variance; but in four or more
    dimensions B shares A's scale factor, and ε has one lag in each dimension rather than all
    their combinations. docs/departures.md has the evidence.
    """
    check_choice(reading, "reading", Reading)
    effects, lagged, eta, nu = fixed_parts(rng, shape)
    scale, axes = effects.std(), range(len(shape))
    effects /= scale
    if reading == "as_printed" or len(shape) <= 3:
        epsilon = moving_sum(nu, axes) / np.sqrt(2)
    else:
        epsilon = sum((moving_sum(nu, [axis]) - nu for axis in axes), start=nu)
    if reading == "reconciled":
        lagged /= lagged.std() if len(shape) <= 3 else scale
        epsilon /= epsilon.std()
    x = effects + lagged + eta
    return shuffled_panel(rng, np.stack([x + effects + epsilon, x])), np.ones(1)


def fixed_parts(rng: Generator, shape: tuple[int, ...]) -> tuple[Array, Array, Array, Array]:
    """A, B, η and ν of the fixed design, before any scaling."""
    low_rank = max(len(shape) - 2, 1)
    factors = [np.repeat(rng.standard_normal((size, 1)), shape[0], 1) for size in shape[:low_rank]]
    factors += [rng.standard_normal((size, shape[0])) for size in shape[low_rank:]]
    eta = rng.standard_normal(shape)
    lagged = outer_sum([moving_sum(columns, [0]) for columns in factors])
    return outer_sum(factors), lagged, eta, eta * rng.standard_normal(shape)


def dependent_noise(rng: Generator, shape: tuple[int, ...], kind: Dependence) -> Array:
    """Unit variance: half of it shared by zones of five levels of the second index, or AR(0.9)."""
    noise = rng.standard_normal(shape)
    if kind == "zones":
        shared = rng.standard_normal(shape).take(np.arange(shape[1]) // 5, axis=1)
        return (noise + shared) / np.sqrt(2)
    for t in range(1, shape[-1]):
        noise[..., t] = 0.9 * noise[..., t - 1] + np.sqrt(1 - 0.9**2) * noise[..., t]
    return noise


def outer_sum(factors: Sequence[Array]) -> Array:
    """Σₗ φₗ⁽¹⁾ ∘ ⋯ ∘ φₗ⁽ᵈ⁾, for one Nₙ × L matrix in each dimension."""
    rows = factors[0]
    for columns in factors[1:-1]:
        rows = (rows[:, None] * columns).reshape(-1, rows.shape[1])
    return (rows @ factors[-1].T).reshape([len(columns) for columns in factors])


def moving_sum(array: Array, axes: Iterable[int]) -> Array:
    """Add each value's lag along every one of `axes` in turn."""
    for axis in axes:
        step = int(np.prod(array.shape[axis + 1 :]))
        source, result = np.ascontiguousarray(array), np.empty(array.shape)
        # One flat pass, then mend the first level, whose lag ran back into the previous block.
        np.add(source.ravel()[step:], source.ravel()[:-step], out=result.ravel()[step:])
        first = (slice(None),) * axis + (0,)
        result[first] = source[first]
        array = result
    return array


def shuffled_panel(rng: Generator, data: Array) -> Panel:
    """The panel of `data` (outcome first), with the levels of all but time in random order."""
    return _named(Panel, _shuffling(rng, data.shape[1:])(data))


def _shuffling(rng: Generator, shape: tuple[int, ...]) -> Callable[[Array], Array]:
    order = np.ravel_multi_index(np.ix_(*map(rng.permutation, shape[:-1])), shape[:-1]).ravel()
    return lambda data: data.reshape(len(data), len(order), -1).take(order, 1).reshape(data.shape)


def _named(kind: type[P], data: Array) -> P:
    names = ["y", "x"] if len(data) == 2 else ["y", *(f"x{k}" for k in range(1, len(data)))]
    index = [f"dim{n}" for n in range(1, data.ndim)]
    return kind(data, names, index, list(map(range, data.shape[1:])))

"""Designs that keep a real regressor, and whose true slope is known all the same.

real_panels.yaml runs them, for docs/coverage.md. A design takes a random generator, the shape of
the panel and its own parameters, and returns a panel and its true slope.
"""

import os
from functools import cache
from pathlib import Path

import numpy as np

import tensorfe as tf
from tensorfe.algebra.tensor import Array, mode_product
from tensorfe.selection.placebo import displaced

PLANTED_SLOPE = -2.0


def placebo(
    rng: np.random.Generator, shape: tuple[int, ...], dataset: str
) -> tuple[tf.Panel, float]:
    """One round of `tensorfe.placebo`."""
    return displaced(rng, real_panel(dataset, shape)), 0.0


def planted(
    rng: np.random.Generator,
    shape: tuple[int, ...],
    dataset: str,
    strength: float,
    first_factor: int = 1,
    residuals: str = "linear kernel",
) -> tuple[tf.Panel, float]:
    """A known slope, effects along two of the regressor's own factors, and real residuals.

    The residuals are shifted in time, and permuted and sign-flipped by product. The effects have
    `strength` times their standard deviation.
    """
    x, noise = real_panel(dataset, shape).x[0], real_residuals(dataset, shape, residuals)
    effects = strength * noise.std() * own_factors(dataset, shape, first_factor)
    noise = np.roll(noise[rng.permutation(shape[0])], rng.integers(shape[-1]), axis=-1)
    noise *= rng.choice([-1, 1], (shape[0], 1, 1))
    return tf.Panel.from_arrays(PLANTED_SLOPE * x + effects + noise, x), PLANTED_SLOPE


@cache
def real_panel(dataset: str, shape: tuple[int, ...]) -> tf.Panel:
    """The beer or juice panel, read once from the folder in TENSORFE_TEST_DATA."""
    if "TENSORFE_TEST_DATA" not in os.environ:
        raise ValueError("Set TENSORFE_TEST_DATA to the folder that holds the real panels.")
    folder = Path(os.environ["TENSORFE_TEST_DATA"])
    if dataset == "beer":
        frame = tf.read_table(folder / "wber_extract.csv")
        formula, index = "np.log(MOVE) ~ np.log(PRICE)", ["UPC", "STORE", "WEEK"]
    else:
        frame = tf.read_table(folder / "orange_juice.csv.gz")
        formula, index = "logmove ~ np.log(price)", ["brand", "store", "week"]
        frame = tf.complete_block(frame, index).frame if dataset == "juice block" else frame
    panel = tf.Panel.from_formula(formula, frame, index=index)
    if panel.shape != shape:
        raise ValueError(f"The {dataset} panel has the shape {panel.shape}, not {shape}.")
    return panel


@cache
def real_residuals(dataset: str, shape: tuple[int, ...], source: str) -> Array:
    """The residuals of additive effects, or of the linear kernel at rank 2, as an array."""
    panel = real_panel(dataset, shape)
    if source == "additive":
        fit = tf.additive_fe(panel, checks=False)
    else:
        fit = tf.weighted_within(panel, 2, kernel="linear", start="global", checks=False)
    return fit.resids.to_numpy().reshape(shape)


@cache
def own_factors(dataset: str, shape: tuple[int, ...], first: int) -> Array:
    """The regressor's part along its factors `first` and `first` + 1 in every dimension."""
    x = part = real_panel(dataset, shape).prepared(True)[1]
    for axis, size in enumerate(shape):
        vectors = np.linalg.svd(np.moveaxis(x, axis, 0).reshape(size, -1), False)[0]
        pair = vectors[:, first - 1 : first + 1]
        part = mode_product(part, pair @ pair.T, axis)
    return part / part.std()

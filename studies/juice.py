"""Why do the estimators disagree on the juice panel? This prints docs/estimators.md's figures.

Usage: juice.py FOLDER/orange_juice.csv.gz

A slope is an average of the slopes along each direction of the price, weighted by its variation
there. So two fits, of which one removes a direction more, give the slope along that direction.
"""

import sys
from functools import partial

import numpy as np

import tensorfe as tf
from tensorfe import paper
from tensorfe.estimators.proxies import factor_proxies

RANK, STORE, PLANTED_SLOPE = 2, 1, -2.0
ESTIMATORS = {
    "additive": tf.additive_fe,
    "linear": partial(tf.orthogonal, rank=RANK, regressor_rank=0),
    "weighted": partial(tf.weighted_within, rank=RANK, bandwidth=0.5, start="global"),
    "iterative": partial(tf.iterative_within, rank=RANK, start="global"),
    "ours": partial(tf.orthogonal, rank=RANK),
}


def removed(before: tf.Result, after: tf.Result) -> str:
    """Describe the variation in the price that `before` uses, and `after` does not."""
    (whole,), (kept,) = (fit.diagnostics.share_kept.values() for fit in (before, after))
    slope = (whole * before.slopes[0] - kept * after.slopes[0]) / (whole - kept)
    return f"{1 - kept / whole:.0%} of the variation, with a slope of {slope:.2f}"


def main(path: str) -> None:
    """Print the estimates, where they part, and what they give if there is one true slope."""
    index = ["brand", "store", "week"]
    panel = tf.Panel.from_formula("logmove ~ np.log(price)", tf.read_table(path), index)
    fits = {name: estimator(panel) for name, estimator in ESTIMATORS.items()}
    print(tf.compare(fits, digits=2))
    bare = [tf.orthogonal, tf.iterative_within, tf.weighted_within]
    print("With the defaults:", tf.compare([each(panel) for each in bare], digits=2), sep="\n")
    print("The proxies remove", removed(fits["additive"], fits["linear"]))

    proxies = [factor_proxies(panel, n, RANK, True, "global")[0] for n in range(panel.ndim)]
    factors = paper.left_vectors(paper.flatten(panel.prepared(within=True)[1], STORE), 2)
    proxies[STORE] = np.hstack([proxies[STORE], factors])
    without = tf.weighted_within(panel, kernel="linear", proxies=proxies)
    print("Of the rest, two store factors hold", removed(fits["linear"], without))
    print(f"Without them, the linear kernel gives {without.slopes[0]:.2f}")
    levels = np.nanmean(panel.x[0] - np.nanmean(panel.x[0], STORE, keepdims=True), (0, 2))
    correlation = abs(np.corrcoef(factors[:, 0], levels)[0, 1])
    print(f"The first has a correlation of {correlation:.2f} with a store's price level")

    # The real residuals, moved to other brands and weeks, are unrelated to the prices.
    noise = np.nan_to_num(fits["additive"].cells.residuals())[::-1]
    y = PLANTED_SLOPE * panel.x[0] + np.roll(noise, panel.shape[-1] // 3, axis=-1)
    planted = tf.Panel.from_arrays(y, panel.x[0])
    slopes = {name: f"{estimator(planted).slopes[0]:.2f}" for name, estimator in ESTIMATORS.items()}
    print(f"With a true slope of {PLANTED_SLOPE}:", slopes)


if __name__ == "__main__":
    main(*sys.argv[1:])

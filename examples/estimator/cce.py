"""Pesaran's pooled common correlated effects, with each (i, j) pair as a unit."""

import numpy as np

import tensorfe as tf


def common_correlated_effects(panel: tf.Panel) -> tf.Result:
    series = panel.data.reshape(len(panel.data), -1, panel.shape[-1])  # variable, unit, time
    averages = np.column_stack([np.ones(panel.shape[-1]), series.mean(axis=1).T])
    net = series - series @ averages @ np.linalg.pinv(averages)
    y, x = net[0], net[1:]
    bread = np.linalg.inv(np.einsum("kit,lit->kl", x, x))
    slopes = bread @ np.einsum("kit,it->k", x, y)
    scores = np.einsum("kit,it->ki", x, y - np.tensordot(slopes, x, 1))  # clustered by unit
    return tf.Result(slopes, bread @ scores @ scores.T @ bread)

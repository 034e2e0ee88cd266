"""How far apart the laws of two ensembles are."""

from __future__ import annotations

import numpy as np

from itocheck.numeric.runs import Array

# Few boxes, so that each holds many paths and chance adds little to the distance.
BOXES = 25


def total_variation(first: Array, second: Array) -> Array:
    """At each time, half the summed difference between the shares of the paths that lie in each box.

    Both are indexed [coordinate, path, time]. The boxes part each coordinate at the quantiles of both ensembles
    together. But for chance, this is a lower bound on the distance between the laws.
    """
    together = np.concatenate([first, second], axis=1)
    parts = max(2, round(BOXES ** (1 / len(together))))
    cuts = np.quantile(together, np.arange(1, parts) / parts, axis=1)
    places = (together > cuts[:, :, None, :]).sum(axis=0)
    boxes = np.ravel_multi_index(tuple(places), (parts,) * len(together))
    signed = np.concatenate([np.full(each.shape[1], side / each.shape[1]) for each, side in ((first, 1), (second, -1))])
    return np.array([abs(np.bincount(at_time, signed)).sum() / 2 for at_time in boxes.T])

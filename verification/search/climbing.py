"""Moving a point into a region, towards its boundary, or towards where something else holds, and rounding it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from itocheck.symbolic.statements import Statement
from itocheck.verification.search.region import Region
from itocheck.verification.search.rounding import roundings, simpler
from itocheck.verification.search.screening import Array

Score = Callable[[Array], Array]

# A margin that a reader sees at a glance: the two sides differ by about a tenth.
CLEAR = 0.05
_TRIALS = 96
_PATIENCE = 3
# A trial moves along one axis, and along one of these shares of the others.
_SHARES_MOVED = np.array([0, 0, 0.3, 1])


def climb(
    region: Region, score: Score, point: Array, goal: float, random: np.random.Generator, rounds: int, movable: Array
) -> Array:
    """Raise `score` by random steps of many lengths, along one axis or several, until it reaches `goal`.

    Short steps are preferred, so that the point keeps the scale and most of the round numbers that it came with.
    """
    height, idle = score(point[:, None])[0], 0
    axes = np.flatnonzero(movable)
    for _ in range(rounds if len(axes) else 0):
        if height >= goal or idle >= _PATIENCE:
            break
        chosen = random.random((len(point), _TRIALS)) < _SHARES_MOVED[random.integers(len(_SHARES_MOVED), size=_TRIALS)]
        chosen[axes[random.integers(len(axes), size=_TRIALS)], np.arange(_TRIALS)] = True
        shortest = np.log10(min(max(abs(height), 1e-10), 0.1)) - 1
        lengths = 10 ** np.where(random.random(_TRIALS) < 0.5, random.uniform(shortest, 0, _TRIALS), 0.2)
        steps = chosen * movable[:, None] * lengths * random.standard_normal(chosen.shape)
        trials = region.moved(point, steps)
        heights = score(trials)
        cost = 1 + abs(steps).sum(axis=0) + chosen.sum(axis=0)
        with np.errstate(invalid="ignore"):
            gains = np.nan_to_num(np.minimum(heights, goal) - height, nan=0, posinf=1e3)
        best = np.argmax(gains / cost + 1e3 * (heights >= goal) / cost)
        idle = 0 if gains[best] > 0.02 * min(abs(height), 1) else idle + 1
        if gains[best] > 0:
            point, height = trials[:, best], heights[best]
    return point


def rounded(point: Array, keeps: Score, candidates: Callable[[float], Sequence[float]] = roundings) -> Array:
    """Each coordinate in turn becomes the first of its `candidates` that `keeps` accepts."""
    point = point.copy()
    for axis in range(len(point)):
        options = candidates(point[axis])
        if options and tuple(options) != (point[axis],):
            trials = np.repeat(point[:, None], len(options), axis=1)
            trials[axis] = options
            if (kept := keeps(trials)).any():
                point[axis] = options[kept.argmax()]
    return point


def _unsaturated(margin: Array) -> Array:
    """A margin near -1 hardly moves when the two sides do; this is half the logarithm of their ratio instead."""
    return np.where(margin < -1.25, -50.0, np.arctanh(np.minimum(np.maximum(margin, -1 + 1e-16), 1 - 1e-16)))


class Climber:
    """Moves points about one region, with one stream of random numbers."""

    def __init__(self, region: Region, seed: Sequence[int]) -> None:
        self.region = region
        self._random = np.random.default_rng([part % 2**64 for part in map(int, seed)])
        self._everywhere = np.ones(len(region.free), bool)

    def enter(self, point: Array, goal: float = CLEAR) -> Array | None:
        """A point inside that is not far from `point`, or None if none was found."""
        if (inside := self._deepen(point, goal)) is not None or self.region.anchor is None:
            return inside
        if (inside := self._deepen(self.region.anchor, goal)) is None:
            return None

        def nearness(points: Array) -> Array:
            distance = abs(np.arcsinh(10 * points) - np.arcsinh(10 * point[:, None])).sum(axis=0)
            return np.where(self.region.depth(points) > 0, -distance, -np.inf)

        return self.improve(nearness, inside, -0.1)

    def _deepen(self, point: Array, goal: float) -> Array | None:
        point = self.improve(lambda points: _unsaturated(self.region.depth(points)), point, goal, rounds=60)
        return point if self.region.depth(point[:, None])[0] > 0 else None

    def approach_boundary(self, point: Array, gap: float) -> Array:
        """A point inside whose margin is at most about `gap`. Rounding may put it on a boundary that is included."""

        def nearness(points: Array) -> Array:
            depth = self.region.depth(points)
            return np.where(depth > 0, -np.log(np.maximum(depth, gap) / gap), -np.inf)

        return self.improve(nearness, point, -0.5, rounds=15)

    def score_of(self, aim: Statement, clearance: float = 0.0) -> Score:
        """The margin by which `aim` holds, at points that lie more than `clearance` inside."""
        aim = self.region.in_coordinates(aim)

        def score(points: Array) -> Array:
            depth, margin = self.region.depth_and_margins(points, aim)
            return np.where(depth > clearance, _unsaturated(margin), -np.inf)

        return score

    def improve(self, score: Score, point: Array, goal: float = CLEAR, rounds: int = 12) -> Array:
        """Climb, then round as far as can be done without losing much of the height."""
        point = climb(self.region, score, point, goal, self._random, rounds, self._everywhere)
        height = min(score(point[:, None])[0], goal)
        return rounded(point, lambda points: score(points) >= height - abs(height) / 2)

    def polish(self, score: Score, point: Array) -> Array:
        """Give each coordinate in turn the roundest value that the later ones can make up for."""
        goal = min(score(point[:, None])[0], CLEAR) / 2

        def guide(points: Array) -> Array:
            return np.maximum(score(points), np.minimum(_unsaturated(self.region.depth(points)), 0) - 100)

        for axis in range(len(point)):
            for value in simpler(point[axis])[:8]:
                trial = np.where(np.arange(len(point)) == axis, value, point)
                trial = climb(self.region, guide, trial, goal, self._random, 4, np.arange(len(point)) > axis)
                if score(trial[:, None])[0] >= goal:
                    point = trial
                    break
        return rounded(point, lambda points: score(points) >= goal, simpler)

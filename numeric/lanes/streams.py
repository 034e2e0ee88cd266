"""Random numbers. Every path has its own xoshiro256++ generators, which stand still while its lane is masked out."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from itocheck.numeric.lanes.assembler import Assembler
from itocheck.numeric.lanes.functions import BIAS, FRACTION_BITS, exp, log, log_of_positive, quarter_turn
from itocheck.numeric.lanes.values import Real, Word
from itocheck.numeric.runs import Array

WORDS = 4
# One stream moves at every step, and the other only at events.
STEADY, OCCASIONAL = 0, 1
ROWS = [("stream", number, word) for number in (STEADY, OCCASIONAL) for word in range(WORDS)]
# How far SplitMix64's counter has moved at each of those rows.
OFFSETS = np.arange(1, len(ROWS) + 1, dtype=np.uint64)[:, None] * np.uint64(0x9E3779B97F4A7C15)


def seeded(seed: int, paths: NDArray[np.int64]) -> dict[Hashable, Array]:
    """The rows that start the streams of these paths, made by SplitMix64 as the generator's authors advise."""
    origins = _mixed(_mixed(np.array([seed % 2**64], dtype=np.uint64)) + paths.astype(np.uint64))
    return dict(zip(ROWS, _mixed(origins + OFFSETS).view(np.float64), strict=True))


def _mixed(z: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """It overwrites its argument."""
    for places, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        z ^= z >> places
        z *= factor
    z ^= z >> 31
    return z


def _from_one_to_two(word: Word) -> Real:
    return word.shifted_in(64 - FRACTION_BITS, BIAS).as_real()


def _on_circle(word: Word) -> tuple[Real, Real]:
    """The high bits give a point on a quarter of the circle, and the two lowest say which quarter."""
    cos, sin = quarter_turn(_from_one_to_two(word) - 1.5)
    cos = (cos.bits() ^ (word << 63)).as_real()
    return word.bit(1).choose(sin, cos), word.bit(1).choose(cos, sin)


@dataclass(frozen=True)
class Stream:
    code: Assembler
    number: int

    def words(self, count: int) -> list[Word]:
        state = [self.code.variable(("stream", self.number, word)) for word in range(WORDS)]
        a, b, c, d = (variable.get().bits() for variable in state)
        results = []
        for _ in range(count):
            results.append((a + d).rotated(23) + a)
            a, b, c, d = a ^ (d ^ b), (a ^ b) ^ c, (a ^ (b << 17)) ^ c, (d ^ b).rotated(45)
        for variable, word in zip(state, (a, b, c, d), strict=True):
            variable.set(word.as_real())
        return results

    def uniform(self) -> Real:
        """Never 0 or 1."""
        return (2 - _from_one_to_two(self.words(1)[0])) - 2.0**-53

    def exponential(self) -> Real:
        return log_of_positive(self.uniform(), times=-1)

    def normals(self, count: int) -> list[Real]:
        """An even number of normals, by Box and Muller's method. Their tails reach 8.49."""
        words = self.words(count)
        radii = [log_of_positive(2 - _from_one_to_two(word), times=-2).sqrt() for word in words[::2]]
        return [side * radius for radius, word in zip(radii, words[1::2], strict=True) for side in _on_circle(word)]

    def normal(self) -> Real:
        return self.normals(2)[0]

    def log_gamma(self, shape: Real) -> Real:
        """The logarithm of a gamma variate, which for a small shape is far below the smallest float.

        Marsaglia and Tsang's method gives shape + 1, and a power of a uniform brings that down to `shape`.
        """
        code = self.code
        drawn, wanted = code.variable("gamma variate"), code.variable("gamma wanted")
        centre = shape + 2 / 3
        wanted.set(1)
        with code.loop():
            code.leave_if_none(wanted.get() > 0)
            with code.masked(wanted.get() > 0):
                normal = self.normal()
                root = 1 + normal / (9 * centre).sqrt()
                bound = normal * normal * 0.5 + centre * (1 - root * root * root + 3 * log(root))
                drawn.set(centre * root * root * root)
                wanted.set(((root <= 0) | (-self.exponential() > bound)).choose(1, 0))
        return log(drawn.get()) - self.exponential() / shape

    def gamma(self, shape: Real) -> Real:
        return exp(self.log_gamma(shape))

    def inverse_gaussian(self, shape: Real) -> Real:
        """With mean 1 and variance 1/shape, by the method of Michael, Schucany and Haas."""
        normal = self.normal()
        spread = normal * normal / (2 * shape)
        larger = 1 + spread + (spread * (2 + spread)).sqrt()
        return (self.uniform() * (1 + larger) < 1).choose(larger, 1 / larger)

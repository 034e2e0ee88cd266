"""Brownian motion, on a clock whose speed may vary."""

from __future__ import annotations

import sympy as sp

from itocheck.numeric.kernel.coordinates import Coordinates
from itocheck.numeric.kernel.points import Point
from itocheck.numeric.kernel.splitting import Split
from itocheck.numeric.lanes.assembler import Assembler
from itocheck.numeric.lanes.streams import STEADY, Stream
from itocheck.numeric.lanes.values import Real
from itocheck.numeric.lanes.wide import Wide
from itocheck.numeric.noises.units import Increment, checked_rate
from itocheck.symbolic.noise import Brownian

NORMALS_AT_ONCE = 4


class BrownianIncrement(Increment):
    """`direction` holds the coefficients, and `field` is that times the increment."""

    normal: Real

    def __init__(self, noise: Brownian, coordinates: Coordinates) -> None:
        self.name = noise.name
        self.rate = coordinates.rewrite(noise.rate)
        self.symbol = sp.Symbol(f"increment of {noise.name}", real=True)
        self.direction = coordinates.field(noise.coefficients)
        self.field = tuple(Split(part.inflow * self.symbol, part.per_capita * self.symbol) for part in self.direction)

    def prepare(self, code: Assembler) -> None:
        keys = [("normal", self.name, number) for number in range(NORMALS_AT_ONCE)]
        rows = [code.variable(key) for key in keys]
        with code.every(NORMALS_AT_ONCE):
            for row, normal in zip(rows, Stream(code, STEADY).normals(NORMALS_AT_ONCE), strict=True):
                row.set(normal)
        self.normal = code.in_turn(keys)

    def draw(self, point: Point, step: Real) -> Wide:
        # As two factors, so that the root can join those that do not change.
        return Wide((self.normal, (checked_rate(point, self.rate) * step).sqrt()))

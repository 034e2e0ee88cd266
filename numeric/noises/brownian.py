"""Brownian motion, on a clock whose speed may vary."""

from __future__ import annotations

import sympy as sp

from itocheck.numeric.kernel.coordinates import Coordinates
from itocheck.numeric.kernel.points import Point
from itocheck.numeric.kernel.splitting import Split
from itocheck.numeric.lanes.assembler import Assembler
from itocheck.numeric.lanes.streams import STEADY, Stream
from itocheck.numeric.lanes.values import Real
from itocheck.numeric.noises.units import Increment, checked_rate
from itocheck.symbolic.noise import Brownian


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
        """Normals come in pairs, and a window begins as if one were left over: its first turn only observes."""
        first, second = code.variable(("first normal", self.name)), code.variable(("second normal", self.name))
        wanted = code.variable("odd turn").get() > 0
        with code.where(wanted):
            for variable, normal in zip((first, second), Stream(code, STEADY).normals(), strict=True):
                variable.set(normal)
        self.normal = wanted.choose(first.get(), second.get())

    def draw(self, point: Point, step: Real) -> Real:
        return self.normal * (checked_rate(point, self.rate) * step).sqrt()

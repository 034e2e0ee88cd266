"""Jumps at a finite rate. The compensator, if any, is part of the model's flow."""

from __future__ import annotations

from itocheck.numeric.kernel.coordinates import Coordinates
from itocheck.numeric.kernel.points import Point
from itocheck.numeric.kernel.state import State
from itocheck.numeric.noises.laws import draw_marks
from itocheck.numeric.noises.units import Clock
from itocheck.symbolic.noise import Poisson


class PoissonClock(Clock):
    def __init__(self, noise: Poisson, coordinates: Coordinates) -> None:
        self.noise = noise
        self.name = noise.name
        self.rate = coordinates.rewrite(noise.rate)
        self.field = coordinates.field(noise.coefficients)

    def ring(self, state: State, before: Point) -> None:
        marks = [] if self.noise.law is None else draw_marks(self.noise.law, before)
        state.jump(before.given(dict(zip(self.noise.marks, marks, strict=True))), self.field)

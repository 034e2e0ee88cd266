"""Subordinators. They jump infinitely often, so the exact increment over a step acts as one jump."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from itocheck.numeric.kernel.coordinates import Coordinates
from itocheck.numeric.kernel.points import Point
from itocheck.numeric.lanes.streams import OCCASIONAL, Stream
from itocheck.numeric.lanes.values import Real
from itocheck.numeric.noises.units import Increment, checked_rate
from itocheck.symbolic.laws import GammaJumps, InverseGaussianJumps
from itocheck.symbolic.noise import Subordinator


def _gamma(stream: Stream, duration: Real, shape: Real, decay: Real) -> Real:
    return stream.gamma(shape * duration) / decay


def _inverse_gaussian(stream: Stream, duration: Real, delta: Real, gamma: Real) -> Real:
    return stream.inverse_gaussian(delta * gamma * duration) * duration * (delta / gamma)


INCREMENTS: Mapping[type, Callable[..., Real]] = {GammaJumps: _gamma, InverseGaussianJumps: _inverse_gaussian}


class SubordinatorIncrement(Increment):
    def __init__(self, noise: Subordinator, coordinates: Coordinates) -> None:
        assert noise.law is not None
        self.law = noise.law
        self.rate = coordinates.rewrite(noise.rate)
        (self.symbol,) = noise.marks
        self.field = coordinates.field(noise.coefficients)

    def draw(self, point: Point, step: Real) -> Real:
        duration = checked_rate(point, self.rate) * step
        arguments = [point.real(argument) for argument in self.law.args]
        increment = INCREMENTS[type(self.law)](Stream(point.code, OCCASIONAL), duration, *arguments)
        return (duration > 0).choose(increment, 0)

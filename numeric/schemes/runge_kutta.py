"""The classical Runge-Kutta method of order 4, for models in which nothing random happens between rings."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import sympy as sp

from itocheck.numeric.kernel.points import Point
from itocheck.numeric.kernel.splitting import Field
from itocheck.numeric.lanes.functions import exp
from itocheck.numeric.lanes.values import Real
from itocheck.numeric.schemes.projection import projected
from itocheck.numeric.schemes.scheme import Scheme
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian, Subordinator
from itocheck.symbolic.statements import TIME

# Where in the step each stage is taken, and its weight.
STAGES = ((0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6))
FIRST_WEIGHT = 1 / 6
# No stage shrinks a coordinate without inflow by more than this, so that the field is never asked beyond zero.
LEAST_GROWTH = 1 / 16


class RungeKutta(Scheme):
    structured = True

    @classmethod
    def objection(cls, model: Model) -> str | None:
        noises = model.of_kind(Brownian) + model.of_kind(Subordinator)
        return (
            f"{noises[0].name} acts at all times, and the method needs smooth paths between jumps" if noises else None
        )

    def speed(self, here: Point) -> Real:
        # The method keeps a linear system positive up to twice this step.
        return fastest_rate(here, self.flow) * 2

    def advance(self, here: Point, step: Real) -> list[Real]:
        return projected(here.moved(follow(self.flow, here, step, step)), self.coordinates)


def fastest_rate(here: Point, field: Field) -> Real:
    """The largest per-capita rate, or the angular frequency of a season."""
    waves = [wave for part in field for term in (part.inflow, part.per_capita) for wave in term.atoms(sp.sin, sp.cos)]
    frequencies = [here.real(wave.args[0].diff(TIME)) for wave in sp.ordered(waves)]
    return functools.reduce(Real.at_least, map(abs, here.per_capita(field) + frequencies))


def follow(field: Field, here: Point, length: Real, duration: Real) -> list[Real]:
    """The mantissas after following `field` for `length`, while time moves on by `duration`.

    A coordinate without inflow is multiplied by the exponential of its mean per-capita rate. That has the same order,
    keeps its sign, and is exact for a constant rate.
    """
    starts = here.mantissas
    closed = [part.inflow == 0 for part in field]

    def slopes(point: Point) -> Sequence[Real]:
        both = zip(closed, point.per_capita(field), point.velocity(field), strict=True)
        return [rate if is_closed else velocity for is_closed, rate, velocity in both]

    latest = slopes(here)
    means = [slope * FIRST_WEIGHT for slope in latest]
    growths = [here.code.real(1)] * len(field)
    for share, weight in STAGES:
        pushes = [slope * (length * share) for slope in latest]
        growths = [_growth(push * growth) for push, growth in zip(pushes, growths, strict=True)]
        stage = [x * g if c else x + push for x, g, c, push in zip(starts, growths, closed, pushes, strict=True)]
        latest = slopes(here.later(duration * share).moved(stage))
        means = [mean + slope * weight for mean, slope in zip(means, latest, strict=True)]
    return [
        x if part.absent else x * exp(mean * length) if is_closed else x + mean * length
        for x, part, is_closed, mean in zip(starts, field, closed, means, strict=True)
    ]


def _growth(change: Real) -> Real:
    return change + 1 if change.is_literally(0) else (change + 1).at_least(LEAST_GROWTH)

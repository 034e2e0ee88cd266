"""The classical Runge-Kutta method of order 4, for models in which nothing random happens between rings."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import sympy as sp

from itocheck.numeric.kernel.points import Point
from itocheck.numeric.kernel.splitting import Field
from itocheck.numeric.lanes.functions import exp, exp_of_small
from itocheck.numeric.lanes.values import Real, by_seniority
from itocheck.numeric.schemes.projection import projected
from itocheck.numeric.schemes.scheme import Scheme
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian, Subordinator
from itocheck.symbolic.statements import TIME

# Each later stage's distance from the start, in half steps.
STAGES = (1, 1, 2)
# No stage shrinks a coordinate without inflow by more than this, so that no root or ratio is asked for beyond zero.
LEAST_GROWTH = 1 / 16


class RungeKutta(Scheme):
    structured = adaptive = True

    @classmethod
    def objection(cls, model: Model) -> str | None:
        noises = model.of_kind(Brownian) + model.of_kind(Subordinator)
        return (
            f"{noises[0].name} acts at all times, and the method needs smooth paths between jumps" if noises else None
        )

    def speed(self, here: Point, longest: Real) -> Real:
        # The method keeps a linear system positive up to twice this step.
        speed = fastest_rate(here, self.flow) * 2
        # An inflow can multiply a small state many times in one step, and with it the rates of others.
        step = longest.at_most(1 / speed)
        filled = [x + step * inflow for x, inflow in zip(here.mantissas, here.inflows(self.flow), strict=True)]
        return speed.at_least(fastest_rate(here.moved(filled), self.flow))

    def advance(self, here: Point, step: Real) -> list[Real]:
        return projected(here.moved(follow(self.flow, here, step * 0.5, step * 0.5)), self.coordinates)


def fastest_rate(here: Point, field: Field) -> Real:
    """The largest per-capita rate, or the angular frequency of a season."""
    waves = [wave for part in field for term in (part.inflow, part.per_capita) for wave in term.atoms(sp.sin, sp.cos)]
    frequencies = [here.real(wave.args[0].diff(TIME)) for wave in sp.ordered(waves)]
    return functools.reduce(Real.at_least, by_seniority(map(abs, here.per_capita(field) + frequencies)))


def follow(field: Field, here: Point, half: Real | float, duration: Real, small: Sequence[bool] = ()) -> list[Real]:
    """The mantissas after following `field` for twice `half`, while time moves on by twice `duration`.

    A coordinate without inflow is multiplied by the exponential of its mean per-capita rate. That has the same order,
    keeps its sign, and is exact for a constant rate. `small` says where the step's length keeps that exponent small.
    """
    starts = here.mantissas
    closed = [part.inflow == 0 for part in field]
    guarded = not all((part.inflow + part.per_capita).is_polynomial(*here.frame.symbols) for part in field)
    points = [here]
    for halves in STAGES:
        stage = [x + velocity * (half * halves) for x, velocity in zip(starts, points[-1].velocity(field), strict=True)]
        stage = [_same_side(x, y) if c and guarded else y for x, y, c in zip(starts, stage, closed, strict=True)]
        points.append(here.later(duration * halves).moved(stage))
    slopes = [
        [a if c else v for a, v, c in zip(point.per_capita(field), point.velocity(field), closed, strict=True)]
        for point in points
    ]
    totals, weight = [a + (b + c) * 2 + d for a, b, c, d in zip(*slopes, strict=True)], half * (1 / 3)
    return [
        x + total * weight
        if part.absent or not is_closed
        else x * (exp_of_small(total, weight) if is_small else exp(total * weight))
        for x, part, is_closed, is_small, total in zip(
            starts, field, closed, small or [False] * len(field), totals, strict=True
        )
    ]


def _same_side(start: Real, stage: Real) -> Real:
    least = start * LEAST_GROWTH
    return ((stage - least) * start < 0).choose(least, stage)

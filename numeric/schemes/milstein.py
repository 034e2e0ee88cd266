"""Milstein's scheme in the paper's own coordinates, for noises that commute. Steps end at jumps."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy as sp

from itocheck.numeric.kernel.points import Point
from itocheck.numeric.noises.brownian import BrownianIncrement
from itocheck.numeric.noises.units import Clock
from itocheck.numeric.schemes.euler import STEP, Euler
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian, Subordinator


class Milstein(Euler):
    @classmethod
    def objection(cls, model: Model) -> str | None:
        if subordinators := model.of_kind(Subordinator):
            return f"{subordinators[0].name} jumps infinitely often, so the scheme would not have order 1"
        noises = model.of_kind(Brownian)
        for one, other in itertools.product(noises, repeat=2):
            if one.along(other.rate, model.states) != 0:
                return f"{one.name} moves the rate of {other.name}, and the scheme has no term for that"
        for one, other in itertools.combinations(noises, 2):
            pairs = zip(one.coefficients, other.coefficients, strict=True)
            if any(sp.cancel(one.along(g, model.states) - other.along(f, model.states)) != 0 for f, g in pairs):
                return f"{one.name} and {other.name} do not commute, so the scheme would need their Lévy area"
        return None

    def stops_for(self, clock: Clock, here: Point) -> bool:
        return True

    def terms(self) -> list[list[sp.Expr]]:
        states = self.coordinates.states
        noises = [each for each in self.increments if isinstance(each, BrownianIncrement)]
        terms = super().terms()
        for one, other in itertools.product(noises, repeat=2):
            area = (one.symbol * other.symbol - (one.rate * STEP if one is other else 0)) / 2
            for number, coefficient in enumerate(_coefficients(other, states)):
                slopes = (g * coefficient.diff(x) for g, x in zip(_coefficients(one, states), states, strict=True))
                terms[number] += [slope * area for slope in slopes]
        return terms


def _coefficients(noise: BrownianIncrement, states: Sequence[sp.Symbol]) -> list[sp.Expr]:
    return [part.whole(state) for part, state in zip(noise.direction, states, strict=True)]

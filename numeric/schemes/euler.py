"""Euler-Maruyama in the paper's own coordinates, with nothing to keep a path in its domain."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from itocheck.numeric.kernel.points import Point
from itocheck.numeric.lanes.values import Real
from itocheck.numeric.noises.markov import MarkovClock
from itocheck.numeric.noises.units import Clock
from itocheck.numeric.schemes.scheme import Scheme

STEP = sp.Symbol("length of the step", real=True)


class Euler(Scheme):
    structured = adaptive = False

    def stops_for(self, clock: Clock, here: Point) -> bool:
        """Jumps at a constant rate leave the grid of steps as it is."""
        return isinstance(clock, MarkovClock) or clock.rate.has(*here.bindings)

    def terms(self) -> list[list[sp.Expr]]:
        """What one step adds to each state."""
        fields = [(STEP, self.flow), *((sp.S.One, each.field) for each in self.increments)]
        return [
            [
                factor * size * term
                for factor, field in fields
                for size, part in ((sp.S.One, field[number].inflow), (state, field[number].per_capita))
                for term in sp.Add.make_args(part)
            ]
            for number, state in enumerate(self.coordinates.states)
        ]

    def advance(self, here: Point, step: Real) -> list[Real]:
        point = here.given({STEP: step} | {each.symbol: each.draw(here, step) for each in self.increments})
        return [self._added(point, x, terms) for x, terms in zip(here.mantissas, self.terms(), strict=True)]

    def _added(self, point: Point, value: Real, terms: Sequence[sp.Expr]) -> Real:
        """Terms are gathered by their function of the states, so that a flow between two states is worked out once."""
        factors: dict[sp.Expr, sp.Expr] = {}
        for term in terms:
            factor, function = term.as_independent(*self.coordinates.states, as_Add=False)
            factors[function] = factors.get(function, sp.S.Zero) + factor
        for function, factor in factors.items():
            size = -point.real(-factor) if factor.could_extract_minus_sign() else point.real(factor)
            value = value.plus_product(size, point.real(function))
        return value

"""Euler-Maruyama in the paper's own coordinates, with nothing to keep a path in its domain."""

from __future__ import annotations

import sympy as sp

from itocheck.numeric.kernel.points import Point
from itocheck.numeric.lanes.values import Real
from itocheck.numeric.noises.markov import MarkovClock
from itocheck.numeric.noises.units import Clock
from itocheck.numeric.schemes.scheme import Scheme

STEP = sp.Symbol("length of the step", real=True)


class Euler(Scheme):
    structured = False

    def stops_for(self, clock: Clock, here: Point) -> bool:
        """Jumps at a constant rate leave the grid of steps as it is."""
        return isinstance(clock, MarkovClock) or clock.rate.has(*here.bindings)

    def changes(self) -> list[sp.Expr]:
        """What one step adds to each state."""
        return [
            sp.Add(
                STEP * self.flow[number].whole(state), *(each.field[number].whole(state) for each in self.increments)
            )
            for number, state in enumerate(self.coordinates.states)
        ]

    def advance(self, here: Point, step: Real) -> list[Real]:
        point = here.given({STEP: step} | {each.symbol: each.draw(here, step) for each in self.increments})
        return [x + point.real(change) for x, change in zip(here.mantissas, self.changes(), strict=True)]

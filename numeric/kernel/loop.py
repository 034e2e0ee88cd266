"""The kernel: the loop that takes a block of paths through one window.

Every lane has its own time, counted in steps `left` of the window, so a step can end exactly where a clock rings.
A `fresh` lane has just begun the window or jumped; it spends one turn standing still, to be observed.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Sequence

import sympy as sp

from itocheck.numeric.kernel.gathering import Summary, Watch
from itocheck.numeric.kernel.points import ROUNDING, Frame, Point
from itocheck.numeric.kernel.state import State
from itocheck.numeric.lanes.assembler import Assembler
from itocheck.numeric.lanes.values import Mask, Real
from itocheck.numeric.lanes.wide import total
from itocheck.numeric.noises.units import Clock
from itocheck.numeric.runs import Status
from itocheck.numeric.schemes.scheme import Scheme
from itocheck.symbolic.statements import Statement

# An equality of the domain that the scheme does not keep by design holds only up to its truncation error.
EQUALITY_DRIFT = 1e-3


class Loop:
    def __init__(
        self,
        code: Assembler,
        scheme: Scheme,
        clocks: Sequence[Clock],
        regimes: Sequence[sp.Symbol],
        domain: Statement,
        quantities: Sequence[sp.Expr],
        events: Sequence[Statement],
    ) -> None:
        self.code, self.scheme, self.clocks = code, scheme, clocks
        self.domain, self.quantities, self.events = domain, quantities, events
        self.frame = Frame(code, scheme.coordinates.symbols, scheme.structured)
        self.state = State(self.frame, regimes)
        self.step, self.steps, self.beginning = code.input("step"), code.input("steps"), code.input("beginning")
        self.left, self.fresh, self.odd_turn = code.variable("left"), code.variable("fresh"), code.variable("odd turn")

    def write(self) -> None:
        code, state = self.code, self.state
        wound = code.variable("wound")
        with code.where(wound.get().equals(0)):
            for clock in self.clocks:
                clock.wind(code)
            wound.set(1)
        with code.loop():
            code.leave_if_none(self._active())
            if self.frame.wide:
                self._rescale()
            units = state.units()
            with code.loop():
                active = self._active()
                code.leave_if_none(active)
                code.spend()
                with code.masked(active):
                    self._turn(units)
                if self.frame.wide:
                    code.leave_if_any(active & (state.stale.get() > 0))

    def _active(self) -> Mask:
        return self.left.get() + self.fresh.get() > 0

    def _time(self, left: Real) -> Real:
        return self.beginning + (self.steps - left) * self.step

    def _rescale(self) -> None:
        with self.code.where(self._active() & (self.state.stale.get() > 0)):
            self.state.normalise()
            # Making room can round a negligible coordinate to zero, which must not be observed.
            with self.code.masked(self.fresh.get().equals(0)):
                self.state.make_room(self.scheme.inflows, self._time(self.left.get()))
                self.state.stale.set(0)

    def _turn(self, units: Sequence[Real | None]) -> None:
        code, state = self.code, self.state
        for increment in self.scheme.increments:
            increment.prepare(code)
        self.odd_turn.set(1 - self.odd_turn.get())

        left = self.left.get()
        here = state.point(units, self._time(left))
        share = self._share(here, left)
        moving = self.fresh.get().equals(0) & (share > 0)
        with code.masked(moving):
            step = share * self.step
            mantissas = self.scheme.advance(here, step)
            for clock in self.clocks:
                clock.elapse(here, here.later(step).moved(mantissas), step)
            state.move(mantissas)
            self.left.set(left - share)
        self.fresh.set(0)

        there = state.point(units, self._time(self.left.get()))
        finite = abs(total(there.mantissas)) < math.inf
        self.frame.alarm(Status.NOT_FINITE, ~finite)
        self._observe(there, share, moving, finite)
        if self.frame.wide:
            state.stale.set(state.strays(there).choose(1, state.stale.get()))
        for clock in self.clocks:
            # One ring a turn: each jump sees the state that the last one left, and is observed.
            with code.where(clock.due(code) & self.fresh.get().equals(0)):
                clock.ring(state, there)
                clock.wind(code)
                self.fresh.set(1)
        self._stop_alarmed(here.time)

    def _share(self, here: Point, left: Real) -> Real:
        """The part of a whole step to take next."""
        limits = [clock.wait(here) for clock in self.clocks if self.scheme.stops_for(clock, here)]
        if (speed := self.scheme.speed(here)) is not None:
            limits.append(1 / speed)
        if not limits:
            return self.code.real(1)
        return functools.reduce(Real.at_most, [limit * (1 / self.step) for limit in limits], left.at_most(1))

    def _observe(self, point: Point, share: Real, moving: Mask, finite: Mask) -> None:
        for number, quantity in enumerate(self.quantities):
            Summary(number).observe(point.wide(quantity).real(), share, moving)
        for number, event in enumerate(self.events):
            Watch(number).observe(point.holds(event), point.time)
        left_at = self.code.variable("left the domain at")
        with self.code.masked(finite & ~point.holds(self.domain, ROUNDING, EQUALITY_DRIFT)):
            left_at.set(left_at.get().at_most(point.time))

    def _stop_alarmed(self, time: Real) -> None:
        code, alarms = self.code, self.frame.alarms
        status, stopped_at = code.variable("status"), code.variable("stopped at")
        with code.where(functools.reduce(operator.or_, [lanes for _, lanes in alarms])):
            # Numbers that are not finite follow from the other faults, whose statuses are larger.
            for reason, lanes in sorted(alarms, key=lambda alarm: alarm[0]):
                status.set(lanes.choose(reason, status.get()))
            stopped_at.set(time)
            self.left.set(0)
            self.fresh.set(0)

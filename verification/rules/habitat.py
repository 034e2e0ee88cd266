"""Where the paths live: the outcome of the rules on invariance, explosion and ultimate bounds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian, Driver, Jumps, Subordinator, derivative_along
from itocheck.symbolic.statements import TIME, Comparison, all_of
from itocheck.verification.rules.constraints import bounded_by, closed
from itocheck.verification.rules.facts import Fact, Words
from itocheck.verification.rules.growth import Growth, is_smooth
from itocheck.verification.rules.regions import Region


@dataclass(frozen=True, eq=False)
class Habitat:
    """`constraints` hold at all times. `ceilings` hold in the limit: each gap is at least -K exp(-kt)."""

    parameters: Region
    constraints: tuple[Comparison, ...]
    ceilings: tuple[Comparison, ...] = ()
    facts: tuple[Fact, ...] = ()

    def adding(self, *facts: Fact, ceilings: tuple[Comparison, ...] = ()) -> Habitat:
        habitat = replace(self, facts=self.facts + facts, ceilings=self.ceilings + ceilings)
        for name in "inside", "closure", "nonnegative", "positive", "local":
            habitat.__dict__[name] = getattr(self, name)
        return habitat

    @property
    def model(self) -> Model:
        return self.parameters.model

    @cached_property
    def inside(self) -> Region:
        return self.parameters.where(all_of(*self.constraints), Words(" on the invariant set"))

    @cached_property
    def closure(self) -> Region:
        return self.parameters.where(closed(self.constraints), Words(" on the closure of the invariant set"))

    @cached_property
    def ultimate(self) -> Region:
        """A closed set that every path approaches."""
        if not self.ceilings:
            return self.closure
        return self.closure.where(all_of(*self.ceilings), Words(" on the closed set that paths approach"))

    @cached_property
    def nonnegative(self) -> tuple[sp.Symbol, ...]:
        return tuple(state for state in self.model.states if self.closure.holds(state, ">="))

    @cached_property
    def positive(self) -> tuple[sp.Symbol, ...]:
        return tuple(state for state in self.nonnegative if self.inside.holds(state, ">"))

    @cached_property
    def bounded(self) -> frozenset[sp.Symbol]:
        """The states that stay, along each path, below a bound that depends on its start alone."""
        return frozenset(bounded_by(self.parameters, self.constraints + self.ceilings, self.nonnegative))

    @cached_property
    def growth(self) -> Growth:
        return Growth(self.closure, self.nonnegative, self.bounded)

    @cached_property
    def local(self) -> Growth:
        """Order 0 here means bounded on bounded sets of states and times."""
        return Growth(self.closure, self.nonnegative, {*self.model.states, TIME})

    @property
    def equalities(self) -> list[Comparison]:
        return [constraint for constraint in self.constraints if constraint.relation == "="]

    @property
    def polyhedral(self) -> bool:
        return all(self.parameters.is_linear(constraint.left) for constraint in self.constraints)

    @cached_property
    def compact(self) -> bool:
        """Paths stay in a compact convex set, on all of which the coefficients are Lipschitz and free of t."""
        bounded = self.polyhedral and self.bounded == set(self.model.states) and not self.model.of_kind(Subordinator)
        return bounded and all(not part.has(TIME) and self.is_lipschitz(part) for part in coefficients(self.model))

    def is_lipschitz(self, expression: sp.Expr) -> bool:
        """Locally so, up to the boundary. A mark counts as a constant."""
        return is_smooth(self.closure, expression)


def coefficients(model: Model) -> list[sp.Expr]:
    drivers = model.of_kind(Driver)
    return [*model.flow, *(part for noise in drivers for part in (noise.rate, *noise.coefficients))]


def flow_of(model: Model, function: sp.Expr) -> sp.Expr:
    """The derivative along the drift between jumps."""
    return derivative_along(model.flow, function, model.states)


def shakes(model: Model, function: sp.Expr) -> list[tuple[Driver, sp.Expr]]:
    """For each noise, its coefficient in the differential of the function."""
    waves = [(noise, noise.along(function, model.states)) for noise in model.of_kind(Brownian)]
    return [*waves, *((noise, noise.after(function, model.states) - function) for noise in model.of_kind(Jumps))]


def is_quiet(region: Region, model: Model, function: sp.Expr) -> bool:
    """Whether no noise but switching moves the function."""
    return all(region.base.is_zero(size) for _, size in shakes(model, function))

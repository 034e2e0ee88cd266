"""Faces: the sets of states that, once all zero, stay zero. Each long-run law is a mixture of one law for each face."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian
from itocheck.symbolic.statements import Comparison, Statement, all_of
from itocheck.verification.rules.averages import Averages
from itocheck.verification.rules.exponents import by_exponent
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.habitat import shakes
from itocheck.verification.rules.logarithms import per_capita
from itocheck.verification.rules.regions import Region
from itocheck.verification.rules.settling import Limit, Settling, Speed, at_values, values_of
from itocheck.verification.rules.support import Support

States = tuple[sp.Symbol, ...]

MOST_STATES = 10
MOST_FACES = 48


@dataclass(frozen=True, eq=False)
class Face:
    """`absent` vanishes here, and no group in `alive` does. `signs` are comparisons known of averages on this face."""

    support: Support
    absent: States
    alive: tuple[States, ...]
    within: tuple[Statement, ...] = ()
    signs: tuple[Comparison, ...] = ()
    _averages: dict[frozenset[sp.Expr], Averages] = field(default_factory=dict, init=False)

    def where(self, constraint: Statement) -> Face:
        face = replace(self, within=(*self.within, constraint))
        face.__dict__.update(limits=self.limits, rates=self.rates)
        return face

    def knowing(self, sign: Comparison) -> Face:
        face = replace(self, signs=(*self.signs, sign))
        face.__dict__.update(limits=self.limits, rates=self.rates, region=self.region)
        return face

    @property
    def name(self) -> Words:
        return Words(" without {}", self.absent) if self.absent else Words(" on the interior")

    @cached_property
    def outline(self) -> Region:
        present = (Comparison(sp.Add(*group), ">", 0) for group in self.alive)
        return self.support.region.where(all_of(at_values(dict.fromkeys(self.absent, sp.S.Zero)), *present), self.name)

    @cached_property
    def limits(self) -> dict[sp.Symbol, Limit]:
        zeros = dict.fromkeys(self.absent, Limit(sp.S.Zero, Speed.EXACT, self.support.fact))
        return Settling(self.support.habitat, self.outline, None, on_face=True).extended(zeros)

    @cached_property
    def pins(self) -> dict[sp.Symbol, sp.Expr]:
        """The states that are constant under every law on this face."""
        return values_of(self.limits)

    @cached_property
    def region(self) -> Region:
        name = Words("{} where {}", self.name, all_of(*self.within)) if self.within else self.name
        return self.outline.where(all_of(at_values(self.pins), *self.within), name)

    @cached_property
    def model(self) -> Model:
        return self.support.habitat.model.with_values(dict.fromkeys(self.absent, sp.S.Zero))

    @cached_property
    def rates(self) -> dict[sp.Symbol, sp.Expr]:
        """The per-capita rates that average to 0 here: those of the states that are alive and have no inflow."""
        habitat = self.support.habitat
        found = {g[0]: per_capita(habitat, self.support.growth, self.model, g[0]) for g in self.alive if len(g) == 1}
        return {state: rate.rate for state, rate in found.items() if rate is not None and rate.inflow == 0}

    def balances(self, state: sp.Symbol, rate: sp.Expr) -> bool:
        """Whether `rate` is the one that averages to 0 for the state here."""
        here = rate.xreplace(dict.fromkeys(self.absent, sp.S.Zero))
        return state in self.rates and self.outline.holds(here, "=", self.rates[state])

    @property
    def facts(self) -> list[Fact]:
        return [self.support.fact, *(limit.fact for limit in self.limits.values())]

    def averages(self, *functions: sp.Expr) -> Averages:
        """What is known of the means of the functions, and of the terms of the equations."""
        key = frozenset(functions)
        if key not in self._averages:
            constraints = all_of(*self.support.habitat.constraints, *self.support.habitat.ceilings, *self.within)
            self._averages[key] = Averages(
                self.support, self.region, self.pins, self.rates, self.alive, constraints, self.signs, functions
            )
        return self._averages[key]

    @rule
    def shows(self, function: sp.Expr, relation: str, level: sp.Expr | int = 0) -> Check:
        """Under every law on this face, the function's mean stands in that relation to the level."""
        pinned = function.xreplace(self.pins)
        if (check := self.region.check(Comparison(pinned, relation, level))) is not None:
            return check
        check = self.averages(pinned).shows(pinned, relation, level)
        if check is None and self.absent:
            check = self._by_harmonic_means(pinned, relation, level) or self._by_exponent(pinned, relation, level)
        return given(check)

    @rule
    def _by_harmonic_means(self, function: sp.Expr, relation: str, level: sp.Expr | int) -> Check:
        terms = self.region.terms(function)
        curved = [term for term in terms if not term.is_polynomial(*self.model.states)]
        given(relation in (">", ">=") and bool(curved))
        lower = sp.Add(
            *(given(self.harmonic_mean(k * term)) if term in curved else k * term for term, k in terms.items())
        )
        check = given(self.averages(lower).shows(lower, relation, level))
        return Check(Words("A mean is at least the harmonic mean. {}", check.says), check.method)

    @rule
    def _by_exponent(self, function: sp.Expr, relation: str, level: sp.Expr | int) -> Check:
        """The function is the per-capita rate of an infected state that is absent."""
        given(self.region.varies(function))
        rates = ((x, self.support.per_capita(x)) for x in self.support.habitat.model.infected if x in self.absent)
        own = (
            x for x, growth in rates if growth and growth.inflow == 0 and growth.rate.xreplace(self.pins) == function
        )
        return given(self.grows([given(next(own, None))], relation, level))

    def grows(self, rare: Sequence[sp.Symbol], relation: str, level: sp.Expr | int) -> Check | None:
        return by_exponent(self.support, self.region, self.absent, rare, relation, sp.S(level))

    @rule
    def harmonic_mean(self, function: sp.Expr) -> sp.Expr:
        """A lower bound on it. If x has the constant inflow b, Itô's formula for log(x) bounds the mean of b/x."""
        if function == 0:
            return function
        region, bounds = self.region, []
        given(region.holds(function, ">"))
        for term, factor in region.terms(region.base.simplified(1 / function)).items():
            if (state := 1 / term) in region.model.states:
                growth = given(per_capita(self.support.habitat, self.support.growth, self.model, state))
                inflow = growth.inflow.xreplace(self.pins)
                given(not region.varies(inflow) and not region.is_switched(sp.Tuple(inflow, factor)))
                given(region.holds(inflow, ">") and region.holds(factor, ">"))
                bounds.append(-factor * given(self.averages(growth.rate).value(growth.rate)) / inflow)
            else:
                bounds.append(given(self.averages(term * factor).value(term * factor)))
        return region.base.simplified(1 / sp.Add(*bounds))

    @rule
    def impossible(self) -> Fact:
        """No long-run law gives this face any weight."""
        says = Words("No long-run law lives{}.", self.region.name if self.within else self.name)
        if self.outline.empty or self.region.empty:
            facts = [self.support.fact] if self.outline.empty else self.facts
            return Fact.by("empty face", says, Check(Words("The set is empty.")), *facts)
        for state, rate in self.rates.items():
            for relation in "<", ">":
                if (check := self.region.check(Comparison(rate.xreplace(self.pins), relation, 0))) is not None:
                    zero = Check(Words("The growth rate of {} must average to 0 where that state is alive.", state))
                    return Fact.by("growth averages to zero", says, zero, check, *self.facts)
        return Fact.by("averaged equations", says, self.averages().contradiction(), *self.facts)


@rule
def faces_of(support: Support) -> list[Face]:
    habitat = support.habitat
    given(len(habitat.nonnegative) <= MOST_STATES)
    needs = {state: list(_killers(support, state)) for state in habitat.nonnegative}
    subsets = (s for size in range(len(needs) + 1) for s in itertools.combinations(habitat.nonnegative, size))
    closed = [group for group in subsets if all(not term.isdisjoint(group) for x in group for term in needs[x])]
    given(len(closed) <= MOST_FACES)
    faces = []
    for absent in closed:
        larger = [tuple(x for x in other if x not in absent) for other in closed if set(absent) < set(other)]
        alive = [group for group in larger if not any(set(other) < set(group) for other in larger)]
        faces.append(Face(support, absent, tuple(alive)))
    return faces


def _killers(support: Support, state: sp.Symbol) -> Iterator[set[sp.Symbol]]:
    """For each term of the state's equation, the states to which it is proportional, with a tame factor."""
    model, inside = support.habitat.model, support.habitat.inside
    parts = [(model.flow[model.states.index(state)], 1.0)]
    for noise, size in shakes(model, state):
        parts.append((size, (1 - support.growth.order(noise.rate)) / 2 if isinstance(noise, Brownian) else 0))
    for part, most in parts:
        for term in inside.terms(part):
            yield {x for x in support.habitat.nonnegative if term.has(x) and support.growth.order(term / x) <= most}

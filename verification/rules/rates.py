"""Rules: upper bounds on limsup log(V)/t. A negative one is exponential extinction."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import inf

import sympy as sp

from itocheck.symbolic.noise import Brownian, Driver
from itocheck.symbolic.statements import Comparison
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.habitat import Habitat, shakes
from itocheck.verification.rules.logarithms import negligible_martingale
from itocheck.verification.rules.occupation import Occupation
from itocheck.verification.rules.tightness import Tightness
from itocheck.verification.rules.uniformity import in_the_limit


@dataclass(frozen=True)
class Hints:
    """Guesses, of which none is trusted: Lyapunov functions, pairs of a function and a bound on its rate, and
    functions that end positive.
    """

    functions: Sequence[sp.Expr] = ()
    rates: Sequence[tuple[sp.Expr, sp.Expr]] = ()
    gaps: Sequence[sp.Expr] = ()


@dataclass(frozen=True, eq=False)
class Rates:
    """The long-run laws are costly to find, so they come as a function that is called only when they are needed."""

    habitat: Habitat
    tightness: Tightness | None
    occupation: Callable[[], Occupation | None]
    surroundings: Callable[[sp.Expr], Occupation | None]
    hints: Hints
    _known: dict[tuple[sp.Expr, str, sp.Expr], Fact | None] = field(default_factory=dict)

    def at_most(self, function: sp.Expr, relation: str, level: sp.Expr) -> Fact | None:
        """The rate of a function that is not negative is `<` or `<=` the level."""
        key = function, relation, level
        if key not in self._known:
            self._known[key] = None  # a fact must not rest on itself
            self._known[key] = next(filter(None, self._attempts(*key)), None)
        return self._known[key]

    def _attempts(self, function: sp.Expr, relation: str, level: sp.Expr) -> Iterator[Fact | None]:
        says = Words(
            f"The growth rate of {{}}, limsup of {{}}/t, is {relation} {{}}.", function, sp.log(function), level
        )
        yield self._direct(function, relation, level, says)
        yield self._clocked(function, relation, level, says)
        if function not in self.habitat.model.states:
            yield self._by_terms(function, relation, level, says)
            return
        yield self._averaged(function, relation, level, says)
        yield self._fed(function, relation, level, says)
        yield self._dominated(function, relation, level, says)
        if self.tightness is not None and (check := self.habitat.parameters.check(Comparison(0, relation, level))):
            yield Fact("dissipation", says, (check, self.tightness.fact))

    @rule
    def _direct(self, function: sp.Expr, relation: str, level: sp.Expr, says: Words) -> Fact:
        """generator(log V) is below the level everywhere."""
        habitat, model = self.habitat, self.habitat.model
        given(function.is_polynomial(*model.states) and habitat.inside.holds(function, ">"))
        # Jumps only lower the drift of a logarithm, by concavity; without them the bound is often rational.
        waves = (n.rate * (size / function) ** 2 / 2 for n, size in shakes(model, function) if isinstance(n, Brownian))
        rough = model.generator(function) / function - sp.Add(*waves)
        drifts = dict.fromkeys(map(habitat.inside.base.simplified, (rough, model.generator(sp.log(function)))))
        check = given(next(filter(None, (in_the_limit(habitat, d, relation, level) for d in drifts)), None))
        martingale = negligible_martingale(habitat, habitat.growth, model, function, tight=False)
        bound = Check(
            Words("The drift of {} is at most the left side of {}", sp.log(function), check.says), check.method
        )
        return Fact.by("logarithmic Lyapunov function", says, bound, martingale, *habitat.facts)

    @rule
    def _clocked(self, function: sp.Expr, relation: str, level: sp.Expr, says: Words) -> Fact:
        """generator(log V) is at most a function of clocks and regimes alone, whose average is below the level."""
        habitat, model, inside = self.habitat, self.habitat.model, self.habitat.inside
        given(inside.is_linear(function) and inside.holds(function, ">") and self.occupation() is None)
        clocks = given(self.surroundings(function))
        outer = clocks.support.habitat.model.states
        drift = model.generator(sp.log(function))
        terms = inside.terms(drift).items()
        bound = sp.Add(*(k * term for term, k in terms if set(inside.states_in(term)) <= set(outer)))
        given(clocks.support.has_averages(bound))
        for noise, size in shakes(model, function):
            if size != 0:
                given(set(inside.states_in(noise.rate)) <= set(outer) and clocks.support.has_averages(noise.rate))
        # Each clock's rate has a bounded average, so the martingale is as small as at unit rates.
        steady = replace(model, noises=tuple(replace(n, rate=sp.S.One) for n in model.of_kind(Driver)))
        martingale = negligible_martingale(habitat, habitat.growth, steady, function, tight=False)
        grounds = given(clocks.shows(bound, relation, level))
        return Fact.by("averaged growth rate", says, inside.require(drift, "<=", bound), martingale, *grounds)

    @rule
    def _by_terms(self, function: sp.Expr, relation: str, level: sp.Expr, says: Words) -> Fact:
        given(self.habitat.inside.is_linear(function))
        terms = self.habitat.inside.terms(function)
        given(all(term in self.habitat.nonnegative for term in terms))
        return Fact.by("sum of states", says, *(given(self.at_most(term, relation, level)) for term in terms))

    @rule
    def _averaged(self, state: sp.Symbol, relation: str, level: sp.Expr, says: Words) -> Fact:
        """The rate is the mean of the per-capita rate under some long-run law."""
        occupation = given(self.occupation())
        for block in occupation.blocks:
            if state in block.states:
                faces = occupation.faces
                checks = (given(block.below(face, relation, level, faces, self.hints.functions)) for face in faces)
                facts = (fact for face in faces for fact in face.facts)
                return Fact.by("averaged growth rate", says, *checks, block.check, *occupation.facts, *facts)
        growth = given(occupation.support.per_capita(state))
        given(growth.inflow == 0)
        grounds = given(occupation.shows(growth.rate, relation, level))
        return Fact.by("averaged growth rate", says, growth.check, *grounds)

    @rule
    def _fed(self, state: sp.Symbol, relation: str, level: sp.Expr, says: Words) -> Fact:
        """generator(x) <= -kx + (states with that rate), so x has at most that rate or -k, whatever its noise."""
        habitat, inside = self.habitat, self.habitat.inside
        given(state in habitat.nonnegative)
        terms = inside.terms(habitat.model.generator(state))
        grounds: list[Check | Fact] = [habitat.parameters.require(terms.pop(state, sp.S.Zero), relation, level)]
        for term, factor in terms.items():
            if not inside.holds(factor * term, "<="):
                sources = (x for x in habitat.nonnegative if x != state and term.has(x) and self._is_tame(term / x))
                grounds.append(given(next(filter(None, (self.at_most(x, relation, level) for x in sources)), None)))
        tight = [self.tightness.fact] if self.tightness is not None else []
        return Fact.by("fed state", says, *grounds, *habitat.facts, *tight)

    def _is_tame(self, factor: sp.Expr) -> bool:
        """The factor grows more slowly than any exponential of t."""
        return self.habitat.growth.order(factor) == 0 or (
            self.tightness is not None and self.tightness.growth.order(factor) < inf
        )

    @rule
    def _dominated(self, state: sp.Symbol, relation: str, level: sp.Expr, says: Words) -> Fact:
        habitat = self.habitat

        def dominates(total: sp.Expr) -> bool:
            share = habitat.inside.terms(total).get(state, sp.S.Zero)
            return habitat.inside.holds(share, ">") and habitat.inside.holds(total, ">=", share * state)

        sums = [*self.hints.functions, sp.Add(*habitat.model.infected), sp.Add(*habitat.nonnegative)]
        for total in dict.fromkeys(sums):
            larger = Words(f"The growth rate of {{}} is {relation} {{}}.", total, level)
            if total != state and dominates(total) and (fact := self._direct(total, relation, level, larger)):
                return Fact.by("sum of states", says, fact)
        for total, bound in self.hints.rates:
            check = habitat.parameters.check(Comparison(bound, relation, level)) if dominates(total) else None
            if check is not None and (fact := self.at_most(total, "<=", bound)) is not None:
                return Fact.by("sum of states", says, check, fact)
        return given(None)

"""Bounds on the limits of one quantity: a function of the states, its time average, or a growth rate log(V)/t."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from itocheck.symbolic.forms import Expectation, LimInf, LimSup, Mean, PathForm
from itocheck.symbolic.integrals import split_terms
from itocheck.symbolic.statements import OPPOSITE, TIME, Comparison
from itocheck.verification.rules.barriers import barrier
from itocheck.verification.rules.behaviour import Behaviour
from itocheck.verification.rules.excursions import falls_again, rises_again
from itocheck.verification.rules.expectations import mean_diverges, mean_stays_above, mean_stays_below
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.growth import is_smooth
from itocheck.verification.rules.interior import visits
from itocheck.verification.rules.logarithms import negligible_martingale
from itocheck.verification.rules.permanence import permanence
from itocheck.verification.rules.settling import at_values
from itocheck.verification.rules.uniformity import in_the_limit
from itocheck.verification.solver import Defined


@dataclass(frozen=True, eq=False)
class Quantity:
    """`relation` is one of < <= > >=. `eventually` bounds the far limit (limsup X < c), `often` the near one."""

    behaviour: Behaviour
    written: sp.Expr
    function: sp.Expr

    def eventually(self, relation: str, level: sp.Expr) -> Fact | None:
        return None

    def often(self, relation: str, level: sp.Expr) -> Fact | None:
        return self.eventually(relation, level)

    def limit(self) -> tuple[sp.Expr, list[Fact]] | None:
        """The limit, as far as it follows from the limits of the states."""
        return None

    def ergodic_limit(self) -> tuple[sp.Expr, list[Fact]] | None:
        """The limit, as far as the averaged equations determine it."""
        return None

    def _says(self, far: bool, relation: str, level: sp.Expr) -> Words:
        limit = LimSup if far == relation.startswith("<") else LimInf
        where = "Almost surely" if self.behaviour.event is None else "On those paths"
        return Words(where + " {}.", Comparison(limit(self.written), relation, level))

    @rule
    def _mean_of(self, function: sp.Expr, *checks: Check) -> tuple[sp.Expr, list[Fact]]:
        occupation = given(self.behaviour.laws)
        value = given(occupation.faces[0].averages(function).value(function))
        says = Words("{} tends to {}.", self.written, value)
        return value, [Fact.by("averaged equations", says, *checks, *given(occupation.shows(function, "=", value)))]


class Instant(Quantity):
    """A function of the present state."""

    @rule
    def eventually(self, relation: str, level: sp.Expr) -> Fact:
        habitat, says = self.behaviour.habitat, self._says(True, relation, level)
        if (check := in_the_limit(habitat, self.function, relation, level)) is not None:
            return Fact.by("inequality on the invariant set", says, check, *habitat.facts)
        if (check := barrier(habitat, self.function, relation, level)) is not None:
            return Fact.by("barrier", says, check, *habitat.facts)
        given(habitat.is_lipschitz(self.function) and not self.function.has(TIME))
        check = habitat.inside.require(self.function, relation, level)
        return Fact.by("permanence", says, check, permanence(given(self.behaviour.laws)))

    def often(self, relation: str, level: sp.Expr) -> Fact | None:
        return self.eventually(relation, level) or self._by_laws(relation, level) or self._in_a_stay(relation, level)

    @rule
    def _in_a_stay(self, relation: str, level: sp.Expr) -> Fact:
        """The function's values on an orbit in the limit set are limit values along the path."""
        given(not self.function.has(TIME))
        for stay, flow in self.behaviour.stays:
            function = self.function.xreplace(stay.regime)
            continuous = is_smooth(stay.habitat.inside, function)
            if continuous and (fact := Instant(flow, function, function).often(relation, level)) is not None:
                return Fact.by("long stays", self._says(False, relation, level), *stay.grounds(fact))
        return given(None)

    @rule
    def _by_laws(self, relation: str, level: sp.Expr) -> Fact:
        """Otherwise the opposite would hold under every long-run law."""
        occupation, says = given(self.behaviour.laws), self._says(False, relation, level)
        rising = rises_again(occupation, self.function) if relation.startswith(">") else None
        if (grounds := rising or falls_again(occupation, self.function, relation, level)) is not None:
            return Fact.by("excursions", says, *grounds)
        given(occupation.support.is_continuous(self.function))
        if occupation.support.has_averages(self.function) and (
            grounds := occupation.shows(self.function, relation, level)
        ):
            return Fact.by("time average", says, *grounds)
        if (grounds := visits(occupation, self.function, relation, level)) is not None:
            return Fact.by("recurrence", says, *grounds)
        rest = occupation.where(Comparison(self.function, OPPOSITE[relation], level))
        given(not rest.faces)
        return Fact.by("no long-run law avoids it", says, *rest.facts)

    @rule
    def limit(self) -> tuple[sp.Expr, list[Fact]]:
        habitat, function = self.behaviour.habitat, self.function
        if function.has(TIME):
            tightness, grown = given(self.behaviour.tightness), function * TIME
            given(not grown.has(TIME) and habitat.growth.order(grown) <= 1)
            return sp.S.Zero, [tightness.fact]
        states = habitat.inside.states_in(function)
        given(not habitat.inside.is_switched(function) and all(state in self.behaviour.limits for state in states))
        limits = {state: self.behaviour.limits[state] for state in states}
        point = {state: limit.value for state, limit in limits.items()}
        given(habitat.inside.check(Defined(function)))
        given(habitat.parameters.where(at_values(point)).check(Defined(function)))
        return function.xreplace(point), [*habitat.facts, *(limit.fact for limit in limits.values())]


class TimeAverage(Quantity):
    @rule
    def eventually(self, relation: str, level: sp.Expr) -> Fact:
        habitat, says = self.behaviour.habitat, self._says(True, relation, level)
        given(habitat.local.order(self.function) == 0)
        if (check := in_the_limit(habitat, self.function, relation, level)) is not None:
            return Fact.by("inequality on the invariant set", says, check, *habitat.facts)
        occupation = given(self.behaviour.laws)
        given(occupation.support.has_averages(self.function))
        if (grounds := occupation.shows(self.function, relation, level)) is not None:
            return Fact.by("time average", says, *grounds)
        # A function that never passes the level has the level as its mean only if it is constant.
        given(relation in ("<", ">"))
        check = occupation.support.region.require(self.function, relation + "=", level)
        rest = occupation.where(Comparison(self.function, OPPOSITE[relation], level))
        given(not rest.faces)
        return Fact.by("no long-run law avoids it", says, check, *rest.facts)

    @rule
    def limit(self) -> tuple[sp.Expr, list[Fact]]:
        given(self.behaviour.habitat.local.order(self.function) == 0 and not self.function.has(TIME))
        return given(Instant(self.behaviour, self.function, self.function).limit())

    @rule
    def ergodic_limit(self) -> tuple[sp.Expr, list[Fact]]:
        given(given(self.behaviour.laws).support.has_averages(self.function))
        return given(self._mean_of(self.function))


class GrowthRate(Quantity):
    """log(function)/t, for a function that stays positive."""

    @rule
    def eventually(self, relation: str, level: sp.Expr) -> Fact:
        behaviour, says = self.behaviour, self._says(True, relation, level)
        if relation.startswith("<"):
            return given(behaviour.rates.at_most(self.function, relation, level))
        habitat, inside = behaviour.habitat, behaviour.habitat.inside
        given(self.function.is_polynomial(*habitat.model.states))
        drift = inside.base.simplified(habitat.model.generator(sp.log(self.function)))
        martingale = negligible_martingale(habitat, habitat.growth, habitat.model, self.function, tight=False)
        if martingale and (check := in_the_limit(habitat, drift, relation, level)):
            return Fact.by("logarithmic Lyapunov function", says, check, martingale, *habitat.facts)
        occupation = given(behaviour.laws)
        for state, share in inside.terms(self.function).items():
            larger = state in behaviour.habitat.positive and inside.holds(self.function, ">=", share * state)
            growth = occupation.support.per_capita(state) if larger and inside.holds(share, ">") else None
            if growth is not None and (grounds := occupation.shows(growth.rate, relation, level)) is not None:
                return Fact.by("averaged growth rate", says, growth.check, *grounds)
        return given(None)

    @rule
    def often(self, relation: str, level: sp.Expr) -> Fact:
        if (fact := self.eventually(relation, level)) is not None:
            return fact
        given(relation.startswith(">"))
        if (fact := self._with_its_block(relation, level)) is not None:
            return fact
        check = self.behaviour.habitat.parameters.require(0, relation, level)
        lasting = Instant(self.behaviour, self.function, self.function).often(">", sp.S.Zero)
        return Fact.by("no decay", self._says(False, relation, level), check, lasting)

    @rule
    def _with_its_block(self, relation: str, level: sp.Expr) -> Fact:
        """States that all feed one another grow at the invasion exponent where they are absent, and else at rate 0."""
        occupation, habitat = given(self.behaviour.laws), self.behaviour.habitat
        shares = habitat.inside.terms(self.function)
        state, block = given(next(((x, b) for b in occupation.blocks for x in b.states if x in shares), None))
        given(habitat.parameters.holds(shares[state], ">"))
        larger = habitat.inside.require(self.function, ">=", shares[state] * state)
        absent = [face for face in occupation.faces if block.is_absent(face)]
        given(len(absent) == len(occupation.faces) or habitat.parameters.holds(0, relation, level))
        checks = [given(face.grows(block.states, relation, level)) for face in absent]
        given(bool(checks))
        # The block may be alive without this state, if what feeds it vanishes there.
        checks += [given(face.shows(state, ">")) for face in occupation.faces if face not in absent]
        facts = [*occupation.facts, *(fact for face in occupation.faces for fact in face.facts)]
        return Fact.by("averaged growth rate", self._says(False, relation, level), larger, *checks, block.check, *facts)

    @rule
    def ergodic_limit(self) -> tuple[sp.Expr, list[Fact]]:
        given(self.function in self.behaviour.habitat.positive)
        growth = given(given(self.behaviour.laws).support.per_capita(self.function))
        given(growth.inflow == 0)
        return given(self._mean_of(growth.rate, growth.check))


@dataclass(frozen=True, eq=False)
class Expected(Quantity):
    """The expectation of `inner`. If that is uniformly integrable, Fatou's lemma keeps its bounds and limit."""

    inner: Quantity

    @rule
    def eventually(self, relation: str, level: sp.Expr) -> Fact:
        says, habitat = self._says(True, relation, level), self.behaviour.invariant
        if relation == "<=" and (check := mean_stays_below(habitat, self.function, level)) is not None:
            return Fact.by("decay of the expectation", says, check, *habitat.facts)
        if relation.startswith(">"):
            check = mean_stays_above(habitat, self.function, relation, level) or mean_diverges(habitat, self.function)
            if check is not None:
                return Fact.by("growth of the expectation", says, check, *habitat.facts)
        given(self._is_integrable)
        return Fact.by("Fatou's lemma", says, self.inner.eventually(relation, level))

    def limit(self) -> tuple[sp.Expr, list[Fact]] | None:
        return self.inner.limit() if self._is_integrable else None

    def ergodic_limit(self) -> tuple[sp.Expr, list[Fact]] | None:
        return self.inner.ergodic_limit() if self._is_integrable else None

    @property
    def _is_integrable(self) -> bool:
        tight, growth = self.inner.behaviour.tightness, self.behaviour.habitat.growth
        growth = growth if tight is None else replace(growth, halved=tight.growth.halved, _orders={})
        return growth.order(self.function) <= (0 if tight is None else 1)


@rule
def quantity(behaviour: Behaviour, written: sp.Expr) -> Quantity:
    """The kind of quantity that stands inside a limit."""
    habitat = behaviour.invariant
    if isinstance(written, Mean) and isinstance(written.argument, Expectation):
        written = Expectation(Mean(written.argument.argument))
    if isinstance(written, Expectation):
        inner = given(quantity(behaviour, written.argument))
        given(isinstance(inner, Instant | TimeAverage) and behaviour.event is None)
        return Expected(behaviour, written, inner.function, inner)
    if not written.has(PathForm):
        logarithm = written * TIME
        if isinstance(logarithm, sp.log) and not logarithm.has(TIME):
            given(habitat.inside.holds(logarithm.args[0], ">") and not habitat.inside.is_switched(logarithm))
            return GrowthRate(behaviour, written, logarithm.args[0])
        given(habitat.inside.check(Defined(written * TIME if written.has(TIME) else written)))
        return Instant(behaviour, written, written)
    means = {mean: sp.Dummy() for mean in sorted(written.atoms(Mean), key=str)}
    terms = split_terms(written.xreplace(means), set(means.values()))
    given(terms.keys() <= {sp.S.One, *means.values()})
    given(not any(habitat.inside.varies(k) or habitat.inside.is_switched(k) for k in terms.values()))
    function = written.xreplace({mean: mean.argument for mean in means})
    parts = [*(mean.argument for mean in means), *terms.values()]  # each by itself, since they may cancel in the sum
    given(not any(part.has(PathForm) for part in parts) and all(habitat.inside.check(Defined(part)) for part in parts))
    return TimeAverage(behaviour.for_mean_of(function), written, function)

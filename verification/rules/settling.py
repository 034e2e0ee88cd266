"""Rules: once some states have limits, those that they feed follow.

The same three arguments say which states are constant on a face of the boundary, where the limits are met exactly.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from math import inf

import sympy as sp

from itocheck.symbolic.noise import Brownian
from itocheck.symbolic.statements import TIME, And, Comparison, Or, all_of
from itocheck.verification.rules.constraints import solved
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.habitat import Habitat, shakes
from itocheck.verification.rules.matrices import reachable, solution, spectral_bound_is
from itocheck.verification.rules.regions import Region
from itocheck.verification.rules.tightness import Tightness, has_moments

MOST_COUPLED = 6


class Speed(IntEnum):
    UNKNOWN = 0
    EXPONENTIAL = 1
    EXACT = 2


@dataclass(frozen=True)
class Limit:
    value: sp.Expr
    speed: Speed
    fact: Fact


Limits = Mapping[sp.Symbol, Limit]


def values_of(limits: Limits) -> dict[sp.Symbol, sp.Expr]:
    """Zeros first: substituted in this order, they remove terms before those can become singular."""
    return {state: limit.value for state, limit in sorted(limits.items(), key=lambda item: item[1].value != 0)}


def at_values(values: Mapping[sp.Symbol, sp.Expr]) -> And:
    return And(*(Comparison(state, "=", value) for state, value in values.items()))


@dataclass(frozen=True)
class Settling:
    """`region` is closed and holds the paths' limit points. With `tight`, no state outgrows t."""

    habitat: Habitat
    region: Region
    tight: Tightness | None
    on_face: bool = False

    def extended(self, known: Limits) -> dict[sp.Symbol, Limit]:
        limits = dict(known)
        while (found := next(filter(None, self._attempts(limits)), None)) is not None:
            limits |= found
        return limits

    def _attempts(self, known: Limits) -> Iterator[Limits | None]:
        unknown = [state for state in self.habitat.model.states if state not in known]
        equalities = [(e, [x for x in unknown if e.has(x)]) for e in self.habitat.equalities]
        for equality, states in equalities:
            if len(states) == 1:
                yield self._by_equality(known, equality, states[0])
        eliminations: list[dict[sp.Symbol, sp.Expr]] = [{}]
        for equality, states in equalities:
            eliminations += [{x: value} for x in states if (value := solved(self.region, equality, x)) is not None]
        for eliminated in eliminations:
            drifts = {x: self.habitat.model.generator(x).xreplace(eliminated) for x in unknown if x not in eliminated}
            limiting = {x: self.region.terms(drift.xreplace(values_of(known))) for x, drift in drifts.items()}
            edges = {x: self.region.states_in(sp.Tuple(*terms)) for x, terms in limiting.items()}
            for group in sorted(dict.fromkeys(tuple(sorted(reachable(edges, x), key=str)) for x in drifts), key=len):
                yield self._linear(known, {x: drifts[x] for x in group})
        for state in unknown:
            yield self._scalar(known, state, logarithmic=False)
            if state in self.habitat.positive and not self.on_face:
                yield self._scalar(known, state, logarithmic=True)

    @rule
    def _by_equality(self, known: Limits, equality: Comparison, state: sp.Symbol) -> Limits:
        value = self.region.base.simplified(given(solved(self.region, equality, state)).xreplace(values_of(known)))
        used = [limit for other, limit in known.items() if equality.has(other)]
        fact = Fact.by("conserved sum", self._says({state: value}), *(limit.fact for limit in used))
        return {state: Limit(value, min([self._fastest, *(limit.speed for limit in used)]), fact)}

    @rule
    def _linear(self, known: Limits, drifts: Mapping[sp.Symbol, sp.Expr]) -> Limits:
        """In the limit du = (b + Au) dt with A stable, and the noise has vanished."""
        region, group = self.region, list(drifts)
        given(len(group) <= MOST_COUPLED)
        limiting = [self._at(drift, known) for drift in drifts.values()]
        given(all(map(region.is_linear, limiting)))
        lines = [region.terms(drift) for drift in limiting]
        matrix = [[line.get(x, sp.S.Zero) for x in group] for line in lines]
        if any(region.is_switched(entry) for row in matrix for entry in row):
            # Under switching one Lyapunov function, the sum of the distances, must serve every regime.
            columns = (Comparison(sp.Add(*column), "<", 0) for column in zip(*matrix, strict=True))
            stable = all_of(spectral_bound_is(matrix, "<", sp.S.Zero), *columns)
        else:
            stable = spectral_bound_is(matrix, "<", sp.S.Zero)
        stability = given(self.habitat.parameters.check(stable))
        rest = solution(matrix, [-line.get(sp.S.One, sp.S.Zero) for line in lines])
        first = self.habitat.model.regimes[0]
        point = {x: region.base.simplified(value.xreplace(first)) for x, value in zip(group, rest, strict=True)}
        given(all(self.habitat.parameters.holds(drift.xreplace(point), "=") for drift in limiting))
        used = [limit for drift in drifts.values() for limit in self._approach(drift, known)]
        used += [limit for x in group for limit in self._fading_noise(x, sp.S.One, known)]
        says = Words("The limiting equations are linear and stable, since {}", stability.says)
        fact = Fact.by("fed linear states", self._says(point), Check(says, stability.method), *self._grounds(used))
        speed = min([self._fastest, *(limit.speed for limit in used)])
        return {x: Limit(value, speed, fact) for x, value in point.items()}

    @rule
    def _scalar(self, known: Limits, state: sp.Symbol, logarithmic: bool) -> Limits:
        """In the limit the state, or its logarithm, moves without noise and always towards one value."""
        habitat, scale = self.habitat, state if logarithmic else sp.S.One
        used = self._fading_noise(state, scale, known)
        drift = self.region.base.simplified(habitat.model.generator(state) / scale)
        limiting = self._at(drift, known)
        if not self.on_face:
            given(set(self.region.states_in(limiting)) | {state} <= habitat.bounded and habitat.is_lipschitz(drift))
            # Only then are the values that the bounded states take on the region a closed set.
            given(not limiting.has(TIME) and (habitat.polyhedral or habitat.bounded.issuperset(habitat.model.states)))
        used += self._approach(drift, known)
        region = self.region.where(at_values(values_of(known)), Words(" in the limit"))
        for value in self._zeros(limiting, state):
            towards = Or(Comparison(state, "=", value), Comparison(limiting * (state - value), "<", 0))
            # A per-capita rate that points towards a negative value takes the state only as far as 0.
            reached = all_of(Comparison(value, ">=", 0), towards) if logarithmic else towards
            if (check := region.check(reached)) is not None:
                fact = Fact.by("one attracting value", self._says({state: value}), check, *self._grounds(used))
                return {state: Limit(value, Speed.EXACT if self.on_face else Speed.UNKNOWN, fact)}
        return given(None)

    def _zeros(self, drift: sp.Expr, state: sp.Symbol) -> Iterator[sp.Expr]:
        """The state's values at which a factor of the drift vanishes, the domain's equalities put to use."""
        forms = [drift]
        for equality in self.habitat.equalities:
            others = [x for x in self.region.states_in(drift) if x != state]
            if len(others) == 1 and (value := solved(self.region, equality, others[0])) is not None:
                forms.append(drift.xreplace({others[0]: value}))
        for form in forms:
            for factor, power in self.region.base.factors(form.xreplace(self.habitat.model.regimes[0]))[1]:
                terms = self.region.terms(factor)
                if power < 0 or state not in terms and state**2 not in terms:
                    continue
                a, b, c = (terms.get(state**k, sp.S.Zero) for k in (2, 1, 0))
                if terms.keys() <= {sp.S.One, state}:
                    yield self.region.base.simplified(-c / b)
                elif terms.keys() <= {sp.S.One, state, state**2}:
                    yield from ((-b + sign * sp.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1))

    def _at(self, expression: sp.Expr, known: Limits) -> sp.Expr:
        limiting = expression.xreplace(values_of(known))
        given(not limiting.has(sp.nan, sp.zoo))
        return sp.Add(*(term * factor for term, factor in self.region.terms(limiting).items()))

    def _approach(self, expression: sp.Expr, known: Limits) -> list[Limit]:
        """The expression differs from its limiting form by the distances to the limits, times tame factors."""
        used = []
        for state, value in values_of(known).items():
            if not expression.has(state):
                continue
            used.append(known[state])
            nearer = expression.xreplace({state: value})
            if not self.on_face:
                given(not nearer.has(sp.nan, sp.zoo))
                factor = self.region.base.simplified((expression - nearer) / (state - value))
                if self.habitat.growth.order(factor) > 0:
                    given(known[state].speed > Speed.UNKNOWN and given(self.tight).growth.order(factor) < inf)
            expression = nearer
        return used

    def _fading_noise(self, state: sp.Symbol, scale: sp.Expr, known: Limits) -> list[Limit]:
        """Noise that merely tends to 0 can keep a state from converging, so it must vanish exponentially."""
        used = []
        for noise, size in shakes(self.habitat.model, state):
            if size != 0:
                given(self.region.base.is_zero(self._at(size, known)) and (scale == 1 or isinstance(noise, Brownian)))
                given(self.habitat.growth.order(noise.rate) == 0 and has_moments(self.habitat, noise, size))
                used += self._approach(self.region.base.simplified(size / scale), known)
        given(all(limit.speed > Speed.UNKNOWN for limit in used))
        return used

    def _grounds(self, used: list[Limit]) -> list[Fact]:
        tight = [self.tight.fact] if self.tight is not None and used and not self.on_face else []
        return [*self.habitat.facts, *tight, *(limit.fact for limit in used)]

    @property
    def _fastest(self) -> Speed:
        return Speed.EXACT if self.on_face else Speed.EXPONENTIAL

    def _says(self, point: Mapping[sp.Symbol, sp.Expr]) -> Words:
        if self.on_face:
            return Words("A long-run law{} has {}.", self.region.name, at_values(point))
        return Words("Paths converge, with limit {}.", at_values(point))

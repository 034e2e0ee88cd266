"""Rules: V >= 0 tends to 0 if generator(V) <= -kV. If only generator(V) <= 0, bounded paths approach the set where
the generator vanishes (LaSalle)."""

from __future__ import annotations

import sympy as sp

from itocheck.symbolic.statements import TIME, Comparison
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.growth import is_smooth
from itocheck.verification.rules.habitat import Habitat
from itocheck.verification.rules.settling import Limit, Limits, Speed, at_values
from itocheck.verification.rules.uniformity import in_the_limit


@rule
def by_decay(habitat: Habitat, function: sp.Expr) -> Limits:
    drift, falling = _falling(habitat, function)
    point = _forced(habitat, function)
    # Where V = 0 the ratio says nothing, but generator(V) <= 0 = -kV holds there already.
    check = in_the_limit(habitat, habitat.inside.base.simplified(drift / function), "<", sp.S.Zero)
    says = Words("V = {} tends to 0, so paths converge, with limit {}.", function, at_values(point))
    fact = Fact.by("Lyapunov function", says, falling, check, *habitat.facts)
    return {state: Limit(value, Speed.EXPONENTIAL, fact) for state, value in point.items()}


@rule
def by_lasalle(habitat: Habitat, function: sp.Expr) -> Limits:
    """generator(V) has a finite integral over time, and a path that keeps leaving its zeros would make it infinite."""
    drift, falling = _falling(habitat, function)
    given(habitat.compact and habitat.is_lipschitz(drift))
    guesses = dict.fromkeys(habitat.nonnegative, sp.S.Zero) | _forced(habitat, function)
    stalled = habitat.ultimate.where(Comparison(drift, "=", 0))
    checks = {state: stalled.check(Comparison(state, "=", value)) for state, value in guesses.items()}
    point = {state: guesses[state] for state, check in checks.items() if check is not None}
    given(bool(point))
    says = Words("With V = {}, paths converge, with limit {}.", function, at_values(point))
    fact = Fact.by("LaSalle's principle", says, falling, *(checks[state] for state in point), *habitat.facts)
    return {state: Limit(value, Speed.UNKNOWN, fact) for state, value in point.items()}


def _falling(habitat: Habitat, function: sp.Expr) -> tuple[sp.Expr, Check]:
    inside = habitat.inside
    given(not function.has(TIME, sp.Abs, sp.Min, sp.Max) and is_smooth(inside, function))
    drift = habitat.model.generator(function)
    return drift, inside.require(drift, "<=")


def _forced(habitat: Habitat, function: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    """V is a sum of terms that are not negative; a term k (x - c)^n with k > 0 forces x to c."""
    inside, point = habitat.inside, {}
    for term in sp.Add.make_args(function):
        inside.require(term, ">=")
        factors = [(factor, power) for factor, power in inside.base.factors(term)[1] if inside.varies(factor)]
        if len(factors) == 1 and factors[0][1] > 0 and inside.is_linear(line := factors[0][0]):
            (state, *others), terms = inside.states_in(line), inside.terms(line)
            scale = inside.base.simplified(term / line ** factors[0][1]) * terms[state]
            if not others and not inside.is_switched(line) and habitat.parameters.holds(scale, "!="):
                point[state] = -terms.get(sp.S.One, sp.S.Zero) / terms[state]
    given(bool(point))
    return point

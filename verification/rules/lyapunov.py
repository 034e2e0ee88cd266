"""Rule: V >= 0 tends to 0 if generator(V) <= -kV; or if generator(V) <= 0, strictly so on a compact set where V > 0."""

from __future__ import annotations

import sympy as sp

from itocheck.symbolic.statements import TIME, Comparison, Or
from itocheck.verification.rules.facts import Fact, Words, given, rule
from itocheck.verification.rules.growth import is_smooth
from itocheck.verification.rules.habitat import Habitat
from itocheck.verification.rules.settling import Limit, Limits, Speed, at_values
from itocheck.verification.rules.uniformity import in_the_limit


@rule
def by_lyapunov_function(habitat: Habitat, function: sp.Expr) -> Limits:
    inside = habitat.inside
    given(not function.has(TIME, sp.Abs, sp.Min, sp.Max) and is_smooth(inside, function))
    point = _forced(habitat, function)
    drift = habitat.model.generator(function)
    falling = inside.require(drift, "<=")
    says = Words("V = {} tends to 0, so paths converge, with limit {}.", function, at_values(point))
    per_capita = inside.base.simplified(drift / function)
    # Where V = 0 the ratio says nothing, but generator(V) <= 0 = -kV holds there already.
    if (check := in_the_limit(habitat, per_capita, "<", sp.S.Zero)) is not None:
        speed = Speed.EXPONENTIAL
    else:
        given(habitat.bounded.issuperset(inside.states_in(sp.Tuple(function, drift))) and not drift.has(TIME))
        given(habitat.polyhedral and habitat.is_lipschitz(function) and habitat.is_lipschitz(drift))
        check, speed = (
            habitat.ultimate.check(Or(Comparison(function, "=", 0), Comparison(drift, "<", 0))),
            Speed.UNKNOWN,
        )
    fact = Fact.by("Lyapunov function", says, falling, check, *habitat.facts)
    return {state: Limit(value, speed, fact) for state, value in point.items()}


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

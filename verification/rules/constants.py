"""Rules on the `exists` constants of a statement on the domain.

One exists if the statement asks only for a bound. None do if none serve a few points and the far ends of a few curves.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import sympy as sp

from itocheck.symbolic.forms import PathForm
from itocheck.symbolic.intervals import Interval
from itocheck.symbolic.model import Values
from itocheck.symbolic.statements import FALSE, TIME, TRUE, Comparison, Statement, all_of, conjuncts, symbol
from itocheck.symbolic.substitution import substitute
from itocheck.verification.rules.constraints import constraints_in
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.growth import crowding
from itocheck.verification.rules.habitat import Habitat
from itocheck.verification.rules.setting import Setting
from itocheck.verification.rules.settling import at_values
from itocheck.verification.rules.uniformity import in_the_limit
from itocheck.verification.solver import Defined

MOST_CURVES = 60

Demand = tuple[Statement, Words]


@rule
def some_constant(setting: Setting, constant: sp.Symbol) -> Fact:
    """The conclusion is f + c*g <= 0 for some c > 0. A large c serves if g < 0 and f/-g is bounded above, and a small
    one if g > 0 and f/g stays below a negative number."""
    claim, points = setting.conclusion, setting.points
    given(isinstance(claim, Comparison) and claim.relation not in ("=", "!=") and not claim.has(PathForm, sp.oo))
    given(setting.problem.exists == {constant: Interval(sp.S.Zero, sp.oo)})
    gap = claim.difference if claim.relation.startswith("<") else -claim.difference
    given(gap.is_polynomial(constant) and not (slope := gap.diff(constant)).has(constant))
    defined = points.where(Comparison(constant, ">", 0)).check(all_of(Defined(claim.left), Defined(claim.right)))
    # Only on a polyhedron does a denominator that has no zero on the closure stay away from 0.
    sides = (side for side in constraints_in(points.constraint) if points.is_linear(side.left))
    domain = Habitat(setting.parameters, tuple(sides))
    ratio = gap.xreplace({constant: sp.S.Zero}) / slope
    if (sign := points.check(Comparison(slope, ">", 0))) is not None:
        below = in_the_limit(domain, points.base.simplified(ratio), "<", sp.S.Zero)
        says = Words("Every small enough {} gives {}.", constant, claim)
        return Fact.by("choice of constants", says, defined, sign, below)
    sign = points.require(slope, "<")
    terms = points.terms(-ratio)
    # Half of a negative power outweighs all lower powers of that state.
    tops = crowding(points, terms, domain.nonnegative).items()
    weights = {x**n: sp.S.Half for x, n in tops} | {x**k: sp.S.Zero for x, n in tops for k in range(1, n)}
    rest = sp.Add(*(weights.get(term, 1) * k * term for term, k in terms.items() if domain.growth.order(term) > 0))
    bounded = Check(Words("The other terms of {} are bounded, or outweighed by a higher power.", -ratio))
    says = Words("Every large enough {} gives {}.", constant, claim)
    return Fact.by("choice of constants", says, defined, sign, points.require(rest, "<="), bounded)


@rule
def no_constants(setting: Setting, points: Sequence[Values]) -> Fact:
    """The setting's variables are the constants. Curves start at the first point."""
    demands = [demand for point in points if (demand := _at_point(setting, point)) is not None]
    along = (_far_along(setting, curve) for point in points[:1] for curve in _curves(setting, point))
    demands += itertools.islice(filter(None, along), MOST_CURVES)

    def clash(some: Sequence[Demand]) -> Check | None:
        return setting.parameters.where(all_of(*(demand for demand, _ in some))).check(FALSE)

    given(clash(demands))
    for demand in reversed(demands):
        fewer = [other for other in demands if other is not demand]
        demands = fewer if clash(fewer) else demands
    says = Words("No values of {} make the statement true", setting.problem.variables)
    says = Words("{} " + " and ".join(["{}"] * len(demands)) + ".", says, *(where for _, where in demands))
    checks = [Check(Words("The statement needs {} {}.", *demand), "substitution") for demand in demands]
    return Fact.by("no constants", says, *checks, Check(Words("These cannot hold."), given(clash(demands)).method))


def _covered(setting: Setting, point: Values) -> Statement:
    return all_of(substitute(setting.points.constraint, point), Comparison(point.get(TIME, 0), ">=", 0))


def _with_regime(setting: Setting, point: Values) -> Values:
    """The point at time 0 in the first regime, unless it says otherwise."""
    regime = next(each for each in setting.model.regimes if all(point.get(k, v) == v for k, v in each.items()))
    return {TIME: sp.S.Zero, **regime, **point}


@rule
def _at_point(setting: Setting, point: Values) -> Demand:
    whole = _with_regime(setting, point)
    demand = substitute(setting.conclusion, whole)
    given(setting.parameters.check(_covered(setting, whole)) and not setting.parameters.varies(demand))
    return demand, Words("at {}", at_values(point))


def _parameter(setting: Setting) -> sp.Symbol:
    taken = {*setting.model.states, *setting.model.regimes[0], *setting.problem.variables, *setting.problem.fixed}
    taken |= sp.Tuple(setting.conclusion, setting.points.constraint).atoms(sp.Symbol)  # an integral or root binds one
    return next(s for n in itertools.count() if (s := symbol("s" + "_" * n)) not in taken)


def _curves(setting: Setting, point: Values) -> Iterator[Values]:
    """One or two states, or all, fall to 0 or grow without bound. What they lose may go to another."""
    s, states = _parameter(setting), setting.model.states
    groups = [*itertools.combinations(states, 1), states, *itertools.combinations(states, 2)]
    for group in dict.fromkeys(groups):
        falling = {**point, **{x: point[x] / s for x in group}}
        yield falling
        yield {**point, **{x: point[x] * s for x in group}}
        lost = sp.Add(*(point[x] - falling[x] for x in group))
        for other in (x for x in states if x not in group):
            bounded = setting.parameters.where(Comparison(s, ">", 1)).check(_covered(setting, falling)) is None
            yield {**falling, other: point[other] + lost if bounded else point[other] * s}


@rule
def _far_along(setting: Setting, curve: Values) -> Demand:
    """If a ratio of polynomials in s keeps a sign as s grows, its leading coefficient does not have the other."""
    s, whole, parameters = _parameter(setting), _with_regime(setting, curve), setting.parameters
    given(parameters.where(Comparison(s, ">", 1)).check(_covered(setting, whole)))
    demands = []
    for part in conjuncts(substitute(setting.conclusion, whole)):
        if isinstance(part, Comparison) and part.relation != "!=" and part.has(s) and not part.has(sp.nan, sp.oo):
            leading = _leading_coefficient(setting, part.difference, s)
            if leading is not None and not parameters.varies(leading):
                demands.append(Comparison(leading, "=" if part.relation == "=" else part.relation[0] + "=", 0))
    demand = all_of(*(demand for demand in demands if not parameters.check(demand)))
    given(demand != TRUE)
    return demand, Words("along {} as {} grows", at_values(curve), s)


@rule
def _leading_coefficient(setting: Setting, expression: sp.Expr, s: sp.Symbol) -> sp.Expr:
    number, factors = setting.parameters.base.factors(expression)
    given(all(factor.is_polynomial(s) for factor, _ in factors))
    leading = [(sp.Poly(factor, s).LC(), power) for factor, power in factors]
    given(all(power > 0 or setting.parameters.holds(coefficient, "!=") for coefficient, power in leading))
    return sp.Mul(number, *(coefficient**power for coefficient, power in leading))

"""Rules: if V >= 0 and generator(V) <= k(c - V) with k > 0, then limsup E V <= c, whatever the noise.

exp(kt)(V - c) is a local supermartingale that is bounded below up to each time, so Fatou's lemma applies. The opposite
inequality needs a true martingale, which it has if V's drift and noise are of the size of V.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from itocheck.symbolic.statements import TIME, Comparison, all_of
from itocheck.verification.rules.facts import Check, given, rule
from itocheck.verification.rules.growth import is_smooth
from itocheck.verification.rules.habitat import Habitat, shakes
from itocheck.verification.rules.tightness import has_moments

SLOWEST = sp.Rational(1, 10**9)


@rule
def mean_stays_below(habitat: Habitat, function: sp.Expr, level: sp.Expr) -> Check:
    inside = habitat.inside
    given(not function.has(TIME, sp.Abs, sp.Min, sp.Max) and is_smooth(inside, function))
    drift = habitat.model.generator(function)
    for k in dict.fromkeys(_speeds(habitat, function, drift, level)):
        wanted = Comparison(k, ">", 0), Comparison(function, ">=", 0), Comparison(drift, "<=", k * (level - function))
        if not inside.is_switched(k) and (check := inside.check(all_of(*wanted))) is not None:
            return check
    return given(None)


@rule
def mean_stays_above(habitat: Habitat, function: sp.Expr, relation: str, level: sp.Expr) -> Check:
    """The liminf of E V is `>` or `>=` the level."""
    inside, model = habitat.inside, habitat.model
    positive = inside.require(function, ">=")
    if habitat.parameters.holds(0, relation, level):
        return positive
    given(function.is_polynomial(*model.states) and not function.has(TIME) and not inside.is_switched(function))
    drift = model.generator(function)
    given(habitat.growth.order(drift / (1 + function)) == 0 and _has_noise_within(habitat, function, 1 + function))
    never_falls = all_of(Comparison(function, ">", 0), Comparison(drift, ">=", 0), Comparison(level, "<=", 0))
    options = [never_falls]
    for k in dict.fromkeys(_speeds(habitat, function, drift, level)) if relation == ">=" else ():
        if not inside.is_switched(k):
            options.append(all_of(Comparison(k, ">", 0), Comparison(drift, ">=", k * (level - function))))
    return given(next(filter(None, map(inside.check, options)), None))


@rule
def mean_diverges(habitat: Habitat, function: sp.Expr) -> Check:
    """V is at least a multiple of a power g of one state, with generator(g) >= kg and noise of at most g's size. Then g
    is at least exp(kt) times a positive martingale."""
    inside, model = habitat.inside, habitat.model
    for power, share in inside.terms(function).items():
        if power.as_base_exp()[0] in habitat.positive and power.is_polynomial(*model.states):
            larger = all_of(Comparison(share, ">", 0), Comparison(function, ">=", share * power))
            check = inside.check(all_of(larger, Comparison(model.generator(power), ">=", SLOWEST * power)))
            if check is not None and _has_noise_within(habitat, power, power):
                return check
    return given(None)


def _has_noise_within(habitat: Habitat, function: sp.Expr, scale: sp.Expr) -> bool:
    growth, moving = habitat.growth, ((noise, size) for noise, size in shakes(habitat.model, function) if size != 0)
    return all(
        growth.order(noise.rate) == growth.order(size / scale) == 0 and has_moments(habitat, noise, size)
        for noise, size in moving
    )


def _speeds(habitat: Habitat, function: sp.Expr, drift: sp.Expr, level: sp.Expr) -> Iterator[sp.Expr]:
    """The k that the inflow calls for, the slowest decay of a term, and the growth of a term that crowds itself out."""
    shares, terms = habitat.inside.terms(function), habitat.inside.terms(drift)
    rates = [terms[term] / share for term, share in shares.items() if term != 1 and term in terms]
    if sp.S.One in terms and level != 0:
        yield terms[sp.S.One] / level
    if decays := [-rate for rate in rates if habitat.parameters.holds(rate, "<")]:
        yield sp.Min(*decays, evaluate=False) if len(set(decays)) > 1 else decays[0]
    yield from rates

"""Itô's formula for log V: when its martingale is negligible, and a state's per-capita growth rate."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from itocheck.symbolic.laws import Exponential, LevyDensity, Normal
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian, Jumps
from itocheck.symbolic.statements import TIME, Comparison, all_of
from itocheck.verification.rules.facts import Check, Words, given, rule
from itocheck.verification.rules.growth import Growth, smoothness
from itocheck.verification.rules.habitat import Habitat, shakes
from itocheck.verification.rules.tightness import has_moments


@rule
def negligible_martingale(habitat: Habitat, growth: Growth, model: Model, function: sp.Expr, tight: bool) -> Check:
    """The martingale part of log(function), divided by t, tends to 0."""
    for noise, size in shakes(model, function):
        ratio = habitat.inside.base.simplified(size / function)
        if ratio == 0:
            continue
        if isinstance(noise, Brownian):
            given(growth.order(noise.rate * ratio**2) <= (1 if tight else 0))
        elif isinstance(noise, Jumps):
            given(growth.order(noise.rate) == 0 and habitat.growth.order(ratio) == 0)
            given(has_moments(habitat, noise, ratio) and _keeps_a_share(habitat, noise, ratio))
    return Check(Words("The noise of {} is small enough for the strong law of martingales.", sp.log(function)))


def _keeps_a_share(habitat: Habitat, noise: Jumps, ratio: sp.Expr) -> bool:
    """log(1 + ratio) is bounded below, or by something with all moments."""
    if habitat.inside.check_marks(noise, Comparison(ratio, ">=", 0)):
        return True
    size, share = ratio.as_independent(*habitat.model.states, TIME, as_Add=False)
    if noise.law is not None and noise.law.has(Normal, Exponential, LevyDensity):
        scaled = sp.log(sp.expand(1 + size)).is_polynomial(*noise.marks)
    else:
        scaled = habitat.parameters.check_marks(noise, Comparison(1 + size, ">", 0)) is not None
        needs = smoothness(habitat.ultimate, ratio)
        confined = set(habitat.inside.states_in(ratio)) <= habitat.bounded and not ratio.has(TIME)
        positive = Comparison(1 + ratio, ">", 0)
        if needs is not None and confined and habitat.ultimate.check_marks(noise, all_of(needs, positive)):
            return True
    return bool(scaled) and habitat.inside.holds(share, ">=") and habitat.inside.holds(share, "<=", 1)


@dataclass(frozen=True)
class PerCapita:
    """generator(log x) = rate + inflow/x, where the inflow is not negative."""

    rate: sp.Expr
    inflow: sp.Expr
    check: Check


@rule
def per_capita(habitat: Habitat, growth: Growth, model: Model, state: sp.Symbol) -> PerCapita:
    """For tight paths. The rate grows at most linearly."""
    inside = habitat.inside
    martingale = given(negligible_martingale(habitat, growth, model, state, tight=True))
    drift = model.ito_drift[model.states.index(state)]
    terms = inside.terms(drift).items()
    own = sp.Add(*(factor * term / state for term, factor in terms if growth.order(term / state) <= 1))
    inflow = sp.Add(*(factor * term for term, factor in terms if growth.order(term / state) > 1))
    given(inflow == 0 or inside.holds(inflow, ">="))
    corrections = []
    for noise, size in shakes(model, state):
        ratio = inside.base.simplified(size / state)
        if isinstance(noise, Jumps):
            corrections.append(noise.integral(sp.log(1 + ratio) - (ratio if noise.compensated else 0)))
        else:
            corrections.append(-noise.rate * ratio**2 / 2)
    return PerCapita(own + sp.Add(*corrections), inflow, martingale)

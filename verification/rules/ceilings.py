"""Rule: a sum V that no noise moves, with dV/dt <= k (c - V) and k > 0, has limsup V <= c. Likewise from below."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from itocheck.symbolic.statements import Comparison
from itocheck.verification.rules.facts import Fact, Words, given, rule
from itocheck.verification.rules.habitat import Habitat, flow_of, is_quiet
from itocheck.verification.rules.sums import balanced_sums, groups


def with_ceilings(habitat: Habitat) -> Habitat:
    """The habitat, with the ultimate bounds that its constraints do not already give."""
    for group in groups(habitat.nonnegative):
        if len(group) > 1 and len(group) < len(habitat.nonnegative) and habitat.bounded >= set(group):
            continue
        for total in balanced_sums(habitat, group) if not habitat.bounded >= set(group) else [sp.Add(*group)]:
            for side in (1, -1) if is_quiet(habitat.parameters, habitat.model, total) else ():
                if (found := _ceiling(habitat, total, side)) is not None:
                    habitat = habitat.adding(found[1], ceilings=(found[0],))
    return habitat


@rule
def _ceiling(habitat: Habitat, total: sp.Expr, side: int) -> tuple[Comparison, Fact]:
    model, parameters = habitat.model, habitat.parameters
    speed = flow_of(model, total)
    for rate, level in _guesses(habitat, total, speed, side):
        if parameters.varies(rate * level) or not parameters.holds(rate, ">"):
            continue
        level = _extreme(habitat, [level.xreplace(regime) for regime in model.regimes], side)
        ceiling = Comparison(side * (level - total), ">=", 0)
        check = habitat.inside.check(Comparison(speed, "<=" if side > 0 else ">=", rate * (level - total)))
        if check is not None and not habitat.ultimate.check(ceiling):
            says = Words(f"In the limit {{}} is at {'most' if side > 0 else 'least'} {{}}.", total, level)
            return ceiling, Fact.by("comparison", says, parameters.require(rate, ">"), check, *habitat.facts[:2])
    return given(None)


def _guesses(habitat: Habitat, total: sp.Expr, speed: sp.Expr, side: int) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Pairs (k, c): from constant recruitment and the extreme death rate, or from logistic growth."""
    terms, weights = habitat.parameters.terms(speed), habitat.parameters.terms(total)
    inflow = terms.get(sp.S.One, sp.S.Zero)
    deaths = [-terms.get(state, sp.S.Zero) / weight for state, weight in weights.items()]
    if inflow != 0 and all(habitat.parameters.holds(death, ">") for death in deaths):
        rate = _extreme(habitat, deaths, -side)
        yield rate, inflow / rate
    elif side > 0 and (crowded := [state for state in weights if state**2 in terms]):
        others = [death for state, death in zip(weights, deaths, strict=True) if state not in crowded]
        if not others and len(crowded) == 1 and inflow == 0:
            yield -deaths[0], -terms.get(total, sp.S.Zero) / terms[crowded[0] ** 2]
        elif others and all(habitat.parameters.holds(death, ">") for death in others):
            rate = _extreme(habitat, others, -1)
            peaks = (-((terms.get(x, 0) + rate * weights[x]) ** 2) / (4 * terms[x**2]) for x in crowded)
            yield rate, (inflow + sp.Add(*peaks)) / rate


def _extreme(habitat: Habitat, values: list[sp.Expr], side: int) -> sp.Expr:
    """The largest value if `side` is 1, else the smallest."""
    kept: list[sp.Expr] = []
    for value in map(habitat.parameters.base.simplified, values):
        if not any(habitat.parameters.holds(side * (other - value), ">=") for other in kept):
            kept = [other for other in kept if not habitat.parameters.holds(side * (value - other), ">=")] + [value]
    return (sp.Max if side > 0 else sp.Min)(*kept)

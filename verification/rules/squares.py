"""Rule: if generator(V^2) <= K - cV^2 for a weighted sum V with noise of linear size, a moment of V of order above 2
stays bounded. Its states then count for half: time averages of their squares and products are well behaved."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import sympy as sp

from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.growth import crowding
from itocheck.verification.rules.habitat import Habitat
from itocheck.verification.rules.sums import balanced_sums, groups
from itocheck.verification.rules.tightness import Tightness, has_linear_noise


@rule
def with_squares(habitat: Habitat, tightness: Tightness, wanted: Collection[sp.Symbol]) -> Tightness:
    known, sums, checks = {*habitat.bounded, *tightness.gaussian}, [], []
    while not known >= set(wanted):
        candidates = (total for group in groups(habitat.nonnegative) for total in balanced_sums(habitat, group))
        total = given(next((total for total in candidates if _square_dissipates(habitat, total, known)), None))
        known.update(habitat.inside.states_in(total))
        sums.append(total)
        checks.append(Check(Words("With V = {}, generator(V^2) <= K (1 + the squares before it) - cV^2.", total)))
    halved = [state for state in habitat.nonnegative if state in known and state not in habitat.bounded]
    growth = replace(tightness.growth, halved=halved, _orders={})
    plain = [total for total in dict.fromkeys([*sums, *halved]) if has_linear_noise(habitat, total, known)]
    says = Words("A moment of order above 2 of {} stays bounded.", halved)
    fact = Fact.by("dissipation of squares", says, *checks, tightness.fact)
    return replace(tightness, growth=growth, fact=fact, squares=tuple(total**2 for total in plain))


def _square_dissipates(habitat: Habitat, total: sp.Expr, known: Collection[sp.Symbol]) -> bool:
    """Each new state's square decays or is crowded out, and Young's inequality disposes of the other terms."""
    inside, growth = habitat.inside, habitat.growth
    if not (new := [state for state in inside.states_in(total) if state not in known]):
        return False
    terms = inside.terms(habitat.model.generator(total**2))
    crowded = {x: power for x, power in crowding(inside, terms, new).items() if power > 2}
    if not all(x in crowded or inside.holds(terms.get(x**2, sp.S.Zero), "<") for x in new):
        return False

    def outweighed(term: sp.Expr) -> bool:
        states = set(inside.states_in(term))
        if any(term == x ** (power - 1) for x, power in crowded.items()):
            return True
        tame = states & {*known, *crowded} - habitat.bounded
        return states <= {*known, *new} and (growth.order(term) < 2 or any(growth.order(term / x) <= 1 for x in tame))

    return has_linear_noise(habitat, total, {*known, *new}) and all(
        outweighed(term) or inside.holds(factor * term, "<=") for term, factor in terms.items()
    )

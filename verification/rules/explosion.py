"""Rule: no state explodes if, group by group, a sum V of states has generator(V) <= K (1 + V)."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import sympy as sp

from itocheck.symbolic.statements import TIME, Comparison
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.growth import Growth, crowding
from itocheck.verification.rules.habitat import Habitat
from itocheck.verification.rules.sums import balanced_sums, groups
from itocheck.verification.solver import Defined


@rule
def no_explosion(habitat: Habitat) -> Fact:
    states = habitat.model.states
    safe = set(habitat.bounded)
    checks = [Check(Words("The set bounds {}.", [state for state in states if state in safe]))] if safe else []
    while len(safe) < len(states):
        group, check = given(next(_tame_groups(habitat, safe), None))
        safe.update(group)
        checks.append(check)
    return Fact.by("Lyapunov bound", Words("No state explodes, so the solution exists for all time."), *checks)


def _tame_groups(habitat: Habitat, safe: Collection[sp.Symbol]) -> Iterator[tuple[tuple[sp.Symbol, ...], Check]]:
    growth = Growth(habitat.closure, habitat.nonnegative, {*safe, TIME})
    for group in groups([state for state in habitat.model.states if state not in safe]):
        if set(group) <= set(habitat.nonnegative):
            candidates = ((function, 1) for function in balanced_sums(habitat, group))
        else:
            candidates = ((sp.Add(*(state**2 for state in group)), 2) for _ in range(1))
        for function, degree in candidates:
            drift = habitat.model.generator(function)
            terms = habitat.inside.terms(drift)
            crowded = crowding(habitat.inside, terms, habitat.nonnegative).items()
            outweighed = {x**k for x, power in crowded for k in range(2, power)}
            if all(
                term in outweighed
                or (growth.order(term) <= degree and set(habitat.inside.states_in(term)) <= {*safe, *group})
                or habitat.local.order(term) == 0 == growth.order(term)
                or habitat.inside.check(Comparison(factor * term, "<=", 0))
                for term, factor in terms.items()
            ) and habitat.inside.check(Defined(drift)):
                says = "With V = {}, generator(V) <= K (1 + V) while the states before it stay bounded."
                yield group, Check(Words(says, function))

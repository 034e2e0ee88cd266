"""Rule: where the dynamics on a face has one attracting law, absent states grow there at their invasion exponent."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from itocheck.symbolic.conserved import invariant_equalities, nonnegative_states
from itocheck.symbolic.forms import InvasionExponent
from itocheck.symbolic.model import Model
from itocheck.symbolic.statements import TRUE, Comparison, Statement, all_of, conjuncts
from itocheck.symbolic.thresholds import invasion_exponent
from itocheck.verification.rules.facts import Check, Words, given, rule
from itocheck.verification.rules.regions import Region
from itocheck.verification.rules.subsystems import restricted
from itocheck.verification.rules.support import Support

States = Sequence[sp.Symbol]


@rule
def by_exponent(support: Support, face: Region, absent: States, rare: States, relation: str, level: sp.Expr) -> Check:
    """The growth rate of `rare`, among the `absent` states, stands in that relation to the level on the face."""
    habitat, whole = support.habitat, support.habitat.model
    given(set(rare) <= set(absent) & set(whole.infected) and not whole.disease_free)
    all_infected = set(rare) == set(whole.infected)
    model = whole if all_infected else _without(whole, [x for x in absent if x not in rare], rare)
    exponent = invasion_exponent(model)
    given(exponent.growth)
    options: list[Statement] = [Comparison(InvasionExponent(), relation, level)] if all_infected else []
    if exponent.expression is not None:
        options.insert(0, all_of(exponent.conditions, Comparison(exponent.expression, relation, level)))
    elif relation != "=":
        options.append((exponent.below if relation.startswith("<") else exponent.above)(level))
    wanted = given(next((option for option in options if habitat.parameters.check(option)), None))
    attractor = given(exponent.attractor)
    given(attractor.everywhere and attractor.growth is None)
    # That law attracts from starts with the domain's signs and equalities, and paths need not keep those.
    given(set(nonnegative_states(model)) - set(habitat.nonnegative) <= support.tightness.gaussian.keys())
    given(face.check(all_of(*invariant_equalities(model))))
    # Nor does it attract from where a further state is 0, so the face must hold no such points.
    vanishing = {*rare, *(x for x, value in attractor.point.items() if value == 0)}
    given(vanishing >= set(absent) & set(model.states))
    given(all(face.holds(x, ">") for x in habitat.nonnegative if x in model.states and x not in vanishing))
    # Unless they all feed one another, some of the states may grow more slowly than the fastest.
    alike = TRUE if len(rare) == 1 or relation.startswith("<") else exponent.irreducible
    check = given(habitat.parameters.check(all_of(attractor.conditions, alike, wanted)))
    says = Words("The growth rate of {}{} is their invasion exponent, and {}", rare, face.name, wanted)
    return Check(says, check.method)


def _without(model: Model, dropped: States, infected: States) -> Model:
    """The model in which the dropped states are 0."""
    kept = [state for state in model.states if state not in dropped]
    domain = all_of(*(part for part in conjuncts(model.domain) if part.has(*kept)))
    smaller = replace(restricted(model, kept), domain=domain, infected=tuple(infected))
    return smaller.with_values(dict.fromkeys(dropped, sp.S.Zero))

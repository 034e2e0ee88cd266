"""Rules: a state with Brownian noise in proportion to itself has no floor, and no ceiling unless it dies out.

From any compact set, the noise can drive the state along its own linear field so fast that nothing else moves. That has
a probability bounded away from 0, and tight paths return to a compact set again and again.
"""

from __future__ import annotations

import sympy as sp

from itocheck.symbolic.noise import Brownian
from itocheck.symbolic.statements import TIME
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.habitat import Habitat
from itocheck.verification.rules.occupation import Occupation


@rule
def falls_again(occupation: Occupation, state: sp.Expr, relation: str, level: sp.Expr) -> list[Check | Fact]:
    """The state's liminf is 0, which stands in that relation to the level."""
    habitat = occupation.support.habitat
    given(relation in ("<", "<=") and state in habitat.nonnegative)
    return [habitat.parameters.require(0, relation, level), given(_driven(habitat, state)), occupation.support.fact]


@rule
def rises_again(occupation: Occupation, function: sp.Expr) -> list[Check | Fact]:
    """The function's limsup is infinite: it is at least a multiple of such a state, which is alive under every law."""
    habitat = occupation.support.habitat
    for state, share in habitat.inside.terms(function).items():
        if state in habitat.nonnegative and (driven := _driven(habitat, state)) is not None:
            larger = habitat.parameters.holds(share, ">") and habitat.inside.holds(function, ">=", share * state)
            if larger and (alive := occupation.shows(state, ">", 0)) is not None:
                return [driven, *alive]
    return given(None)


@rule
def _driven(habitat: Habitat, state: sp.Symbol) -> Check:
    inside, model = habitat.inside, habitat.model
    for noise in model.of_kind(Brownian):
        terms = inside.terms(noise.along(state, model.states))
        steady = not inside.varies(noise.rate) and not any(size.has(TIME) for size in noise.coefficients)
        linear = steady and terms.keys() == {state} and all(map(inside.is_linear, noise.coefficients))
        if linear and habitat.parameters.holds(noise.rate * terms[state] ** 2, ">"):
            return Check(Words("{} has noise in proportion to itself, whose field is linear.", state))
    return given(None)

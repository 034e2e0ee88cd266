"""Rules: a state with noise in proportion to itself has no floor, and no ceiling unless it dies out.

From any compact set, a Brownian noise can drive the state along its own linear field, or many jumps can follow one
another, so fast that nothing else moves. That has a probability bounded away from 0, and tight paths return to a
compact set again and again.
"""

from __future__ import annotations

import sympy as sp

from itocheck.symbolic.integrals import at_marks
from itocheck.symbolic.laws import Atoms, Density
from itocheck.symbolic.noise import Brownian, Driver, Poisson
from itocheck.symbolic.statements import TIME, Comparison
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.habitat import Habitat, shakes
from itocheck.verification.rules.occupation import Occupation


@rule
def falls_again(occupation: Occupation, state: sp.Expr, relation: str, level: sp.Expr) -> list[Check | Fact]:
    """The state's liminf is 0, which stands in that relation to the level."""
    habitat = occupation.support.habitat
    given(relation in ("<", "<=") and state in habitat.nonnegative)
    return [
        habitat.parameters.require(0, relation, level),
        given(_driven(habitat, state, "<")),
        occupation.support.fact,
    ]


@rule
def rises_again(occupation: Occupation, function: sp.Expr) -> list[Check | Fact]:
    """The function's limsup is infinite: it is at least a multiple of such a state, which is alive under every law."""
    habitat = occupation.support.habitat
    for state, share in habitat.inside.terms(function).items():
        if state in habitat.nonnegative and (driven := _driven(habitat, state, ">")) is not None:
            larger = habitat.parameters.holds(share, ">") and habitat.inside.holds(function, ">=", share * state)
            if larger and (alive := occupation.shows(state, ">", 0)) is not None:
                return [driven, *alive]
    return given(None)


@rule
def _driven(habitat: Habitat, state: sp.Symbol, direction: str) -> Check:
    inside, model = habitat.inside, habitat.model
    for noise, size in shakes(model, state):
        terms = inside.terms(size)
        steady = not inside.varies(noise.rate) and not any(each.has(TIME) for each in noise.coefficients)
        linear = steady and terms.keys() == {state} and all(map(inside.is_linear, noise.coefficients))
        if linear and habitat.parameters.holds(noise.rate, ">") and _can_push(habitat, noise, terms[state], direction):
            return Check(Words("{} has noise in proportion to itself, whose field is linear.", state))
    return given(None)


def _can_push(habitat: Habitat, noise: Driver, share: sp.Expr, direction: str) -> bool:
    """A Brownian noise goes both ways. A jump does so for all marks of a piece of its law that has some probability."""
    parameters = habitat.parameters
    if isinstance(noise, Brownian):
        return parameters.holds(share, "!=")
    if not isinstance(noise, Poisson):
        return False
    if parameters.check_marks(noise, Comparison(share, direction, 0)):
        return True
    if isinstance(noise.law, Atoms):
        sizes = ((at_marks(share, dict(zip(noise.marks, marks, strict=True))), p) for marks, p in noise.law.args)
        return any(parameters.holds(size, direction) and parameters.holds(p, ">") for size, p in sizes)
    # The ends of a density's support are limits of marks that it draws.
    ends = (noise.law.support.low, noise.law.support.high) if isinstance(noise.law, Density) else ()
    sizes_at_ends = (share.xreplace({noise.marks[0]: end}) for end in ends if not end.is_infinite)
    return share.is_polynomial(*noise.marks) and any(parameters.holds(size, direction) for size in sizes_at_ends)

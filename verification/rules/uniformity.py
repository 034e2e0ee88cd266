"""A strict inequality at each point does not bound a path away from the level. These checks give a fixed gap."""

from __future__ import annotations

import sympy as sp

from itocheck.symbolic.statements import TIME, Comparison, all_of
from itocheck.verification.rules.facts import Check, given, rule
from itocheck.verification.rules.growth import is_smooth
from itocheck.verification.rules.habitat import Habitat


@rule
def in_the_limit(habitat: Habitat, function: sp.Expr, relation: str, level: sp.Expr) -> Check:
    """Along every path, the limsup of the function is `<` or `<=` the level, or its liminf `>` or `>=`."""
    wanted = Comparison(function, relation, level)
    inside = habitat.inside
    if (relation in ("<=", ">=") or not inside.varies(function)) and (check := inside.check(wanted)) is not None:
        return check
    signed = Comparison(function, relation[0] + "=", 0)
    if habitat.parameters.holds(0, relation, level) and (check := inside.check(signed)) is not None:
        return check
    given(not function.has(TIME))
    states = inside.states_in(function)
    # On a compact set, or for a linear function on a polyhedron, the extreme value is attained.
    attained = habitat.bounded.issuperset(states) or inside.is_linear(function)
    continuous = attained and habitat.polyhedral and is_smooth(habitat.ultimate, function)
    if continuous and (check := habitat.ultimate.check(wanted)) is not None:
        return check
    # A function of proportions takes all its values on the simplex.
    total = sp.Add(*states)
    given(
        function.is_rational_function(*states) and set(states) <= set(habitat.nonnegative) and inside.holds(total, ">")
    )
    given(inside.base.is_zero(function - function.xreplace({state: 2 * state for state in states})))
    simplex = habitat.parameters.where(all_of(*(Comparison(x, ">=", 0) for x in states), Comparison(total, "=", 1)))
    return given(simplex.check(wanted))

"""Rule: a linear function that falls whenever it is above a level, and that no noise raises, ends at most there."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from itocheck.symbolic.noise import Jumps
from itocheck.symbolic.statements import OPPOSITE, TIME, Comparison
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.habitat import Habitat, flow_of, shakes
from itocheck.verification.solver import Defined


def with_barriers(habitat: Habitat, gaps: Sequence[sp.Expr]) -> Habitat:
    """The habitat, with those of the gaps that end positive as ceilings. Each may be needed for the next."""
    for gap in gaps:
        usable = habitat.bounded.issuperset(habitat.inside.states_in(gap)) and habitat.inside.check(Defined(gap))
        if usable and (check := barrier(habitat, gap, ">", sp.S.Zero)) is not None:
            says = Words("From some time on, {}.", Comparison(gap, ">", 0))
            fact = Fact.by("barrier", says, check, *habitat.facts)
            passed = habitat.adding(fact, ceilings=(Comparison(gap, ">=", 0),))
            return with_barriers(passed, [other for other in gaps if other != gap])
    return habitat


@rule
def barrier(habitat: Habitat, function: sp.Expr, relation: str, level: sp.Expr) -> Check:
    """The limsup is `<` or `<=` the level; or, with everything mirrored, the liminf is `>` or `>=`."""
    model, inside = habitat.model, habitat.inside
    given(inside.is_linear(function) and not inside.is_switched(function) and habitat.polyhedral)
    towards = relation[0]
    for noise, size in shakes(model, function):
        harmless = isinstance(noise, Jumps) and inside.check_marks(noise, Comparison(size, towards + "=", 0))
        given(inside.base.is_zero(size) or bool(harmless))
    speed = flow_of(model, function)
    if towards == ">" and function in habitat.positive:
        per_capita = inside.base.simplified(speed / function)  # it may rise from near 0 at a per-capita rate
        speed = per_capita if habitat.is_lipschitz(per_capita) else speed
    # Between the level and where the function starts, the speed is continuous on a compact set.
    given(set(inside.states_in(speed)) - {function} <= habitat.bounded and not speed.has(TIME))
    given(habitat.is_lipschitz(speed))
    region = habitat.ultimate if set(inside.states_in(function)) <= habitat.bounded else habitat.closure
    return region.where(Comparison(function, OPPOSITE[relation], level)).require(speed, towards)

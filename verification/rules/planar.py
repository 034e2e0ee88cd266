"""Rule: convergence of a flow in the plane."""

from __future__ import annotations

import itertools
from dataclasses import replace

import sympy as sp

from itocheck.symbolic.equilibria import equilibria
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Driver
from itocheck.symbolic.statements import Comparison, all_of
from itocheck.verification.rules.constraints import solved
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.habitat import Habitat
from itocheck.verification.rules.occupation import Occupation
from itocheck.verification.rules.permanence import permanence
from itocheck.verification.rules.settling import Limit, Limits, Speed, at_values


@rule
def planar_limits(occupation: Occupation) -> Limits:
    """Poincaré and Bendixson: with one equilibrium, and no cycle by Dulac's test, a permanent planar flow converges."""
    habitat = occupation.support.habitat
    inside = habitat.inside
    model, clocks = _unswitched(habitat)
    permanent = given(permanence(occupation))
    for pair in itertools.combinations(model.states, 2):
        field = {x: model.flow[model.states.index(x)] for x in pair}
        for equality in habitat.equalities:
            others = [x for x in inside.states_in(equality) if x not in pair]
            if len(others) == 1 and (value := solved(inside, equality, others[0])) is not None:
                field = {x: drift.xreplace({others[0]: value}) for x, drift in field.items()}
        planar = not any(set(inside.states_in(equality)) <= set(pair) for equality in habitat.equalities)
        closed = set(inside.states_in(sp.Tuple(*field.values()))) <= set(pair)
        if planar and closed and (dulac := _no_cycle(occupation, field)) is not None:
            resting = inside.where(all_of(*(Comparison(drift, "=", 0) for drift in field.values())))
            for candidate in equilibria(model).points:
                point = {x: candidate.point[x] for x in pair}
                if not inside.varies(sp.Tuple(*point.values())) and (only := resting.check(at_values(point))):
                    says = Words("Paths converge, with limit {}.", at_values(point))
                    fact = Fact.by("Poincaré-Bendixson", says, dulac, only, permanent, *clocks)
                    return {x: Limit(value, Speed.UNKNOWN, fact) for x, value in point.items()}
    return given(None)


def _unswitched(habitat: Habitat) -> tuple[Model, list[Check]]:
    """The equations of the first regime. Paths follow its orbits if the other regimes differ from it only in speed."""
    model, parameters = habitat.model, habitat.parameters
    given(not model.of_kind(Driver))
    first, *others = ([drift.xreplace(regime) for drift in model.flow] for regime in model.regimes)
    checks = []
    for other in others:
        term, factor = given(next(iter(parameters.terms(first[0]).items()), None))
        speed = parameters.terms(other[0]).get(term, sp.S.Zero) / factor
        alike = (Comparison(mine, "=", speed * theirs) for mine, theirs in zip(other, first, strict=True))
        checks.append(given(habitat.inside.check(all_of(Comparison(speed, ">", 0), *alike))))
    return replace(model, drift=tuple(first), noises=()), checks


def _no_cycle(occupation: Occupation, field: dict[sp.Symbol, sp.Expr]) -> Check | None:
    habitat = occupation.support.habitat
    if not all(drift.is_rational_function(*field) for drift in field.values()):
        return None
    positive = [x for x in field if x in habitat.positive]
    for size in range(len(positive), -1, -1):
        for weight in (1 / sp.Mul(*chosen) for chosen in itertools.combinations(positive, size)):
            divergence = sp.Add(*((weight * drift).diff(x) for x, drift in field.items()))
            if (
                check := habitat.inside.check(Comparison(habitat.inside.base.simplified(divergence), "<", 0))
            ) is not None:
                return Check(Words("With Dulac's function {}, {}", weight, check.says), check.method)
    return None

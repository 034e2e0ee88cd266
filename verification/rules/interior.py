"""Rules about the laws that live on the interior: where they can be, and when there is only one."""

from __future__ import annotations

import sympy as sp

from itocheck.symbolic.noise import Brownian, Jumps, Subordinator
from itocheck.symbolic.statements import TIME, Comparison, Or, Statement, all_of, conjuncts
from itocheck.verification.rules.constraints import constraints_in, solved
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.habitat import Habitat, coefficients, flow_of, shakes
from itocheck.verification.rules.matrices import determinant
from itocheck.verification.rules.occupation import Occupation


def is_autonomous(habitat: Habitat) -> bool:
    return not any(part.has(TIME) for part in coefficients(habitat.model))


def is_whole_domain(habitat: Habitat) -> bool:
    """The invariant set is the paper's domain, no more and no less."""
    domain = habitat.model.domain
    complete = len(constraints_in(domain)) == len(set(conjuncts(domain))) and habitat.inside.check(domain) is not None
    return complete and habitat.parameters.where(domain).check(all_of(*habitat.constraints)) is not None


@rule
def edges_are_left(occupation: Occupation) -> Check:
    """A law on the interior face gives no weight to the edge of the invariant set, since the drift leaves it."""
    habitat = occupation.support.habitat
    model, region = habitat.model, given(next((f for f in occupation.candidates if not f.absent), None)).outline
    given(habitat.polyhedral)
    strict = [constraint for constraint in habitat.constraints if constraint.relation == ">"]
    staying: list[Statement] = []
    for gap in (constraint.left for constraint in habitat.constraints if constraint.relation != "="):
        variances = (n.rate * size**2 for n, size in shakes(model, gap) if isinstance(n, Brownian))
        if all(habitat.local.order(region.base.simplified(variance / gap)) == 0 for variance in variances):
            staying.append(Or(Comparison(gap, ">", 0), Comparison(flow_of(model, gap), "<=", 0)))
    check = given(region.where(all_of(*staying)).check(all_of(*strict)))
    return Check(Words("At each point of the edge where all is alive, the drift leaves the edge."), check.method)


@rule
def weighs_the_inside(occupation: Occupation) -> list[Check | Fact]:
    """Every long-run law gives weight to the invariant set itself: the boundary alone can carry none."""
    boundary = occupation.only(face for face in occupation.faces if face.absent)
    given(not boundary.faces)
    return [given(edges_are_left(occupation)), *boundary.facts]


@rule
def elliptic(habitat: Habitat) -> Check:
    """The set is open and convex within its equalities, and the diffusion spans all its directions everywhere."""
    model, inside = habitat.model, habitat.inside
    given(habitat.polyhedral and is_autonomous(habitat) and len(habitat.equalities) <= 1)
    given(not model.of_kind(Subordinator))
    given(all(c.relation in (">", "=") or inside.holds(c.left, ">") for c in habitat.constraints))
    free = list(range(len(model.states)))
    for equality in habitat.equalities:
        free.remove(given(next((i for i in free if solved(inside, equality, model.states[i]) is not None), None)))
    waves = model.of_kind(Brownian)
    given(len(waves) >= len(free) > 0)
    covariance = [
        [sp.Add(*(n.rate * n.coefficients[i] * n.coefficients[j] for n in waves)) for j in free] for i in free
    ]
    check = inside.require(inside.base.simplified(determinant(covariance)), ">")
    return Check(Words("The diffusion matrix is nowhere singular, as {}", check.says), check.method)


@rule
def one_stationary_law(occupation: Occupation) -> Fact:
    """Some long-run law weighs the interior, and its part there is stationary. Ellipticity leaves room for only one."""
    habitat = occupation.support.habitat
    spread = given(elliptic(habitat))
    grounds = given(weighs_the_inside(occupation))
    given(is_whole_domain(habitat))
    says = Words("Exactly one stationary law lives on the domain.")
    return Fact.by("stationary law", says, spread, *grounds)


@rule
def no_stationary_law(occupation: Occupation) -> Fact:
    """A stationary law on the domain would be a long-run law of the paths that start from it."""
    habitat = occupation.support.habitat
    given(is_autonomous(habitat) and all(set(face.absent) & set(habitat.positive) for face in occupation.faces))
    says = Words("Every long-run law lives on the boundary, so no stationary law lives on the domain.")
    return Fact.by("stationary law", says, *occupation.facts)


@rule
def never_settles(occupation: Occupation, function: sp.Expr) -> Fact:
    """If the function converged, it would be constant under a long-run law, and its noise would vanish there."""
    habitat = occupation.support.habitat
    given(function.is_polynomial(*habitat.model.states) and not function.has(TIME))
    given(not habitat.inside.is_switched(function))
    sizes = shakes(habitat.model, function)
    variance = sp.Add(*(n.integral(size**2) if isinstance(n, Jumps) else n.rate * size**2 for n, size in sizes))
    checks: list[Check] = []
    for face in occupation.faces:
        region = face.region
        if not face.absent and (edges := edges_are_left(occupation)) is not None:
            region, checks = region.where(all_of(*habitat.constraints), face.name), [*checks, edges]
        checks.append(region.require(variance, ">"))
    says = Words("{} has no limit: its noise never dies out.", function)
    return Fact.by(
        "lasting noise", says, *checks, *occupation.facts, *(f for face in occupation.faces for f in face.facts)
    )


@rule
def soon_reached(occupation: Occupation, target: Statement) -> Fact:
    """On a compact set, if no invariant law avoids the target, the time to reach it has a geometric tail."""
    habitat = occupation.support.habitat
    constraints = constraints_in(target)
    given(habitat.compact and len(constraints) == 1 and isinstance(target, Comparison) and target.relation != "=")
    gap = constraints[0].left
    given(not gap.has(TIME) and habitat.is_lipschitz(gap))
    avoiding = [face for face in occupation.candidates if not face.where(Comparison(gap, "<=", 0)).impossible()]
    checks = [Check(Words("No invariant law on the boundary avoids {}.", target))]
    if avoiding:
        # The one interior law weighs every open set, and the target holds near some corner of the closure.
        given(not any(face.absent for face in avoiding))
        corners = [face.pins for face in occupation.candidates if len(face.pins) == len(habitat.model.states)]
        wanted = all_of(habitat.closure.constraint, Comparison(gap, ">", 0))
        near = next(filter(None, (habitat.parameters.check(wanted.xreplace(corner)) for corner in corners)), None)
        checks += [given(near), given(elliptic(habitat)), given(edges_are_left(occupation))]
    says = Words("The time until {} has a finite mean.", target)
    return Fact.by("hitting time", says, *checks, occupation.support.fact)


@rule
def visits(occupation: Occupation, function: sp.Expr, relation: str, level: sp.Expr) -> list[Check | Fact]:
    """A recurrent, elliptic path comes as near as one likes to each point of the closure, again and again."""
    habitat = occupation.support.habitat
    given(not any(face.absent for face in occupation.faces) and not habitat.inside.is_switched(function))
    given(not function.has(TIME) and habitat.is_lipschitz(function))
    checks = [given(elliptic(habitat)), given(edges_are_left(occupation))]
    wanted = all_of(habitat.closure.constraint, Comparison(function, relation, level))
    points = [dict.fromkeys(habitat.model.states, sp.S.Zero) | face.pins for face in occupation.candidates]
    points += filter(None, [habitat.parameters.base.assuming(wanted).example()])
    points = [{x: point.get(x, sp.S.Zero) for x in habitat.model.states} for point in points]
    near = next(filter(None, (habitat.parameters.check(wanted.xreplace(point)) for point in points)), None)
    return [*checks, given(near), *occupation.facts]

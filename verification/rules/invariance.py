"""Rule: a set of constraints that no drift, diffusion or jump can break holds at all times."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from itocheck.symbolic.noise import Brownian, Driver, Jumps, Markov, Subordinator
from itocheck.symbolic.statements import TIME, Comparison, all_of
from itocheck.verification.rules.constraints import constraints_in
from itocheck.verification.rules.explosion import no_explosion
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.growth import smoothness
from itocheck.verification.rules.habitat import Habitat, flow_of, shakes
from itocheck.verification.rules.regions import Region


@rule
def invariant_habitat(parameters: Region, starts: Region, wanted: Sequence[Comparison]) -> Habitat:
    """The largest invariant set of constraints found among the domain's, the `wanted` ones and the states' signs."""
    model = parameters.model
    offered = dict.fromkeys([*constraints_in(model.domain), *wanted])
    candidates = [c for c in offered if not (c.has(TIME) or parameters.is_switched(c)) and starts.check(c)]
    for state in model.states:
        signs = (Comparison(state, relation, 0) for relation in (">", ">="))
        candidates += [sign for sign in signs if starts.check(sign)][:1]
    candidates = sorted(dict.fromkeys(candidates), key=lambda constraint: len(parameters.states_in(constraint)))
    while True:
        habitat = Habitat(parameters, tuple(candidates))
        checks = {constraint: _kept(habitat, constraint) for constraint in candidates}
        candidates = [constraint for constraint in candidates if checks[constraint] is not None]
        if len(candidates) == len(checks):
            break
    grounds = [*_well_posed(habitat), *(check for found in checks.values() for check in found or ())]
    says = Words("Up to any explosion the solution keeps {}: the invariant set.", all_of(*candidates))
    invariant = Fact.by(
        "boundary behaviour", says if candidates else Words("The coefficients are locally Lipschitz."), *grounds
    )
    return habitat.adding(invariant, given(no_explosion(habitat)))


def _well_posed(habitat: Habitat) -> list[Check]:
    model, inside = habitat.model, habitat.inside
    drivers = model.of_kind(Driver)
    for part in [*model.flow, *(noise.rate for noise in drivers)]:
        given(inside.check(given(smoothness(inside, part))))
    for noise in drivers:
        needs = all_of(*(given(smoothness(inside, part)) for part in noise.coefficients))
        given(inside.check_marks(noise, needs) if isinstance(noise, Jumps) else inside.check(needs))
        inside.require(noise.rate, ">=")
        given(isinstance(noise, Brownian) or habitat.local.order(noise.rate) == 0)
        if isinstance(noise, Jumps) and noise.law is not None:
            given(habitat.parameters.check(noise.law.requirements))
    for chain in model.of_kind(Markov):
        for row, rates in enumerate(chain.rates):
            for rate in rates[:row] + rates[row + 1 :]:
                given(not inside.varies(rate) and not inside.is_switched(rate))
                inside.require(rate, ">=")
    return [Check(Words("The coefficients are locally Lipschitz on the set, and no rate is negative."))]


@rule
def _kept(habitat: Habitat, constraint: Comparison) -> list[Check]:
    model, gap = habitat.model, constraint.left
    jumps = [habitat.inside.check_marks(n, n.after(constraint, model.states)) for n in model.of_kind(Jumps)]
    checks = [given(check) for check in jumps]
    for increasing in model.of_kind(Subordinator):
        # Infinitely many small jumps could carry a path to the edge, unless they all lead away from it.
        rise = Comparison(increasing.after(gap, model.states) - gap, ">=", 0)
        checks.append(given(habitat.inside.check_marks(increasing, rise)))
    if constraint.relation == ">":
        return [*checks, _never_reached(habitat, gap)]
    given(habitat.inside.is_linear(gap))
    face = habitat.inside.where(Comparison(gap, "=", 0)) if constraint.relation == ">=" else habitat.inside
    for noise, size in shakes(model, gap):
        if isinstance(noise, Brownian):
            checks.append(face.require(size * noise.rate, "="))
            if face.states_in(noise.rate) and not face.holds(size, "="):
                # The root of a vanishing rate is not Lipschitz, so the variance must vanish with this gap alone.
                checks.append(habitat.parameters.where(Comparison(gap, "=", 0)).require(size * noise.rate, "="))
    return [*checks, face.require(flow_of(model, gap), constraint.relation)]


def _never_reached(habitat: Habitat, gap: sp.Expr) -> Check:
    """Between jumps, the drift of log(gap) is bounded below on bounded sets."""
    model, inside = habitat.model, habitat.inside
    given(gap.is_polynomial(*model.states))
    waves = (noise.generator(sp.log(gap), model.states) for noise in model.of_kind(Brownian))
    drift = flow_of(model, gap) / gap + sp.Add(*waves)
    says = Words("Between jumps the drift of {} is bounded below on bounded sets", sp.log(gap))
    singular = [factor * term for term, factor in inside.terms(drift).items() if habitat.local.order(term) > 0]
    if gap.is_Symbol and all(inside.holds(term, ">=") for term in singular):
        return Check(says)
    scaled = inside.base.simplified(drift * gap)
    given(habitat.polyhedral and habitat.is_lipschitz(scaled))
    on_face = habitat.closure.where(Comparison(gap, "=", 0)).require(scaled, ">=")
    return Check(Words("{}, since {}", says, on_face.says), on_face.method)

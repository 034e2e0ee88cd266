"""Rule: a flow on a compact set, switched or not, ends away from the boundary if something invades all of that."""

from __future__ import annotations

import sympy as sp

from itocheck.symbolic.noise import Driver, Markov
from itocheck.verification.rules.faces import Face, faces_of
from itocheck.verification.rules.facts import Fact, Words, given, rule
from itocheck.verification.rules.interior import edges_are_left
from itocheck.verification.rules.occupation import Occupation
from itocheck.verification.rules.support import Support


@rule
def permanence(occupation: Occupation) -> Fact:
    """If something invades every invariant law of the boundary, an average Lyapunov function keeps paths off it."""
    habitat = occupation.support.habitat
    given(habitat.compact and not habitat.model.of_kind(Driver))
    if habitat.model.of_kind(Markov):
        grounds = _invasions(occupation.support)
    else:
        boundary = occupation.only(face for face in occupation.candidates if face.absent)
        given(not boundary.faces)
        grounds = list(boundary.facts)
    says = Words("Every path ends in one compact part of the invariant set.")
    return Fact.by("permanence", says, edges_are_left(occupation), *grounds)


def _invasions(support: Support) -> list[Fact]:
    """A chain follows any pattern of regimes for as long as one likes, so nothing may be averaged over its law."""
    faces = [face for face in given(faces_of(support)) if face.absent and not face.outline.empty]
    facts = [support.fact]
    while faces:
        attempts = ((state, _invades(support, state, faces)) for state in support.habitat.positive)
        state, fact = given(next((attempt for attempt in attempts if attempt[1] is not None), None))
        faces = [face for face in faces if state not in face.absent]
        facts.append(given(fact))
    return facts


@rule
def _invades(support: Support, state: sp.Symbol, faces: list[Face]) -> Fact:
    """The state grows in every regime, on each of the faces that lack it."""
    without = [face for face in faces if state in face.absent]
    given(bool(without))
    growth = given(support.per_capita(state))
    given(growth.inflow == 0)  # an inflow may vanish, and leave the state at 0, on a face that does not list it
    checks = [face.region.require(growth.rate.xreplace(face.pins), ">") for face in without]
    says = Words("However the regimes follow one another, {} ends above a positive number.", state)
    return Fact.by("permanence", says, *checks, *(fact for face in without for fact in face.facts))

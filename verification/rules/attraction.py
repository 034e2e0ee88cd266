"""Rules: a negative growth rate under every law of a face draws nearby paths to it with positive probability; and
almost surely from everywhere, if the diffusion can carry every path near it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from itocheck.verification.rules.blocks import Block
from itocheck.verification.rules.faces import Face, States
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.interior import edges_are_left, elliptic
from itocheck.verification.rules.occupation import Occupation

POWERS = (1, 100)


def attracting(occupation: Occupation) -> Iterator[tuple[States, Fact]]:
    """The groups of states that die out with positive probability from starts near a face where they are absent."""
    for invader in [*occupation.support.habitat.positive, *occupation.blocks]:
        if (fact := _attracts(occupation, invader)) is not None:
            yield invader.states if isinstance(invader, Block) else (invader,), fact


@rule
def _attracts(occupation: Occupation, invader: sp.Symbol | Block) -> Fact:
    habitat = occupation.support.habitat
    states = invader.states if isinstance(invader, Block) else (invader,)
    faces = [face for face in occupation.candidates if set(states) <= set(face.absent)]
    given(habitat.polyhedral and any(set(states) <= set(face.absent) for face in occupation.faces))
    checks: list[Check | None]
    if isinstance(invader, Block):
        checks = [invader.check, *(invader.below(face, "<", sp.S.Zero, faces) for face in faces)]
    else:
        growth = given(occupation.support.per_capita(invader))
        given(growth.inflow == 0)
        tried = (_falling(faces, growth.rate - rate, *grounds) for rate, grounds in _tilts(occupation, faces, invader))
        checks = [growth.check, *given(next(filter(None, tried), None))]
    says = Words("From some starts near where {} = 0, with positive probability that sum tends to 0.", sp.Add(*states))
    return Fact.by("negative exponent", says, *checks, *occupation.facts, *(f for face in faces for f in face.facts))


@rule
def _falling(faces: Sequence[Face], rate: sp.Expr, *grounds: Check) -> list[Check]:
    return [*grounds, *(given(face.shows(rate, "<")) for face in faces)]


def _tilts(occupation: Occupation, faces: Sequence[Face], state: sp.Symbol) -> Iterator[tuple[sp.Expr, list[Check]]]:
    """Rates to subtract. It is enough that x/y^p falls, so a corner that y leaves need not attract x."""
    yield sp.S.Zero, []
    support, closure = occupation.support, occupation.support.habitat.closure
    if len(faces) > 1 and (edge := closure.check(closure.constraint.xreplace({state: sp.S.Zero}))) is not None:
        for other in support.habitat.positive:
            growth = support.per_capita(other) if other != state else None
            if growth is not None and len({other in face.absent for face in faces}) == 2:
                yield from ((power * growth.rate, [growth.check, edge]) for power in POWERS)


@rule
def surely_attracted(occupation: Occupation) -> Occupation:
    """An elliptic diffusion with an invariant law on the interior is recurrent, so no path would ever be drawn away."""
    habitat = occupation.support.habitat
    given(any(not face.absent for face in occupation.faces) and len(occupation.faces) > 1)
    spread = given(elliptic(habitat))
    states, local = given(next(attracting(occupation), None))
    given(reaches(occupation, states))
    says = Words("No long-run law lives on the interior.")
    fact = Fact.by("accessible face", says, spread, edges_are_left(occupation), local)
    left = occupation.only((face for face in occupation.faces if face.absent), fact)
    given(bool(left.faces))
    return left


def reaches(occupation: Occupation, states: States) -> bool:
    """Whether the closure of the invariant set surely has a point at which the states vanish."""
    habitat = occupation.support.habitat
    for face in occupation.candidates:
        if set(states) <= set(face.absent):
            corner = dict.fromkeys(habitat.model.states, sp.S.Zero) | face.pins
            if habitat.parameters.check(habitat.closure.constraint.xreplace(corner)):
                return True
    return False

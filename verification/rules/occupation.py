"""Rule: which faces a long-run law can weigh. A face is out if its averaged equations have no solution, or if some
state that is absent there would grow: tight paths leave no room for a positive growth rate."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace

import sympy as sp

from itocheck.symbolic.statements import Comparison, Statement
from itocheck.verification.rules.blocks import Block, block_of
from itocheck.verification.rules.faces import Face, faces_of
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.support import Support
from itocheck.verification.rules.tangents import by_simpler


@dataclass(frozen=True, eq=False)
class Occupation:
    """Every long-run law is a mixture of laws on `faces`, by `facts`. `candidates` are the faces before invasion."""

    support: Support
    blocks: tuple[Block, ...]
    candidates: tuple[Face, ...]
    faces: tuple[Face, ...]
    facts: tuple[Fact, ...]

    def shows(self, function: sp.Expr, relation: str, level: sp.Expr | int) -> list[Check | Fact] | None:
        """The grounds on which the function's mean stands in that relation to the level under every long-run law."""
        checks = [self._on(face, function, relation, level) for face in self.faces]
        facts = self.facts
        if None in checks and relation in ("<", ">"):
            # It is enough that the faces without the strict relation cannot carry a long-run law by themselves.
            weak = [face for face, check in zip(self.faces, checks, strict=True) if check is None]
            checks = [
                c or self._on(face, function, relation + "=", level) for face, c in zip(self.faces, checks, strict=True)
            ]
            if None in checks or len(weak) == len(self.faces) or (rest := self.only(weak)).faces:
                return None
            facts = rest.facts
        found = [check for check in checks if check is not None]
        return [*facts, *(f for face in self.faces for f in face.facts), *found] if len(found) == len(checks) else None

    def _on(self, face: Face, function: sp.Expr, relation: str, level: sp.Expr | int) -> Check | None:
        return by_simpler(face, self.candidates, function, relation, level) or face.shows(function, relation, level)

    def without(self, vanishing: Collection[sp.Symbol], *reasons: Fact) -> Occupation:
        """What is left if those states tend to 0."""
        faces = [face for face in self.faces if not any(set(group) <= set(vanishing) for group in face.alive)]
        return self if len(faces) == len(self.faces) else self.only(faces, *reasons)

    def only(self, faces: Iterable[Face], *reasons: Fact) -> Occupation:
        """What is left, for the long-run laws that weigh no other faces."""
        return _repelled(replace(self, faces=tuple(faces), facts=self.facts + reasons))

    def where(self, constraint: Statement) -> Occupation:
        """What is left, for the long-run laws under which the constraint holds."""
        return _repelled(_sifted(replace(self, faces=tuple(f.where(constraint) for f in self.faces)), Face.impossible))


@rule
def occupation(support: Support) -> Occupation:
    faces = tuple(given(faces_of(support)))
    found = (block_of(support, group) for group in faces[0].alive if len(group) > 1)
    whole = Occupation(support, tuple(block for block in found if block is not None), faces, faces, (support.fact,))
    whole = _sifted(whole, Face.impossible)
    whole = _sifted(whole, lambda face: _declining(whole, face))
    whole = _repelled(replace(whole, candidates=whole.faces))
    given(bool(whole.faces))  # tight paths have some long-run law, so the hypotheses must be empty
    return whole


def _sifted(occupation: Occupation, impossible: Callable[[Face], Fact | None]) -> Occupation:
    reasons = {face: impossible(face) for face in occupation.faces}
    faces = tuple(face for face, reason in reasons.items() if reason is None)
    return replace(occupation, faces=faces, facts=(*occupation.facts, *filter(None, reasons.values())))


@rule
def _declining(occupation: Occupation, face: Face) -> Fact:
    alive = [block for block in occupation.blocks if not block.is_absent(face)]
    checks = itertools.chain(
        (block.below(face, "<", sp.S.Zero, occupation.faces) for block in alive),
        (by_simpler(face, occupation.faces, rate, "<", 0) for rate in face.rates.values()),
    )
    says = Words("No long-run law lives{}: states that are alive there would decline.", face.name)
    return Fact.by("growth averages to zero", says, next(filter(None, checks), None), *face.facts)


def _repelled(occupation: Occupation) -> Occupation:
    invaders = [*occupation.support.habitat.positive, *occupation.blocks]
    while occupation.faces:
        attempts = (
            _invaded_by_block(occupation, invader) if isinstance(invader, Block) else _invaded(occupation, invader)
            for invader in invaders
        )
        if (smaller := next(filter(None, attempts), None)) is None:
            break
        occupation = smaller
    return occupation


@rule
def _invaded(occupation: Occupation, state: sp.Symbol) -> Occupation:
    """The state's per-capita rate averages to at most 0. If no face lowers that average, none can raise it."""
    given(any(state in face.absent for face in occupation.faces))
    growth = given(occupation.support.per_capita(state))
    unsettled = [face for face in occupation.faces if not face.balances(state, growth.rate)]
    checks = {face: face.shows(growth.rate, ">") for face in unsettled}
    doubtful = [face for face in unsettled if checks[face] is None and not face.shows(growth.rate, ">=")]
    says = Words("The growth rate {} of {} averages to at most 0 under a long-run law", growth.rate, state)
    if doubtful:
        sign = Comparison(growth.rate, "<=", 0)
        given(len(doubtful) == 1 and sign not in doubtful[0].signs and not doubtful[0].shows(growth.rate, "<="))
        fact = Fact.by("invasion", Words("{}, and so it does{}.", says, doubtful[0].name), growth.check)
        faces = tuple(face.knowing(sign) if face is doubtful[0] else face for face in occupation.faces)
        return replace(occupation, faces=faces, facts=(*occupation.facts, fact))
    out = [face for face in unsettled if checks[face] is not None]
    return _without(occupation, out, says, growth.check, *(checks[face] for face in out))


@rule
def _invaded_by_block(occupation: Occupation, block: Block) -> Occupation:
    out = [face for face in occupation.faces if block.is_absent(face)]
    says = Words("The growth rate of {} averages to at most 0 under a long-run law", block.states)
    return _without(occupation, out, says, block.check, *(given(block.invades(face)) for face in out))


def _without(occupation: Occupation, out: list[Face], why: Words, *checks: Check | None) -> Occupation:
    given(bool(out))
    names = Words(" or".join(["{}"] * len(out)), *(face.name for face in out))
    grounds = [*occupation.facts, *(fact for face in out for fact in face.facts), *checks]
    fact = Fact.by("invasion", Words("{}, so none lives{}.", why, names), *grounds)
    faces = tuple(face for face in occupation.faces if face not in out)
    return replace(occupation, faces=faces, facts=(*occupation.facts, fact))

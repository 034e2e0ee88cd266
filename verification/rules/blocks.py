"""Rule: bounds on the growth rate of several states that feed one another and vanish together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from itocheck.symbolic.noise import Brownian
from itocheck.symbolic.statements import Comparison, all_of
from itocheck.verification.rules.faces import Face, States
from itocheck.verification.rules.facts import Check, Words, given, rule
from itocheck.verification.rules.logarithms import negligible_martingale
from itocheck.verification.rules.matrices import Matrix, reachable, spectral_bound_is
from itocheck.verification.rules.support import Support

MOST_COUPLED = 7


@dataclass(frozen=True, eq=False)
class Block:
    """generator(x) = entries * x for the block's states x, with continuous entries of at most linear growth."""

    support: Support
    states: States
    entries: Matrix
    check: Check

    def is_absent(self, face: Face) -> bool:
        return set(self.states) <= set(face.absent)

    @rule
    def below(
        self, face: Face, relation: str, level: sp.Expr, others: Sequence[Face], sums: Sequence[sp.Expr] = ()
    ) -> Check:
        """The growth rate under any law on the face is `<` or `<=` the level.

        `others` suggest the matrix to compare with, and `sums` the weights of the states.
        """
        for source in dict.fromkeys([face, *(other for other in others if self.is_absent(other))]):
            if (check := self._by_comparison(face, source, relation, level)) is not None:
                return check
        for total in dict.fromkeys([*sums, sp.Add(*self.states)]):
            bound = self._column_bound(face, total)
            if bound is not None and (check := face.shows(bound, relation, level)) is not None:
                return check
        return given(face.grows(self.states, relation, level))

    @rule
    def _by_comparison(self, face: Face, source: Face, relation: str, level: sp.Expr) -> Check:
        """If the entries are at most those of a constant matrix A, a weighted sum has growth rate <= s(A) - loss."""
        parameters, regimes = self.support.habitat.parameters, self.support.habitat.model.regimes
        frozen = self._on(source)
        given(not any(parameters.varies(entry) for row in frozen for entry in row))
        frozen = [[sp.Max(*(entry.xreplace(regime) for regime in regimes)) for entry in row] for row in frozen]
        pairs = (pair for rows in zip(self._on(face), frozen, strict=True) for pair in zip(*rows, strict=True))
        given(face.region.check(all_of(*(Comparison(entry, "<=", bound) for entry, bound in pairs))))
        check = given(parameters.check(spectral_bound_is(frozen, relation, level + self._loss)))
        says = "The coefficients of {}{} are at most those of a matrix with spectral bound " + relation + " {}: {}"
        return Check(Words(says, self.states, face.name, level + self._loss, check.says), check.method)

    @rule
    def _column_bound(self, face: Face, total: sp.Expr) -> sp.Expr:
        """A bound on generator(log(total)): the largest weighted column sum, less the loss."""
        region, shares = face.region, face.region.terms(total)
        given(shares.keys() == set(self.states) and not region.is_switched(total))
        weights = [shares[state] for state in self.states]
        given(all(self.support.habitat.parameters.holds(weight, ">") for weight in weights))
        constants = []
        gains: dict[sp.Expr, sp.Expr] = {}
        for own, *column in zip(weights, *self._on(face), strict=True):
            terms = region.terms(sp.Add(*(weight * entry / own for weight, entry in zip(weights, column, strict=True))))
            constants.append(terms.pop(sp.S.One, sp.S.Zero))
            for term, factor in terms.items():
                if not region.holds(term * factor, "<="):
                    given(region.holds(term, ">=") and region.holds(factor, ">="))
                    gains[term] = sp.Max(gains.get(term, factor), factor)
        return sp.Max(*constants) + sp.Add(*(term * factor for term, factor in gains.items())) - self._loss

    @cached_property
    def _loss(self) -> sp.Expr:
        """The least that Brownian noise takes from the drift of log(sum), whatever the shares of the states in it."""
        parameters, model = self.support.habitat.parameters, self.support.habitat.model
        own, shared = dict.fromkeys(self.states, sp.S.Zero), []
        for noise in model.of_kind(Brownian):
            sizes = {x: parameters.base.simplified(noise.along(x, model.states) / x) for x in self.states}
            sizes = {x: size for x, size in sizes.items() if size != 0}
            if parameters.varies(sp.Tuple(noise.rate, *sizes.values())):
                continue
            if len(sizes) == 1:
                own |= {x: own[x] + noise.rate * size**2 for x, size in sizes.items()}
            elif len(sizes) == len(own) and all(parameters.holds(size, ">=") for size in sizes.values()):
                shared.append(noise.rate * sp.Min(*sizes.values()) ** 2)
        if all(parameters.holds(variance, ">") for variance in own.values()):
            shared.append(1 / sp.Add(*(1 / variance for variance in own.values())))
        return sp.Min(*(sp.Add(*shared).xreplace(regime) for regime in model.regimes)) / 2

    def invades(self, face: Face) -> Check | None:
        return self._by_means(face) or face.grows(self.states, ">", 0)

    @rule
    def _by_means(self, face: Face) -> Check:
        """By the inequality of arithmetic and geometric means, the rate is at least s(A) for a matrix A that has the
        mean per-capita rates on its diagonal and the harmonic means of the other entries."""
        habitat = self.support.habitat
        rows = self._on(face)
        for i, state in enumerate(self.states):
            rate = given(self.support.per_capita(state))
            given(all(habitat.inside.holds(entry, ">=") for j, entry in enumerate(self.entries[i]) if i != j))
            fed = sp.Add(*(self.entries[i][j] * other for j, other in enumerate(self.states) if i != j))
            given(habitat.inside.base.is_zero(rate.inflow - fed))
            rows[i] = [
                given(face.averages(rate.rate).value(rate.rate)) if i == j else given(face.harmonic_mean(entry))
                for j, entry in enumerate(rows[i])
            ]
        edges = {
            x: [y for y, entry in zip(self.states, row, strict=True) if habitat.parameters.holds(entry, ">")]
            for x, row in zip(self.states, rows, strict=True)
        }
        given(all(len(reachable(edges, state)) == len(self.states) for state in self.states))
        check = given(habitat.parameters.check(spectral_bound_is(rows, ">", sp.S.Zero)))
        says = "The growth rate of {}{} is at least the spectral bound of an irreducible matrix, which is positive: {}"
        return Check(Words(says, self.states, face.name, check.says), check.method)

    def _on(self, face: Face) -> list[list[sp.Expr]]:
        return [[face.region.base.simplified(entry.xreplace(face.pins)) for entry in row] for row in self.entries]


@rule
def block_of(support: Support, states: States) -> Block:
    habitat = support.habitat
    given(len(states) <= MOST_COUPLED and habitat.inside.holds(sp.Add(*states), ">"))
    entries = [[sp.S.Zero for _ in states] for _ in states]
    for i, state in enumerate(states):
        for term, factor in habitat.inside.terms(habitat.model.generator(state)).items():
            owners = (j for j in [i, *range(len(states))] if support.growth.order(term / states[j]) <= 1)
            j = given(next(owners, None))
            entries[i][j] += factor * term / states[j]
    given(all(support.is_continuous(entry) for row in entries for entry in row))
    # Noise that is proportional to each state is as small for every weighted sum as for the plain one.
    checks = [given(negligible_martingale(habitat, support.growth, habitat.model, x, tight=True)) for x in states]
    return Block(support, states, entries, checks[0])

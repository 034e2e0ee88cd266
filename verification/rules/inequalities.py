"""Relations that hold between some terms at every point of a region, and so between their means."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from itocheck.symbolic.forms import MarkMean
from itocheck.symbolic.integrals import mean_like
from itocheck.symbolic.statements import Comparison, Statement
from itocheck.verification.rules.constraints import constraints_in
from itocheck.verification.rules.regions import Region


@dataclass(frozen=True, eq=False)
class Inequalities:
    """Candidates are guessed from the shapes of the terms; only those that the solver confirms are given out."""

    region: Region
    constraints: Statement
    terms: Sequence[sp.Expr]

    def pointwise(self) -> list[Comparison]:
        """Comparisons with 0 on the right."""
        found = [Comparison(gap, "=", 0) for gap in self._fractions] + self._logarithms
        for constraint in constraints_in(self.constraints):
            if self.region.varies(constraint):
                found += self._strongest(constraint.left, ("=",) if constraint.relation == "=" else (">", ">="))
                for product in (constraint.left * state for state in self.region.states_in(constraint)):
                    if self.region.terms(product).keys() <= set(self._all_terms):
                        found += self._strongest(product, ("=",) if constraint.relation == "=" else (">=",))
        terms = [term for term in self._all_terms if term != 1]
        for term in terms:
            found += self._strongest(term, (">", ">="))
        for gap in dict.fromkeys(gap for term in terms for gap in self._caps(term)):
            found += self._strongest(gap, (">=",))
        return list(dict.fromkeys(found))

    def products(self) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """Triples (f, g, h) with f g = h^2 and f, g >= 0, to which Cauchy and Schwarz apply."""
        for term in self._all_terms:
            base, power = term.args if term.is_Pow else (term, 1)
            if power == 2:
                yield term, sp.S.One, base
            elif power == -1 and self.region.is_linear(base) and self.region.holds(base, ">"):
                yield term, base, sp.S.One

    def capped(self, factor: sp.Symbol) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
        """The states x, with 0 <= x <= c, for which factor * x is a term; each with its c."""
        for state, gap in self._bounds:
            cap = -gap.xreplace({state: sp.S.Zero}) / gap.diff(state)
            if factor * state in self._all_terms and self.region.holds(state * (cap - state), ">="):
                yield state, cap

    def _strongest(self, gap: sp.Expr, relations: Sequence[str]) -> list[Comparison]:
        holding = (relation for relation in relations if self.region.holds(gap, relation))
        return [Comparison(gap, relation, 0) for relation in [next(holding, None)] if relation is not None]

    @cached_property
    def _all_terms(self) -> list[sp.Expr]:
        more = [*self._fractions, *(bound.left for bound in self._logarithms)]
        more += [constraint.left for constraint in constraints_in(self.constraints)]
        return list(dict.fromkeys([*self.terms, *(term for gap in more for term in self.region.terms(gap))]))

    @cached_property
    def _fractions(self) -> list[sp.Expr]:
        """For a term m/q, the identity that q times it is m, term by term."""
        identities = []
        for term in self.terms:
            for factor in sp.Mul.make_args(term):
                if factor.is_Pow and factor.exp == -1 and factor.base.is_Add:
                    parts = self.region.terms(factor.base).items()
                    shared = [x for x in self.region.states_in(factor) if _divides(x, term)]
                    for fraction in [term, *(term / x for x in shared)]:
                        whole = fraction / factor
                        identities.append(sp.Add(*(k * (part * fraction) for part, k in parts)) - whole)
        return list(dict.fromkeys(identities))

    @cached_property
    def _logarithms(self) -> list[Comparison]:
        """Polynomial bounds on the logarithms that jumps leave in a growth rate."""
        found = []
        for term in self.terms:
            inner = term.argument if isinstance(term, MarkMean) else term
            if isinstance(inner, sp.log):
                u = inner.args[0] - 1
                for weight, side in (sp.Rational(3, 10), 1), (sp.S.Zero, 1), (sp.S.Half, 1), (sp.S.Half, -1):
                    bound = u - weight * u**2
                    bound = mean_like(term, bound) if isinstance(term, MarkMean) else bound
                    found += self._strongest(side * (bound - term), (">=",))
        return found

    @cached_property
    def _bounds(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """Pairs of a state and a gap in it alone, such as c - x from c - x - y >= 0."""
        bounds = []
        for constraint in constraints_in(self.constraints):
            terms = self.region.terms(constraint.left)
            if sp.S.One in terms and self.region.is_linear(constraint.left):
                signs = (1, -1) if constraint.relation == "=" else (1,)
                gaps = ((x, sign * (terms[sp.S.One] + k * x)) for x, k in terms.items() if x != 1 for sign in signs)
                bounds += [(x, gap) for x, gap in gaps if self.region.holds(gap, ">=")]
        return bounds

    def _caps(self, term: sp.Expr) -> Iterator[sp.Expr]:
        """The term with one factor replaced by a bound on it."""
        waves = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.sin | sp.cos)]
        for wave in waves:
            yield from ((1 + sign * wave) * (term / wave) for sign in (1, -1))
        for state, gap in self._bounds:
            if _divides(state, term) and term != state:
                if not waves:
                    yield gap * (term / state)
                yield from (gap * (1 + sign * wave) * (term / state / wave) for wave in waves for sign in (1, -1))


def _divides(state: sp.Symbol, term: sp.Expr) -> bool:
    return any(f == state or (f.is_Pow and f.base == state and f.exp.is_positive) for f in sp.Mul.make_args(term))

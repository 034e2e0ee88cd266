"""Rule: on each face, the equations average to identities between the means of their terms.

Each term's mean, in each regime, is an unknown. The identities, and the inequalities that any law on the face meets,
go to the solver together.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from itocheck.symbolic.forms import MarkMean, Switched
from itocheck.symbolic.integrals import mark_mean
from itocheck.symbolic.noise import Markov
from itocheck.symbolic.statements import FALSE, Comparison, Statement, symbol
from itocheck.verification.rules.facts import Check, Words
from itocheck.verification.rules.inequalities import Inequalities
from itocheck.verification.rules.regions import Region
from itocheck.verification.rules.support import Support, frequency
from itocheck.verification.rules.tightness import has_linear_noise
from itocheck.verification.solver import Defined, System, determining


@dataclass(frozen=True, eq=False)
class Averages:
    support: Support
    region: Region
    pins: Mapping[sp.Symbol, sp.Expr]
    rates: Mapping[sp.Symbol, sp.Expr]
    alive: Sequence[Sequence[sp.Symbol]]
    constraints: Statement
    signs: Sequence[Comparison]
    asked: Sequence[sp.Expr]
    _unknowns: dict[tuple[sp.Expr, int], sp.Symbol] = field(default_factory=dict, init=False)

    def shows(self, function: sp.Expr, relation: str, level: sp.Expr | int) -> Check | None:
        if not self._is_integrable(function):
            return None
        method = self._solver.check(Comparison(self.mean(function), relation, level))
        says = Words(f"The mean of {{}}{{}} is {_WORDS[relation]} {{}}", function, self.region.name, sp.S(level))
        return None if method is None else Check(Words("{}, given that {}", says, self._reasons), method)

    def contradiction(self) -> Check | None:
        method = self._solver.check(FALSE)
        return None if method is None else Check(Words("It cannot be that {}", self._reasons), method)

    def mean(self, function: sp.Expr, regimes: Sequence[int] | None = None) -> sp.Expr:
        """The mean, over all regimes or weighted by the indicator of some, in terms of the unknowns."""
        model, parts = self.region.model, []
        for regime in range(len(model.regimes)) if regimes is None else regimes:
            terms = self.region.terms(function.xreplace(self.pins).xreplace(model.regimes[regime]))
            parts += [factor * self._term_mean(term, regime) for term, factor in terms.items()]
        return sp.Add(*parts)

    def value(self, function: sp.Expr) -> sp.Expr | None:
        """The function's mean, if the identities determine it."""
        if not self._is_integrable(function):
            return None
        base, result = self.region.base, self.mean(function)
        if result.free_symbols.isdisjoint(self._unknowns.values()):
            return result
        equations = determining(base, self._equations, result, self._unknowns.values())
        while equations and not result.free_symbols.isdisjoint(self._unknowns.values()):
            equation = equations.pop(0)
            for unknown in reversed(self._unknowns.values()):
                slope = equation.diff(unknown)
                if slope != 0 and base.implies(Comparison(slope, "!=", 0)):
                    solved = {unknown: -equation.xreplace({unknown: sp.S.Zero}) / slope}
                    equations = [base.simplified(other.xreplace(solved)) for other in equations]
                    result = base.simplified(result.xreplace(solved))
                    break
        return result if result.free_symbols.isdisjoint(self._unknowns.values()) else None

    def _term_mean(self, term: sp.Expr, regime: int) -> sp.Expr:
        gaussian = self.support.tightness.gaussian
        if term == 1:
            return self._weights[regime]
        if (speed := frequency(self.region, term)) is not None and self.region.holds(speed, "!="):
            return sp.S.Zero
        if len(term.free_symbols & {*self.region.model.states, symbol("t")}) == 1:
            for state, law in gaussian.items():
                if term.has(state) and not (known := mark_mean(sp.expand(term), "", [state], law)).has(MarkMean):
                    return known * self._weights[regime]
        return self._unknowns.setdefault((term, regime), symbol(f"mean {len(self._unknowns)}"))

    @cached_property
    def _weights(self) -> list[sp.Expr]:
        chains = self.region.model.of_kind(Markov)
        return [
            sp.Mul(*(chain.stationary_law[int(regime[chain.regime]) - 1] for chain in chains))
            for regime in self.region.model.regimes
        ]

    @cached_property
    def _balanced(self) -> tuple[list[sp.Expr], set[sp.Expr]]:
        """The sums whose generator averages to 0, and the terms beyond linear growth that this shows to have a mean."""
        habitat, region = self.support.habitat, self.region
        free = [x for x in region.model.states if x not in self.pins and x not in self.support.tightness.gaussian]
        waiting = [total for total in dict.fromkeys([*free, *self.support.tightness.sums]) if total.has(*free)]
        waiting = [total for total in waiting if has_linear_noise(habitat, total, region.model.states)]
        waiting += [square for square in self.support.tightness.squares if square.has(*free)]
        waiting += [x for x in self.pins if region.varies(region.model.generator(x).xreplace(self.pins))]
        balanced: list[sp.Expr] = []
        steep: set[sp.Expr] = set()
        for _ in range(2):
            for total in [total for total in waiting if total not in balanced]:
                terms = region.terms(region.model.generator(total).xreplace(self.pins))
                new = {t: k for t, k in terms.items() if t not in steep and self.support.growth.order(t) > 1}
                # Terms of one sign that balance something integrable are integrable themselves.
                if not new or any(all(region.holds(t * k, sign) for t, k in new.items()) for sign in (">=", "<=")):
                    balanced.append(total)
                    steep.update(t for t, k in new.items() if region.holds(k, "!="))
        return balanced, steep

    def _is_integrable(self, function: sp.Expr) -> bool:
        pinned = function.xreplace(self.pins)
        tame = (term in self._balanced[1] or self.support.growth.order(term) <= 1 for term in self.region.terms(pinned))
        return all(tame) and self.region.check(Defined(pinned)) is not None

    @cached_property
    def _vanishing(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """Pairs of a function V and its generator, whose mean is 0."""
        model = self.region.model
        indicators = [_indicator(model.of_kind(Markov), regime) for regime in model.regimes]
        # By the product rule, which keeps the states out of switched values, where their order could not be told.
        pairs = [
            (total * indicator, model.generator(total) * indicator + total * model.generator(indicator))
            for total in self._balanced[0]
            for indicator in indicators
        ]
        pairs += [(sp.log(state), rate) for state, rate in self.rates.items()]
        return [(function, drift) for function, drift in pairs if self._is_integrable(drift)]

    @cached_property
    def _inequalities(self) -> Inequalities:
        functions = [*(drift for _, drift in self._vanishing), *(sign.left for sign in self.signs), *self.asked]
        terms = [term for function in functions for term in self.region.terms(function.xreplace(self.pins))]
        return Inequalities(self.region, self.constraints.xreplace(self.pins), list(dict.fromkeys(terms)))

    @cached_property
    def _pointwise(self) -> list[Comparison]:
        return [known for known in self._inequalities.pointwise() if self._is_integrable(known.left)]

    @cached_property
    def _equations(self) -> list[sp.Expr]:
        regimes = range(len(self._weights))
        identities = [self.mean(known.left, [r]) for known in self._pointwise if known.relation == "=" for r in regimes]
        return [*identities, *(self.mean(drift) for _, drift in self._vanishing)]

    def _facts(self) -> Iterator[Statement]:
        regimes = range(len(self._weights))
        yield from (Comparison(equation, "=", 0) for equation in self._equations)
        for known in self._pointwise:
            if known.relation != "=":
                yield from (Comparison(self.mean(known.left, [r]), known.relation, 0) for r in regimes)
        for total in (sp.Add(*group) for group in self.alive):
            yield Comparison(self.mean(total), ">", 0)
        for sign in self.signs:
            if self._is_integrable(sign.left):
                yield Comparison(self.mean(sign.left), sign.relation, sign.right)
        for clock, law in self.support.tightness.gaussian.items():
            for state, cap in self._inequalities.capped(clock):
                # The positive part of a centred normal variable has mean deviation/sqrt(2 pi), and 1/(2 pi) < 4/25.
                covariance = self.mean((clock - law.args[0]) * state)
                yield Comparison(covariance**2, "<=", 4 * (cap * law.args[1]) ** 2 / 25)
        for left, right, middle in self._inequalities.products():
            if all(map(self._is_integrable, (left, right, middle))):
                for r in regimes:
                    yield Comparison(self.mean(left, [r]) * self.mean(right, [r]), ">=", self.mean(middle, [r]) ** 2)

    @cached_property
    def _solver(self) -> System:
        unknowns = self._unknowns.values()  # a view, which grows with them
        return System(self.region.base, list(self._facts()), lambda name: name in unknowns)

    @property
    def _reasons(self) -> Words:
        functions = list(dict.fromkeys([*self._balanced[0], *(sp.log(state) for state in self.rates)]))
        if not functions:
            return Words("the regimes and clocks follow their stationary laws")
        return Words("the generators of {} average to 0, and means respect the inequalities of the set", functions)


_WORDS = {"<": "below", "<=": "at most", ">": "above", ">=": "at least", "=": "equal to", "!=": "not"}


def _indicator(chains: Sequence[Markov], regime: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    return sp.Mul(
        *(
            Switched(chain.regime, *(int(k + 1 == regime[chain.regime]) for k in range(len(chain.rates))))
            for chain in chains
        )
    )

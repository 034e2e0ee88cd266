"""How fast an expression can grow, and where it is continuous. These are the side conditions of most rules."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import sympy as sp

from itocheck.symbolic.forms import MarkMean, Root
from itocheck.symbolic.statements import TIME, Comparison, Statement, all_of
from itocheck.verification.rules.regions import Region
from itocheck.verification.solver import Defined
from itocheck.verification.solver.lemmas import has_compact_support

MOST_CHOICES = 512
FUNCTIONS = (sp.exp, sp.log, sp.sin, sp.cos, sp.Abs, sp.Min, sp.Max)


def smoothness(region: Region, expression: sp.Expr) -> Statement | None:
    """Where the expression is defined and locally Lipschitz, or None if that cannot be told."""
    needs: list[Statement] = [Defined(expression)]
    for node in sp.preorder_traversal(expression):
        if not isinstance(node, sp.Expr) or node.is_Atom or node.is_Add or node.is_Mul or not region.varies(node):
            continue
        if node.is_Pow and not node.exp.is_Integer:
            needs.append(Comparison(node.base, ">", 0))
        elif isinstance(node, MarkMean):
            # The solver knows it to be defined only if the integrand is, on a compact support.
            if not has_compact_support(node.args[3]) or not _is_rational_or_log(node.argument):
                return None
        elif isinstance(node, Root) or not (node.is_Pow or isinstance(node, FUNCTIONS)):
            return None
    return all_of(*needs)


def _is_rational_or_log(expression: sp.Expr) -> bool:
    inner = expression.args[0] if isinstance(expression, sp.log) else expression
    return bool(inner.is_rational_function())


def is_smooth(region: Region, expression: sp.Expr) -> bool:
    needs = smoothness(region, expression)
    return needs is not None and region.check(needs) is not None


def crowding(region: Region, terms: Mapping[sp.Expr, sp.Expr], states: Iterable[sp.Symbol]) -> dict[sp.Symbol, int]:
    """The states that have a power with a negative factor among the terms, each with the highest such power."""
    return {x: k for x in states for k in (2, 3, 4) if x**k in terms and region.holds(terms[x**k], "<")}


@dataclass(frozen=True, eq=False)
class Growth:
    """`order(f) = d` means |f| <= K (1 + |x|)^d on the region whose closure is given, boundary included.

    |x| counts only the states outside `bounded`, and the `halved` ones by their squares. K may also grow exponentially
    in the `mild` states, which have every exponential moment. The order is infinite where no such bound is found.
    """

    closure: Region
    nonnegative: Collection[sp.Symbol]
    bounded: Collection[sp.Symbol]
    mild: Collection[sp.Symbol] = ()
    halved: Collection[sp.Symbol] = ()
    _orders: dict[sp.Expr, float] = field(default_factory=dict)
    _floors_of: dict[sp.Expr, list[sp.Expr]] = field(default_factory=dict)

    def order(self, expression: sp.Expr) -> float:
        if expression not in self._orders:
            self._orders[expression] = self._order(expression)
        return self._orders[expression]

    def _order(self, expression: sp.Expr) -> float:
        terms = self.closure.terms(expression)
        order = max(map(self._product, terms), default=0.0)
        if order == math.inf and expression not in terms:  # singular terms may cancel
            order = max(map(self._product, self.closure.terms(self.closure.base.simplified(expression))), default=0.0)
        return order

    def _product(self, term: sp.Expr) -> float:
        """A sum of positive terms in a denominator is at least any one of them: take the one that cancels best."""
        above, choices = sp.S.One, []
        for factor in sp.Mul.make_args(term):
            base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
            if power.is_Rational and power < 0:
                if base not in self._floors_of:
                    self._floors_of[base] = list(self._floors(base))
                floors = self._floors_of[base]
                choices += [floors] * int(-power) + ([[f ** (-power % 1) for f in floors]] if power.q > 1 else [])
            else:
                above *= factor
        candidates = itertools.islice(itertools.product(*choices), MOST_CHOICES)
        return min((self._monomial(above / sp.Mul(*choice)) for choice in candidates), default=math.inf)

    def _floors(self, denominator: sp.Expr) -> Iterator[sp.Expr]:
        """Monomials m with |denominator| >= m/K."""
        terms = self.closure.terms(denominator)
        plain = all(self._is_nonnegative(term) for term in terms)
        for relation, strict in ((">=", ">"), ("<=", "<")) if plain else ():
            if all(self.closure.holds(factor, relation) for factor in terms.values()):
                yield from (term for term, factor in terms.items() if self.closure.holds(factor, strict))
                break
        confined = self._confined(denominator) or self.closure.is_linear(denominator)
        if confined and is_smooth(self.closure, denominator) and self.closure.holds(denominator, "!="):
            yield sp.S.One

    def _is_nonnegative(self, term: sp.Expr) -> bool:
        return term == 1 or self.closure.holds(term, ">=")

    def _confined(self, expression: sp.Expr) -> bool:
        moving = expression.free_symbols & {*self.closure.model.states, TIME}
        return all(symbol in self.bounded for symbol in moving)

    def _monomial(self, monomial: sp.Expr) -> float:
        factors = sp.Mul.make_args(monomial)
        damped = {state for factor in factors if isinstance(factor, sp.exp) for state in self._damped_by(factor)}
        return sum(self._factor(factor) for factor in factors if not _is_positive_power(factor, damped))

    def _damped_by(self, exponential: sp.exp) -> list[sp.Symbol]:
        """The states whose powers it outweighs, as exp(-ax) does those of x."""
        slopes = {term: k for term, k in self.closure.terms(exponential.args[0]).items() if term != 1}
        if not all(term in self.nonnegative and self.closure.holds(k, "<=") for term, k in slopes.items()):
            return []
        return [state for state, k in slopes.items() if self.closure.holds(k, "<")]

    def _factor(self, factor: sp.Expr) -> float:
        if not self.closure.varies(factor):
            return 0
        if factor.is_Symbol:
            if factor in self.bounded or factor in self.mild:
                return 0
            return math.inf if factor == TIME else 0.5 if factor in self.halved else 1
        if factor.is_Pow and factor.exp.is_Rational:
            return float(factor.exp) * self.order(factor.base) if factor.exp > 0 else math.inf
        if isinstance(factor, sp.sin | sp.cos):
            return 0
        if isinstance(factor, sp.Abs | sp.Min | sp.Max):
            return max(map(self.order, factor.args))
        if isinstance(factor, sp.exp):
            power = factor.args[0]
            states = self.closure.states_in(power)
            gaussian = self.closure.is_linear(power) and all(s in self.mild or s in self.bounded for s in states)
            if gaussian or (self._confined(power) and self.order(power) == 0) or self.closure.holds(power, "<="):
                return 0
        if factor.is_Pow and not self.closure.varies(factor.exp) and self.closure.holds(factor.exp, ">"):
            return 0 if self._confined(factor) and self.order(factor.base) == 0 else math.inf
        return 0 if self._confined(factor) and is_smooth(self.closure, factor) else math.inf


def _is_positive_power(factor: sp.Expr, states: Collection[sp.Symbol]) -> bool:
    base, power = factor.as_base_exp()
    return base in states and power.is_Rational and power > 0

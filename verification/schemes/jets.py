"""Taylor coefficients of an expression in one small variable, with the conditions under which it is smooth."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from functools import reduce

import sympy as sp

from itocheck.symbolic.forms import MarkMean
from itocheck.symbolic.printing import text
from itocheck.symbolic.rational import vanishes
from itocheck.symbolic.statements import Comparison, Not, Or, Statement
from itocheck.verification.schemes.marks import fresh, within

Jet = list[sp.Expr]


class Unexpandable(Exception):
    """The comparison cannot be made. The message is the reason, for the user."""


class Jets:
    """`guards` gathers what must hold for the expressions met so far to be smooth in `small` and in `moving`."""

    def __init__(self, small: sp.Symbol, moving: Collection[sp.Symbol]) -> None:
        self.small, self.moving = small, {small, *moving}
        self.guards: dict[Statement, None] = {}
        self._known: dict[tuple[sp.Expr, int], Jet] = {}

    def of(self, node: sp.Expr, degree: int) -> Jet:
        """The coefficients of the powers 0 to `degree`."""
        if (node, degree) not in self._known:
            self._known[node, degree] = self._expand(node, degree)
        return self._known[node, degree]

    def _expand(self, node: sp.Expr, degree: int) -> Jet:
        if node == self.small:
            return [sp.Integer(power == 1) for power in range(degree + 1)]
        if node.is_Atom or not node.free_symbols & self.moving:
            return [node, *[sp.S.Zero] * degree]
        if node.is_Add:
            return [sp.Add(*terms) for terms in zip(*(self.of(part, degree) for part in node.args), strict=True)]
        if node.is_Mul:
            return self._product(node, degree)
        if node.is_Pow:
            return self._power(node.base, node.exp, degree)
        if isinstance(node, sp.exp | sp.log | sp.sin | sp.cos):
            inner = self.of(node.args[0], degree)
            if isinstance(node, sp.log):
                self.guards[Comparison(inner[0], ">", 0)] = None
            return _composed(node.func, inner)
        if isinstance(node, sp.Abs):
            inner = self.of(node.args[0], degree)
            self.guards[Comparison(inner[0], "!=", 0)] = None
            return [abs(inner[0]), *(abs(inner[0]) / inner[0] * term for term in inner[1:])]
        if isinstance(node, sp.Max | sp.Min):
            side = 1 if isinstance(node, sp.Max) else -1
            return self.of(reduce(lambda a, b: (a + b + side * sp.Abs(a - b, evaluate=False)) / 2, node.args), degree)
        if isinstance(node, MarkMean) and not node.has(self.small):
            return self._mark_mean(node, degree)
        raise Unexpandable(f"`{text(node.xreplace({self.small: sp.S.One}))}` has no known expansion")

    def _product(self, node: sp.Expr, degree: int) -> Jet:
        """A quotient such as (dW^2 - dt)/sqrt(dt) is smooth if its numerator starts late enough."""
        poles = [part for part in node.args if part.is_Pow and part.base == self.small and part.exp.is_Integer]
        lost = max(0, -sum(int(pole.exp) for pole in poles))
        factors = [part for part in node.args if not (lost and part in poles)]
        jet = reduce(_times, (self.of(part, degree + lost) for part in factors))
        if not all(map(vanishes, jet[:lost])):
            raise Unexpandable("a term of the scheme grows without bound as the step shrinks")
        return jet[lost:]

    def _power(self, base: sp.Expr, exponent: sp.Expr, degree: int) -> Jet:
        if exponent.free_symbols & self.moving:
            return self.of(sp.exp(exponent * sp.log(base), evaluate=False), degree)
        inner = self.of(base, degree)
        if not (exponent.is_Integer and exponent > 0):
            if inner[0] == 0:
                raise Unexpandable("the scheme is not smooth in the square root of the step")
            self.guards[Comparison(inner[0], "!=" if exponent.is_Integer else ">", 0)] = None
        return _composed(lambda x: x**exponent, inner)

    def _mark_mean(self, mean: MarkMean, degree: int) -> Jet:
        integrand, _, marks, law = mean.args
        renamed, inner = fresh(marks), Jets(self.small, self.moving)
        inner.of(integrand.xreplace(renamed), 0)
        self.guards |= dict.fromkeys(Or(Not(within(law, list(renamed.values()))), guard) for guard in inner.guards)
        return [mean, *[sp.S.Zero] * degree]


def _times(first: Sequence[sp.Expr], second: Sequence[sp.Expr]) -> Jet:
    return [sp.Add(*(first[k] * second[power - k] for k in range(power + 1))) for power in range(len(first))]


def _composed(function: Callable[[sp.Expr], sp.Expr], inner: Jet) -> Jet:
    """Taylor's formula for `function` around the constant term of `inner`."""
    x = sp.Dummy("x", real=True)
    derivative, shift = function(x), [sp.S.Zero, *inner[1:]]
    jet, power = [sp.S.Zero] * len(inner), [sp.S.One, *[sp.S.Zero] * (len(inner) - 1)]
    for order in range(len(inner)):
        if all(term == 0 for term in power):
            break
        weight = derivative.xreplace({x: inner[0]}) / math.factorial(order)
        jet = [term + weight * each for term, each in zip(jet, power, strict=True)]
        derivative, power = sp.powsimp(derivative.diff(x)), _times(power, shift)
    return jet

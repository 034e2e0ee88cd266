"""Signs that can be read off without any algebra, so in bounded time. All the rest is left to the checker."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from itocheck.symbolic.intervals import Interval
from itocheck.symbolic.statements import SIGNS, Comparison, Statement, conjuncts

Signs = frozenset[int]
Known = Mapping[sp.Expr, Signs]
_ANY = frozenset({-1, 0, 1})


def signs(value: sp.Expr, known: Known) -> Signs:
    """The signs that `value` can have where it is defined."""
    if value.is_number:
        tests = {0: value == 0, 1: value.is_extended_positive, -1: value.is_extended_negative}
        return frozenset(sign for sign, passed in tests.items() if passed) or _ANY
    if isinstance(value, sp.exp):
        return frozenset({1})
    if not (value.is_Add or value.is_Mul or value.is_Pow):
        return known.get(value, _ANY)
    each = [signs(part, known) for part in value.args]
    if value.is_Pow:
        return each[0] if -1 not in each[0] else frozenset(map(abs, each[0])) if value.exp.is_even else _ANY
    if value.is_Mul:
        product = {1}
        for factor in each:
            product = {a * b for a in product for b in factor}
        return frozenset(product)
    side = next((side for side in (1, -1) if all(-side not in term for term in each)), None)
    return _ANY if side is None else frozenset({side} if {side} in each else {side, 0})


def known_signs(intervals: Mapping[sp.Symbol, Interval], *facts: Statement) -> dict[sp.Expr, Signs]:
    """The signs of the names that an interval or one of the `facts` bounds from below by a number."""
    known: dict[sp.Expr, Signs] = {}
    bounds = [(name, span.low, span.closed_low) for name, span in intervals.items()]
    for fact in (part for whole in facts for part in conjuncts(whole) if isinstance(part, Comparison)):
        sides = ((fact.left, fact.right, -1), (fact.right, fact.left, 1))
        allowed = SIGNS[fact.relation]
        bounds += [(name, low, 0 in allowed) for name, low, below in sides if name.is_Symbol and below not in allowed]
    for name, low, closed in bounds:
        if low.is_Rational and low.p >= 0:
            known[name] = known.get(name, _ANY) & ({0, 1} if closed and low == 0 else {1})
    return known


def broken(statement: Statement) -> Comparison | None:
    """A comparison that `statement` asserts and that is plainly false."""
    comparisons = (part for part in conjuncts(statement) if isinstance(part, Comparison) and not part.free_symbols)
    return next((part for part in comparisons if not signs(part.difference, {}) & SIGNS[part.relation]), None)

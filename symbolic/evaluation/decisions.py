"""Values, signs and truth of closed expressions and statements. Nothing here guesses."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

import sympy as sp
from flint import arb, ctx

from itocheck.symbolic.evaluation.balls import ball
from itocheck.symbolic.evaluation.failures import Undecided, Undefined
from itocheck.symbolic.evaluation.zeros import is_zero, plain_form
from itocheck.symbolic.statements import SIGNS, And, Comparison, Not, Or, Statement

# Bits of working precision, tried in turn.
PRECISIONS = (128, 1024, 16384)
# Enough for a bound. A quadrature is sought to half the bits, and its cost grows quickly with them.
ROUGH = 48
_INFINITIES = {sp.oo: 1, -sp.oo: -1}


def enclose(expression: sp.Expr, precision: int = 128) -> arb:
    """A finite ball that surely holds the value. Raises `Undefined` or `Undecided`."""
    if expression in _INFINITIES:
        raise Undefined("not a finite number")
    with ctx.workprec(precision), suppress(Undecided):
        return ball(expression, {})
    if expression.free_symbols:
        raise Undecided("a symbol has no value")
    with ctx.workprec(4 * precision):
        return ball(plain_form(expression), {})


def sign(expression: sp.Expr) -> int | None:
    """-1, 0 or 1; None if the expression is undefined or its sign could not be told."""
    if expression.is_Rational:
        return (expression.p > 0) - (expression.p < 0)
    return _INFINITIES.get(expression) or _irrational_sign(expression)


@lru_cache(maxsize=16384)
def _irrational_sign(expression: sp.Expr) -> int | None:
    with suppress(Undefined, Undecided):
        radius = arb.pos_inf()
        for precision in PRECISIONS:
            value = enclose(expression, precision)
            if not value.contains(0):
                return 1 if value > 0 else -1
            if precision == PRECISIONS[0] and _surely_zero(expression):
                return 0
            if not value.rad() * 2**256 < radius:
                break  # the width comes from a quadrature or from mere bounds, not from rounding
            radius = value.rad()
    return None


def _surely_zero(expression: sp.Expr) -> bool:
    with ctx.workprec(512), suppress(Undecided):
        return is_zero(plain_form(expression))
    return False


def approximate(expression: sp.Expr) -> float:
    """The nearest float, or nan where there is none. Of a quantity known only by bounds, their midpoint."""
    if expression in _INFINITIES:
        return float(expression)
    try:
        value = enclose(expression)
        if value.rel_accuracy_bits() < 50:
            return 0.0 if sign(expression) == 0 else float(enclose(expression, PRECISIONS[1]))
    except (Undefined, Undecided):
        return math.nan
    return float(value)


def decide(statement: Statement) -> bool | None:
    """The truth of a statement, or None where it hangs on something that has no known value."""
    if isinstance(statement, Comparison):
        return _compare(statement)
    if isinstance(statement, Not):
        return None if (truth := decide(statement.part)) is None else not truth
    if isinstance(statement, And | Or):
        return _combine(map(decide, statement.args), deciding=isinstance(statement, Or))
    return None


def _combine(truths: Iterable[bool | None], deciding: bool) -> bool | None:
    result: bool | None = not deciding
    for truth in truths:
        if truth is deciding:
            return deciding
        result = None if truth is None else result
    return result


def _compare(comparison: Comparison) -> bool | None:
    left, right = comparison.left, comparison.right
    signs = SIGNS[comparison.relation]
    if left.is_Rational and right.is_Rational:
        gap = left.p * right.q - right.p * left.q
        return (gap > 0) - (gap < 0) in signs
    # Each side is looked at alone, since subtraction could cancel something undefined.
    defined = _combine(map(_defined, (left, right)), deciding=False)
    if not defined:
        return defined
    if left in _INFINITIES or right in _INFINITIES:
        gap = _INFINITIES.get(left, 0) - _INFINITIES.get(right, 0)
        return (gap > 0) - (gap < 0) in signs
    found = sign(left - right)
    return None if found is None else found in signs


def _defined(expression: sp.Expr) -> bool | None:
    try:
        if not expression.is_Rational and expression not in _INFINITIES:
            enclose(expression)
    except Undefined:
        return False
    except Undecided:
        return None
    return True

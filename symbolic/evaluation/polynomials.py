"""Exact real roots of rational functions with rational coefficients."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from flint import arb, ctx, fmpq_poly, fmpz_poly

from itocheck.symbolic.evaluation.arithmetic import fraction
from itocheck.symbolic.evaluation.failures import Undecided, Undefined
from itocheck.symbolic.forms import Root

# Factoring and isolation stay within milliseconds up to this degree.
HIGHEST_DEGREE = 200
_X = sp.Symbol("x")


class _NotRational(Exception):
    pass


def real_roots(polynomial: fmpz_poly) -> list[arb]:
    """In increasing order, at the working precision."""
    return sorted((root.real for root, _ in polynomial.complex_roots() if root.imag.is_zero()), key=arb.mid)


def algebraic_number(irreducible: fmpz_poly, index: int) -> sp.Expr:
    """The real root with this index, by radicals up to degree two."""
    coefficients = [sp.Integer(int(c)) for c in irreducible.coeffs()]
    if len(coefficients) == 2:
        return -coefficients[0] / coefficients[1]
    if len(coefficients) == 3:
        c, b, a = coefficients
        return -b / (2 * a) + (2 * index - 1) * sp.sqrt(b**2 - 4 * a * c) / (2 * abs(a))
    return sp.CRootOf(sp.Poly(coefficients[::-1], _X), index)


@lru_cache(maxsize=4096)
def least_root(root: Root) -> tuple[fmpz_poly, int] | None:
    """The root's minimal polynomial and its index; None unless the function and the ends are rational."""
    function, x, low, high = root.args
    if not all(end.is_Rational or end in (sp.oo, -sp.oo) for end in (low, high)):
        return None
    divisors: list[fmpq_poly] = []
    try:
        numerator, _ = _quotient(function, x, divisors)
    except _NotRational:
        return None
    factors = [] if numerator == 0 else [factor for factor, _ in numerator.numer().factor()[1]]
    factors = [factor for factor in factors if all(divisor % fmpq_poly(factor) != 0 for divisor in divisors)]
    for precision in (64, 512, 8192):
        with ctx.workprec(precision):
            found = [place for factor in factors for place in _inside(factor, low, high)]
            if not found:
                raise Undefined("there is no root in the interval")
            (value, factor, index), *others = sorted(found, key=lambda place: place[0].mid())
            if all(value < other[0] for other in others) and (factor.degree() == 1 or _within(value, low, high)):
                return factor, index
    raise Undecided("two roots are too close to tell apart")


def _inside(factor: fmpz_poly, low: sp.Expr, high: sp.Expr) -> list[tuple[arb, fmpz_poly, int]]:
    """The factor's roots that may lie in (low, high)."""
    if factor.degree() == 1:
        value = algebraic_number(factor, 0)
        return [(arb(fraction(value)), factor, 0)] if low < value < high else []
    roots = enumerate(real_roots(factor))
    return [(value, factor, index) for index, value in roots if not (value < _end(low) or value > _end(high))]


def _within(value: arb, low: sp.Expr, high: sp.Expr) -> bool:
    return bool(_end(low) < value < _end(high))


def _end(end: sp.Expr) -> arb:
    return arb(fraction(end)) if end.is_Rational else arb(float(end))


def _quotient(function: sp.Expr, x: sp.Symbol, divisors: list[fmpq_poly]) -> tuple[fmpq_poly, fmpq_poly]:
    """A numerator and a denominator. The function is undefined where one of the collected `divisors` vanishes."""
    one = fmpq_poly([1])
    if function.is_Rational:
        return fmpq_poly([fraction(function)]), one
    if function == x:
        return fmpq_poly([0, 1]), one
    if function.is_Pow and function.exp.is_Integer:
        top, bottom = _quotient(function.base, x, divisors)
        exponent = int(function.exp)
        if abs(exponent) * max(top.degree(), bottom.degree(), 1) > HIGHEST_DEGREE:
            raise _NotRational
        if exponent < 0:
            divisors.append(top)
            top, bottom = bottom, top
        return top ** abs(exponent), bottom ** abs(exponent)
    if not (function.is_Add or function.is_Mul):
        raise _NotRational
    (top, bottom), *others = (_quotient(part, x, divisors) for part in function.args)
    for p, q in others:
        top, bottom = top * q + p * bottom if function.is_Add else top * p, bottom * q
    if max(top.degree(), bottom.degree()) > HIGHEST_DEGREE:
        raise _NotRational
    return top, bottom

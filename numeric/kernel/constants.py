"""The parts of a model that do not change along a path. They are inputs, worked out for each run before it starts."""

from __future__ import annotations

import functools
import math

import mpmath
import sympy as sp

from itocheck.numeric.kernel.marks import with_nodes_placed
from itocheck.numeric.runs import Numbers, SimulationError
from itocheck.symbolic.evaluation import approximate
from itocheck.symbolic.forms import Form
from itocheck.symbolic.model import Values

DIGITS = 20


def exact(numbers: Numbers) -> dict[sp.Symbol, sp.Expr]:
    """Floats become the decimals that they print as, so that 1 - 0.7 - 0.3 is zero."""
    return {
        name: value if isinstance(value, sp.Basic) else sp.Rational(str(value)) if math.isfinite(value) else sp.nan
        for name, value in numbers.items()
    }


def value_of(expression: sp.Expr, values: Values) -> mpmath.mpf:
    """A float with an unbounded exponent; NaN where there is no real value."""
    return _value(expression, tuple((name, values[name]) for name in _names(expression) if name in values))


@functools.lru_cache(maxsize=4096)
def _names(expression: sp.Expr) -> tuple[sp.Symbol, ...]:
    return tuple(expression.free_symbols)


# The runs of a sweep share most of their values.
@functools.lru_cache(maxsize=4096)
def _value(expression: sp.Expr, values: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> mpmath.mpf:
    closed = expression.xreplace(dict(values))
    if closed.is_Rational:
        return mpmath.mpf(closed.p) / closed.q
    if closed in (sp.oo, -sp.oo):
        return mpmath.mpf(float(closed))
    if missing := sorted(symbol.name for symbol in closed.free_symbols):
        raise SimulationError(f"a simulation needs a value for {', '.join(missing)}")
    closed = with_nodes_placed(closed)
    if closed.has(Form):
        return mpmath.mpf(approximate(closed))
    number = closed.evalf(DIGITS)
    return mpmath.mpf(number) if number.is_Number and number.is_finite else mpmath.nan


def mantissa_and_exponent(number: mpmath.mpf, exponent_of_zero: float) -> tuple[float, float]:
    if not mpmath.isnormal(number):
        return float(number), exponent_of_zero if number == 0 else -exponent_of_zero
    mantissa, exponent = mpmath.frexp(number)
    return float(mantissa), float(max(exponent, exponent_of_zero))

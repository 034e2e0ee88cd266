"""When a value agrees with the digits that a paper prints."""

from __future__ import annotations

from decimal import Decimal

import sympy as sp

from itocheck.symbolic.statements import Comparison, Statement, all_of


def last_place(digits: str) -> sp.Rational:
    """One unit of the last printed digit."""
    return sp.Integer(10) ** int(Decimal(digits).as_tuple().exponent)


def agrees(quantity: sp.Expr, digits: str) -> Statement:
    """The value rounds to the digits, with a tie going either way, or truncates to them, that is towards zero."""
    value, unit = sp.Rational(*Decimal(digits).as_integer_ratio()), last_place(digits)
    low = Comparison(quantity, ">=", value - unit / 2) if value > 0 else Comparison(quantity, ">", value - unit)
    high = Comparison(quantity, "<=", value + unit / 2) if value < 0 else Comparison(quantity, "<", value + unit)
    return all_of(low, high)


def beside(value: float, digits: str) -> str:
    """The value with two more digits than the paper prints, and at least four."""
    return f"{value:.{min(max(len(Decimal(digits).as_tuple().digits) + 2, 4), 17)}g}"

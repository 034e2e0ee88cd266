"""Quick decisions on statements about numbers. Whatever is not plain is left to the checker."""

from __future__ import annotations

import sympy as sp

from itocheck.symbolic.statements import SIGNS, Comparison, Statement, conjuncts


def broken(statement: Statement) -> Comparison | None:
    """A comparison that `statement` asserts and that is plainly false."""
    for part in conjuncts(statement):
        if isinstance(part, Comparison) and sign(part.difference) not in (None, *SIGNS[part.relation]):
            return part
    return None


def sign(value: sp.Expr) -> int | None:
    if not value.is_number:
        return None
    return 0 if value == 0 else 1 if value.is_extended_positive else -1 if value.is_extended_negative else None

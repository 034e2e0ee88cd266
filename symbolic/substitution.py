"""Substitution that keeps an undefined value undefined.

SymPy alone would turn 1/(1 + 1/0) into 0 and sqrt(-1)^2 into -1, and its `Min` and `Max` would raise.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp

_UNDEFINED = (sp.nan, sp.zoo, sp.I)
_LONG_POWER = 1000


def rebuilt(node: sp.Basic, parts: Sequence[sp.Basic]) -> sp.Basic:
    """The node with new arguments; nan if that has no real value."""
    if isinstance(node, sp.Min | sp.Max):
        if any(part.has(*_UNDEFINED) for part in parts):
            return sp.nan
        # SymPy's own comparison of the arguments is slow, and trusts floats.
        return node.func(*parts, evaluate=all(part.is_Rational for part in parts))
    if isinstance(node, sp.log) and not parts[0].is_number:
        return sp.log(*parts, evaluate=False)  # SymPy would factor large numbers to learn the argument's sign
    if node.is_Pow and parts[0].is_Mul and parts[1].is_Rational and max(abs(parts[1].p), parts[1].q) > _LONG_POWER:
        return sp.Pow(*parts, evaluate=False)  # SymPy would work out that power of the numerical factor
    value = node.func(*parts)
    if isinstance(node, sp.Pow | sp.log) and parts[0].is_number and value.has(*_UNDEFINED):
        return sp.nan
    if node.is_Pow and parts[0].is_Rational and parts[0] < 0 and parts[1].is_Rational and parts[1].q > 1:
        return sp.nan
    return value


def substitute(node: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    if node in values:
        return values[node]
    parts = [substitute(part, values) for part in node.args]
    return node if all(new is old for new, old in zip(parts, node.args, strict=True)) else rebuilt(node, parts)

"""Substitution that keeps an undefined value undefined.

SymPy alone would turn 1/(1 + 1/0) into 0 and sqrt(-1)^2 into -1, and its `Min` and `Max` would raise.
"""

from __future__ import annotations

import operator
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
    # Definitions are written out, so the same part comes again and again. None marks one that does not change.
    known: dict[sp.Basic, sp.Basic | None] = dict(values)

    def changed(part: sp.Basic) -> sp.Basic | None:
        if not part.args or part in known:
            return known.get(part)
        news = [changed(each) for each in part.args]
        parts = [old if new is None else new for new, old in zip(news, part.args, strict=True)]
        result = known[part] = rebuilt(part, parts) if any(map(operator.is_not, parts, part.args)) else None
        return result

    result = changed(node)
    return node if result is None else result

"""Substitution that survives a value turning undefined, where SymPy's `Min` and `Max` would raise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp


def rebuilt(node: sp.Basic, parts: Sequence[sp.Basic]) -> sp.Basic:
    """The node with new arguments."""
    if not isinstance(node, sp.Min | sp.Max):
        return node.func(*parts)
    if any(part.has(sp.nan, sp.zoo, sp.I) for part in parts):
        return sp.nan
    # SymPy's own comparison of the arguments is slow, and trusts floats.
    return node.func(*parts, evaluate=all(part.is_Rational for part in parts))


def substitute(node: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    if not node.has(sp.Min, sp.Max):
        return node.xreplace(values)
    return rebuilt(node, [substitute(part, values) for part in node.args])

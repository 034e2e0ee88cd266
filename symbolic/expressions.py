"""Two questions that SymPy answers anew each time, and that a check asks of the same parts many thousand times."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

REMEMBERED = 2**13


@lru_cache(REMEMBERED)
def free_in(node: sp.Basic) -> frozenset[sp.Symbol]:
    """`node.free_symbols`."""
    if type(node).free_symbols is not sp.Basic.free_symbols:
        return frozenset(node.free_symbols)
    return frozenset().union(*map(free_in, node.args))


@lru_cache(REMEMBERED)
def derivative(function: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """`function.diff(x)`."""
    parts = function.args
    if x not in free_in(function):
        return sp.S.Zero
    if function == x:
        return sp.S.One
    if function.is_Add:
        return sp.Add(*(derivative(part, x) for part in parts))
    if function.is_Mul:
        return sp.Add(*(sp.Mul(*parts[:k], derivative(part, x), *parts[k + 1 :]) for k, part in enumerate(parts)))
    if function.is_Pow and x not in free_in(function.exp):
        return function * (derivative(function.base, x) * function.exp / function.base)
    if isinstance(function, sp.log):
        return 1 / parts[0] * derivative(parts[0], x)
    return function.diff(x)

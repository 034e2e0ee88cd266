"""Chooses between formulas that hold for different parameters. The choice decides what is shown, never what is true."""

from __future__ import annotations

import random
from collections.abc import Sequence

import sympy as sp

from itocheck.symbolic.evaluation import decide
from itocheck.symbolic.signs import REAL, Ranges, simplified
from itocheck.symbolic.statements import FALSE, TRUE, Not, Statement, all_of
from itocheck.symbolic.substitution import substitute

PROBES = 24


def likeliest(statements: Sequence[Statement], ranges: Ranges) -> int:
    """The index of the statement that holds at most of a few fixed points in the ranges; the first among equals."""
    possible = [k for k, statement in enumerate(statements) if statement != FALSE]
    if TRUE in statements or len(possible) < 2:
        return statements.index(TRUE) if TRUE in statements else next(iter(possible), 0)
    symbols = sorted({symbol for statement in statements for symbol in statement.free_symbols}, key=str)
    points = [_probe(symbols, ranges, random.Random(seed)) for seed in range(PROBES)]
    return max(possible, key=lambda k: sum(bool(decide(substitute(statements[k], point))) for point in points))


def likeliest_alone(statements: Sequence[Statement], ranges: Ranges) -> tuple[int, Statement]:
    """The statement that most often holds while the others fail, and the condition for that."""
    alone = [
        simplified(all_of(*(other if j == k else Not(other) for j, other in enumerate(statements))), ranges)
        for k in range(len(statements))
    ]
    chosen = likeliest(alone, ranges)
    return chosen, alone[chosen]


def _probe(symbols: Sequence[sp.Symbol], ranges: Ranges, source: random.Random) -> dict[sp.Symbol, sp.Expr]:
    point = {}
    for symbol in symbols:
        span = ranges.get(symbol, REAL)
        size = sp.Rational(source.randint(1, 12), source.randint(1, 12))
        if span.low.is_Rational and span.high.is_Rational:
            point[symbol] = span.low + (span.high - span.low) * size / (1 + size)
        else:
            point[symbol] = span.low + size if span.low.is_Rational else size
            point[symbol] = span.high - size if span.high.is_Rational else point[symbol]
    return point

"""The spectral bound s(A) of a matrix whose off-diagonal entries are not negative, through the minors of cI - A."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy as sp

from itocheck.symbolic.statements import And, Comparison, Or, Statement

Matrix = Sequence[Sequence[sp.Expr]]


def determinant(rows: Matrix) -> sp.Expr:
    """By minors, unexpanded: the matrices are small and sparse, and the solver does the algebra."""
    if not rows:
        return sp.S.One
    return sp.Add(
        *(
            (-1) ** column * entry * determinant([[*row[:column], *row[column + 1 :]] for row in rows[1:]])
            for column, entry in enumerate(rows[0])
            if entry != 0
        )
    )


def solution(rows: Matrix, right: Sequence[sp.Expr]) -> list[sp.Expr]:
    def replaced(column: int) -> Matrix:
        return [[*row[:column], value, *row[column + 1 :]] for row, value in zip(rows, right, strict=True)]

    return [determinant(replaced(column)) / determinant(rows) for column in range(len(rows))]


def _minor(rows: Matrix, level: sp.Expr, kept: Sequence[int]) -> sp.Expr:
    return determinant([[(level if i == j else 0) - rows[i][j] for j in kept] for i in kept])


def spectral_bound_is(rows: Matrix, relation: str, level: sp.Expr) -> Statement:
    """A sufficient condition for `s(A) relation level`, the sign of the off-diagonal entries included."""
    indices = range(len(rows))
    signs = [Comparison(rows[i][j], ">=", 0) for i in indices for j in indices if i != j and rows[i][j] != 0]
    if relation == "<=":
        subsets = (kept for size in indices for kept in itertools.combinations(indices, size + 1))
        return And(*signs, *(Comparison(_minor(rows, level, kept), ">=", 0) for kept in subsets))
    leading = [_minor(rows, level, range(size + 1)) for size in indices]
    if relation == "<":
        return And(*signs, *(Comparison(minor, ">", 0) for minor in leading))
    return And(*signs, Or(*(Comparison(minor, "<", 0) for minor in leading)))


def reachable(edges: dict[sp.Symbol, list[sp.Symbol]], start: sp.Symbol) -> list[sp.Symbol]:
    found = [start]
    for node in found:
        found += [other for other in edges.get(node, []) if other not in found]
    return found

"""Where a matrix's eigenvalues lie, as polynomial conditions on its entries.

A Metzler matrix has no negative entry off its diagonal. Its spectral bound, the largest real part of an eigenvalue,
is then an eigenvalue itself.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from itocheck.symbolic.forms import Root
from itocheck.symbolic.integrals import split_terms
from itocheck.symbolic.rational import Field, TooLarge, determinant, shortest
from itocheck.symbolic.signs import Ranges, surely
from itocheck.symbolic.statements import Comparison, Statement, all_of, any_of

# One bound variable for all, so that equal matrices have equal spectral bounds.
_X = sp.Dummy("x", real=True)
LARGEST_FOR_ALL_MINORS = 7


def blocks(*matrices: sp.Matrix) -> list[list[int]]:
    """The classes of indices that feed one another. Each class comes after those that feed it."""
    size = matrices[0].rows
    edges = [pair for pair in itertools.permutations(range(size), 2) if any(each[pair] != 0 for each in matrices)]
    return [sorted(block) for block in strongly_connected_components((list(range(size)), edges))]


def part(matrix: sp.Matrix, indices: Sequence[int]) -> sp.Matrix:
    return matrix.extract(list(indices), list(indices))


def off_diagonal(matrix: sp.Matrix) -> list[sp.Expr]:
    return [matrix[pair] for pair in itertools.permutations(range(matrix.rows), 2) if matrix[pair] != 0]


def metzler(matrix: sp.Matrix) -> Statement:
    return all_of(*(Comparison(entry, ">=", 0) for entry in off_diagonal(matrix)))


def characteristic(matrix: sp.Matrix) -> list[sp.Expr]:
    """The coefficients of det(x - matrix), from the highest power down."""
    polynomial = determinant(_X * sp.eye(matrix.rows) - matrix)
    field = Field([polynomial])
    quotient = field.quotient(polynomial)
    terms, divisor = split_terms(field.expanded(quotient.top), {_X}), field.expanded(quotient.bottom)
    return [shortest(terms.get(_X**k, sp.S.Zero) / divisor) for k in range(matrix.rows, -1, -1)]


def spectral_bound(matrix: sp.Matrix) -> sp.Expr:
    """Of a Metzler matrix."""
    return largest([_perron_root(part(matrix, block)) for block in blocks(matrix)])


def largest(values: Sequence[sp.Expr]) -> sp.Expr:
    distinct = list(dict.fromkeys(values))
    if len(distinct) == 1 or all(value.is_Rational for value in distinct):
        return sp.Max(*distinct)
    return sp.Max(*distinct, evaluate=False)


def _perron_root(matrix: sp.Matrix) -> sp.Expr:
    if matrix.rows == 1:
        return matrix[0]
    if matrix.rows == 2:
        a, b, c, d = matrix
        return (a + d + sp.sqrt((a - d) ** 2 + 4 * b * c)) / 2
    # The largest root of p(x) is minus the least root of p(-x).
    mirrored = sp.Add(*(c * (-_X) ** k for k, c in enumerate(reversed(characteristic(matrix)))))
    return -Root(mirrored, _X, -sp.oo, sp.oo)


def stable(matrix: sp.Matrix, ranges: Ranges) -> Statement:
    """Every eigenvalue has a negative real part."""
    parts = [part(matrix, block) for block in blocks(matrix)]
    return all_of(*(bound_below_zero(each) if surely(metzler(each), ranges) else _hurwitz(each) for each in parts))


def _hurwitz(matrix: sp.Matrix) -> Statement:
    a = dict(enumerate(characteristic(matrix)))
    table = sp.Matrix(matrix.rows, matrix.rows, lambda i, j: a.get(2 * j - i + 1, 0))
    return all_of(*(Comparison(value, ">", 0) for value in (*_leading_minors(table)[:-1], a[matrix.rows])))


def _leading_minors(matrix: sp.Matrix) -> list[sp.Expr]:
    return [determinant(matrix[:k, :k]) for k in range(1, matrix.rows + 1)]


def bound_below_zero(matrix: sp.Matrix) -> Statement:
    """For a Metzler matrix: its negative is a nonsingular M-matrix."""
    if matrix.rows == 1:
        return Comparison(matrix[0], "<", 0)
    return all_of(*(Comparison(minor, ">", 0) for minor in _leading_minors(-matrix)))


def bound_above_zero(matrix: sp.Matrix, ranges: Ranges) -> Statement:
    """For a Metzler matrix: its negative is no M-matrix, not even a singular one."""
    if matrix.rows == 1:
        return Comparison(matrix[0], ">", 0)
    if len(blocks(matrix)) == 1 and all(surely(Comparison(entry, ">", 0), ranges) for entry in off_diagonal(matrix)):
        *proper, whole = _leading_minors(-matrix)
        return any_of(*(Comparison(minor, "<=", 0) for minor in proper), Comparison(whole, "<", 0))
    if matrix.rows > LARGEST_FOR_ALL_MINORS:
        raise TooLarge("too many minors")
    subsets = (s for size in range(matrix.rows) for s in itertools.combinations(range(matrix.rows), size + 1))
    return any_of(*(Comparison(determinant(part(-matrix, subset)), "<", 0) for subset in subsets))

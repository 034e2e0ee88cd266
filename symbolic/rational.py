"""Rational functions of many variables on FLINT, which factors in microseconds what takes SymPy seconds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

# Past these sizes a formula is of no use to a reader, and its algebra may not return.
MOST_TERM_PAIRS = 50_000
MOST_WRITTEN_TERMS = 300
HIGHEST_POWER = 64
LONGEST_TIDIED = 600
LARGEST_SYMBOLIC_MATRIX = 10


class TooLarge(ArithmeticError):
    """The algebra was given up."""


def product(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
    if len(first) * len(second) > MOST_TERM_PAIRS:
        raise TooLarge("the formulas grow too large")
    return first * second


@dataclass(frozen=True)
class Quotient:
    """A fraction in lowest terms."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly

    @classmethod
    def reduced(cls, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Quotient:
        if bottom.is_zero():
            raise ZeroDivisionError
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return cls(top / common, bottom / common)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __neg__(self) -> Quotient:
        return Quotient(-self.top, self.bottom)

    def __add__(self, other: Quotient) -> Quotient:
        top = product(self.top, other.bottom) + product(other.top, self.bottom)
        return Quotient.reduced(top, product(self.bottom, other.bottom))

    def __mul__(self, other: Quotient) -> Quotient:
        return Quotient.reduced(product(self.top, other.top), product(self.bottom, other.bottom))

    def inverse(self) -> Quotient:
        return Quotient.reduced(self.bottom, self.top)


def _is_arithmetic(expression: sp.Expr) -> bool:
    whole_power = expression.is_Pow and expression.exp.is_Integer and abs(expression.exp) <= HIGHEST_POWER
    return bool(expression.is_Add or expression.is_Mul or whole_power)


def _atoms(expression: sp.Expr) -> Iterator[sp.Expr]:
    if _is_arithmetic(expression):
        for part in expression.args:
            yield from _atoms(part)
    elif not expression.is_Rational:
        yield expression


class Field:
    """The rational functions in the `atoms` of some expressions: their symbols, and parts such as `exp(x)`.

    Atoms count as independent, so an identity found here is true, but a true one may be missed.
    """

    def __init__(self, expressions: Iterable[sp.Expr]) -> None:
        found = dict.fromkeys(atom for expression in expressions for atom in _atoms(expression))
        self.atoms = sorted(found, key=lambda atom: (0, atom.name) if atom.is_Symbol else (1, ""))
        self.context = fmpq_mpoly_ctx.get(("x", max(len(self.atoms), 1)), "lex")
        self._generators = dict(zip(self.atoms, self.context.gens(), strict=False))

    def quotient(self, expression: sp.Expr) -> Quotient:
        one = self.context.constant(1)
        if expression.is_Rational:
            return Quotient(self.context.constant(fmpq(expression.p, expression.q)), one)
        if not _is_arithmetic(expression):
            return Quotient(self._generators[expression], one)
        if expression.is_Pow:
            base = self.quotient(expression.base)
            parts = [base if expression.exp > 0 else base.inverse()] * abs(int(expression.exp))
        else:
            parts = [self.quotient(part) for part in expression.args]
        result, *others = parts
        for part in others:
            result = result + part if expression.is_Add else result * part
        return result

    def expanded(self, polynomial: fmpq_mpoly) -> sp.Expr:
        if len(polynomial) > MOST_WRITTEN_TERMS:
            raise TooLarge("the formulas grow too large")

        def term(powers: Sequence[int], number: fmpq) -> sp.Expr:
            factors = (atom ** int(power) for atom, power in zip(self.atoms, powers, strict=False) if power)
            return sp.Mul(sp.Rational(int(number.p), int(number.q)), *factors)

        return sp.Add(*(term(powers, number) for powers, number in polynomial.terms()))

    def factored(self, quotient: Quotient) -> sp.Expr:
        factors = []
        for polynomial, direction in ((quotient.top, 1), (quotient.bottom, -1)):
            number, parts = polynomial.factor()
            factors.append(sp.Rational(int(number.p), int(number.q)) ** direction)
            factors += [self.expanded(part) ** (direction * int(count)) for part, count in parts]
        return sp.Mul(*factors)


@lru_cache(maxsize=4096)
def factored(expression: sp.Expr) -> sp.Expr:
    """The expression in lowest terms and factored; unchanged if that is too much work."""
    if expression.is_Atom:
        return expression
    field = Field([expression])
    try:
        return field.factored(field.quotient(expression))
    except TooLarge:
        return expression
    except ZeroDivisionError:
        return sp.nan


def shortest(expression: sp.Expr) -> sp.Expr:
    """The expression or its factored form, for display. One that is too long to read is left alone."""
    return expression if _size(expression) > LONGEST_TIDIED else min(expression, factored(expression), key=_size)


def _size(expression: sp.Expr) -> int:
    return sum(1 for _ in sp.preorder_traversal(expression))


def vanishes(expression: sp.Expr) -> bool:
    """True only if the expression is zero wherever it is defined."""
    return bool(factored(expression) == 0)


def _echelon(matrix: sp.Matrix) -> tuple[Field, list[list[Quotient]], list[int], Quotient]:
    """The reduced row echelon form, its pivot columns, and the signed product of the pivots."""
    field = Field(matrix)
    rows = [[field.quotient(entry) for entry in row] for row in matrix.tolist()]
    pivots: list[int] = []
    volume = field.quotient(sp.S.One)
    for column in range(matrix.cols):
        here = len(pivots)
        candidates = [k for k in range(here, len(rows)) if rows[k][column]]
        if not candidates:
            continue
        chosen = min(candidates, key=lambda k: len(rows[k][column].top))
        rows[here], rows[chosen] = rows[chosen], rows[here]
        volume = volume * (rows[here][column] if chosen == here else -rows[here][column])
        scale = rows[here][column].inverse()
        rows[here] = [entry * scale if entry else entry for entry in rows[here]]
        for k, row in enumerate(rows):
            if k != here and (weight := -row[column]):
                rows[k] = [a + weight * b if b else a for a, b in zip(row, rows[here], strict=True)]
        pivots.append(column)
    return field, rows, pivots, volume


def _refuse_if_large(matrix: sp.Matrix) -> None:
    if matrix.rows > LARGEST_SYMBOLIC_MATRIX and len(matrix.free_symbols) > 2 * LARGEST_SYMBOLIC_MATRIX:
        raise TooLarge("the formulas grow too large")


def determinant(matrix: sp.Matrix) -> sp.Expr:
    _refuse_if_large(matrix)
    field, _, pivots, volume = _echelon(matrix)
    return field.factored(volume) if len(pivots) == matrix.rows else sp.S.Zero


def solve(matrix: sp.Matrix, right: sp.Matrix) -> sp.Matrix | None:
    """`matrix^-1 right`, valid wherever the determinant is not zero; None if it is zero everywhere."""
    _refuse_if_large(matrix.row_join(right))
    field, rows, pivots, _ = _echelon(matrix.row_join(right))
    if pivots != list(range(matrix.rows)):
        return None
    return sp.Matrix([[field.factored(entry) for entry in row[matrix.cols :]] for row in rows])


def null_space(matrix: sp.Matrix) -> list[list[sp.Expr]]:
    field, rows, pivots, _ = _echelon(matrix)
    basis = []
    for free in (column for column in range(matrix.cols) if column not in pivots):
        vector = {free: sp.S.One} | {pivot: field.factored(-rows[k][free]) for k, pivot in enumerate(pivots)}
        basis.append([vector.get(column, sp.S.Zero) for column in range(matrix.cols)])
    return basis

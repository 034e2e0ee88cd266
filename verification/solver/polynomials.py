"""Integer polynomials in numbered variables, their ratios, and formulas about their signs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly_ctx

Polynomial = Any  # flint.fmpz_mpoly

# Real papers need a few dozen variables and a few hundred terms. Past these sizes no method here would finish.
MOST_VARIABLES = 128
MOST_TERMS = 20_000
MOST_DEGREE = 200

RING = fmpz_mpoly_ctx.get(("x", MOST_VARIABLES), "lex")
_RATIONAL_RING = fmpq_mpoly_ctx.get(("x", MOST_VARIABLES), "lex")
VARIABLES = RING.gens()
ZERO, ONE = RING.constant(0), RING.constant(1)


class TooLarge(Exception):
    """The question is beyond the solver's limits; the answer is unknown."""


def bounded(polynomial: Polynomial) -> Polynomial:
    if len(polynomial) > MOST_TERMS:
        raise TooLarge
    return polynomial


def product(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > 200 * MOST_TERMS:
        raise TooLarge
    return bounded(left * right)


def degrees(polynomial: Polynomial) -> dict[int, int]:
    """The degree in each variable that occurs."""
    return {index: int(degree) for index, degree in enumerate(polynomial.degrees()) if degree > 0}


def terms(polynomial: Polynomial) -> Iterator[tuple[int, dict[int, int]]]:
    """Each term's coefficient and powers. Reading the printed form avoids FLINT's dense exponent vectors."""
    for term in str(polynomial).replace(" - ", " + -").split(" + "):
        coefficient, powers = -1 if term.startswith("-") else 1, {}
        for factor in term.lstrip("-").split("*"):
            if factor.startswith("x"):
                name, _, power = factor.partition("^")
                powers[int(name[1:])] = int(power or 1)
            else:
                coefficient *= int(factor)
        yield coefficient, powers


def coefficients(polynomial: Polynomial, variable: int) -> list[Polynomial]:
    """The coefficients of the powers of one variable, from the constant up."""
    found = []
    while not polynomial.is_zero():
        polynomial, constant = divmod(polynomial, VARIABLES[variable])
        found.append(constant)
    return found or [ZERO]


def substitute(polynomial: Polynomial, variable: int, numerator: Polynomial, denominator: Polynomial) -> Polynomial:
    """The polynomial at variable = numerator/denominator, times the power of the denominator that clears it."""
    *lower, result = coefficients(polynomial, variable)
    scale = ONE
    for coefficient in reversed(lower):
        scale = product(scale, denominator)
        result = product(result, numerator) + product(coefficient, scale)
    return result


@dataclass(frozen=True)
class Ratio:
    """A rational function in lowest terms."""

    numerator: Polynomial
    denominator: Polynomial

    @classmethod
    def of(cls, numerator: Polynomial, denominator: Polynomial = ONE) -> Ratio:
        common = numerator.gcd(denominator)
        if denominator.leading_coefficient() < 0:
            common = -common
        return cls(numerator / common, denominator / common)

    def __add__(self, other: Ratio) -> Ratio:
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        total = product(self.numerator, theirs) + product(other.numerator, mine)
        return Ratio.of(total, product(mine, other.denominator))

    def __mul__(self, other: Ratio) -> Ratio:
        return Ratio.of(product(self.numerator, other.numerator), product(self.denominator, other.denominator))

    def __pow__(self, power: int) -> Ratio:
        if abs(power) > MOST_DEGREE:
            raise TooLarge
        if power < 0 and self.numerator.is_zero():
            return self  # undefined, which the conditions that go with the expression say
        base = self if power > 0 else Ratio.of(self.denominator, self.numerator)
        numerator, denominator = ONE, ONE
        for _ in range(abs(power)):
            numerator, denominator = product(numerator, base.numerator), product(denominator, base.denominator)
        return Ratio(numerator, denominator)


Signs = frozenset[int]
ANY_SIGN: Signs = frozenset({-1, 0, 1})
POSITIVE: Signs = frozenset({1})
NEGATIVE: Signs = frozenset({-1})
NONNEGATIVE: Signs = frozenset({0, 1})
NONZERO: Signs = frozenset({-1, 1})
NULL: Signs = frozenset({0})


def times(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


@dataclass(frozen=True)
class Sign:
    """The product of `factors` has one of the `allowed` signs."""

    factors: tuple[Polynomial, ...]
    allowed: Signs


@dataclass(frozen=True)
class Junction:
    """All of `parts` if `every`, else one of them."""

    every: bool
    parts: tuple[Formula, ...]


Formula = Sign | Junction
YES = Junction(True, ())
NO = Junction(False, ())


def join(every: bool, formulas: Iterable[Formula]) -> Formula:
    parts: list[Formula] = []
    for formula in formulas:
        if isinstance(formula, Junction) and formula.every == every:
            parts.extend(formula.parts)
        elif isinstance(formula, Junction) and not formula.parts:
            return formula
        else:
            parts.append(formula)
    return parts[0] if len(parts) == 1 else Junction(every, tuple(parts))


def negation(formula: Formula) -> Formula:
    if isinstance(formula, Sign):
        return Sign(formula.factors, ANY_SIGN - formula.allowed)
    return Junction(not formula.every, tuple(map(negation, formula.parts)))


def parts_of(formula: Formula, every: bool = True) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, Junction) and formula.every == every else (formula,)


def variables_in(formula: Formula) -> frozenset[int]:
    if isinstance(formula, Sign):
        return frozenset(index for factor in formula.factors for index in degrees(factor))
    return frozenset(index for part in formula.parts for index in variables_in(part))


def holds_at(formula: Formula, point: list[fmpq]) -> bool:
    if isinstance(formula, Junction):
        return (all if formula.every else any)(holds_at(part, point) for part in formula.parts)
    sign = 1
    for factor in formula.factors:
        value = fmpq_mpoly(factor, _RATIONAL_RING)(*point)
        sign *= (value > 0) - (value < 0)
    return sign in formula.allowed

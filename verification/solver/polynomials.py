"""Integer polynomials in numbered variables, their ratios, and formulas about their signs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly_ctx

Polynomial = Any  # flint.fmpz_mpoly

# Real papers need a few dozen variables and a few hundred terms. Past these sizes no method here would finish.
MOST_VARIABLES = 128
MOST_TERMS = 20_000
# Beyond this, z3 on the original question is quicker than substituting further.
MOST_SUBSTITUTED_TERMS = 1_200
MOST_DEGREE = 200

RING = fmpz_mpoly_ctx.get(("x", MOST_VARIABLES), "lex")
_RATIONAL_RING = fmpq_mpoly_ctx.get(("x", MOST_VARIABLES), "lex")
VARIABLES = RING.gens()
ZERO, ONE = RING.constant(0), RING.constant(1)
_POWER = re.compile(r"x(\d+)(?:\^(\d+))?")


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
    if len(polynomial) > 12:
        return {index: int(degree) for index, degree in enumerate(polynomial.degrees()) if degree}
    # For a short polynomial this is several times faster than FLINT's vector over all variables.
    return dict(sorted((int(index), int(power or 1)) for index, power in _POWER.findall(str(polynomial))))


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


def factorised(polynomial: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
    """The content, and irreducible factors with a positive leading coefficient and their powers.

    FLINT's general method is slow in a ring this wide. Nearly all our polynomials are linear in some variable, and
    then one gcd finds a factor.
    """
    if polynomial.is_zero():
        return 0, []
    common = polynomial.term_content()
    common = common if polynomial.leading_coefficient() > 0 else -common
    factors = [(VARIABLES[index], power) for index, power in degrees(common).items()]
    rest = polynomial / common
    while not rest.is_one():
        present = degrees(rest)
        linear = next((index for index, degree in present.items() if degree == 1), None)
        if linear is None:
            factors += _irreducible_factors(rest, present)
            break
        constant, slope = coefficients(rest, linear)
        shared = constant.gcd(slope)
        factors.append((rest / shared, 1))
        rest = shared
    return int(common.leading_coefficient()), factors


def _irreducible_factors(polynomial: Polynomial, present: Iterable[int]) -> list[tuple[Polynomial, int]]:
    """Over the rationals, because python-flint overflows when it sorts integer factors with large coefficients."""
    names = tuple(f"x{index}" for index in present)
    narrow = fmpz_mpoly_ctx.get(names, "lex")
    found = fmpq_mpoly(polynomial.project_to_context(narrow), fmpq_mpoly_ctx.get(names, "lex")).factor()[1]
    # FLINT makes each factor primitive, with integer coefficients of which the first is positive.
    whole = [(narrow.from_dict({powers: k.p for powers, k in factor.terms()}), power) for factor, power in found]
    return [(factor.project_to_context(RING), int(power)) for factor, power in whole]


def substitute(polynomial: Polynomial, variable: int, numerator: Polynomial, denominator: Polynomial) -> Polynomial:
    """The polynomial at variable = numerator/denominator, times the power of the denominator that clears it."""
    *lower, result = coefficients(polynomial, variable)
    scale = ONE
    for coefficient in reversed(lower):
        scale = product(scale, denominator)
        result = product(result, numerator) + product(coefficient, scale)
        if len(result) > MOST_SUBSTITUTED_TERMS:
            raise TooLarge
    return result


@dataclass(frozen=True)
class Ratio:
    """A rational function in lowest terms."""

    numerator: Polynomial
    denominator: Polynomial

    @classmethod
    def of(cls, numerator: Polynomial, denominator: Polynomial = ONE) -> Ratio:
        if denominator.is_one():
            return cls(numerator, denominator)
        common = numerator.gcd(denominator)
        if denominator.leading_coefficient() < 0:
            common = -common
        return cls(numerator / common, denominator / common)

    def __add__(self, other: Ratio) -> Ratio:
        if self.denominator == other.denominator:
            return Ratio.of(self.numerator + other.numerator, self.denominator)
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

    @cached_property
    def variables(self) -> frozenset[int]:
        return frozenset(index for factor in self.factors for index in degrees(factor))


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
        return formula.variables
    return frozenset(index for part in formula.parts for index in variables_in(part))


def value_at(polynomial: Polynomial, point: list[fmpq]) -> fmpq:
    return fmpq_mpoly(polynomial, _RATIONAL_RING)(*point)


def holding(formula: Formula, points: list[list[fmpq]]) -> list[list[fmpq]]:
    """The points at which the formula holds."""
    if isinstance(formula, Junction):
        for part in formula.parts if formula.every else ():
            points = holding(part, points)
        failing = [] if formula.every else holding(negation(formula), points)
        return [point for point in points if not any(point is other for other in failing)]
    signs = [1] * len(points)
    for factor in formula.factors if points else ():
        rational = fmpq_mpoly(factor, _RATIONAL_RING)
        values = (rational(*point) for point in points)
        signs = [sign * ((value > 0) - (value < 0)) for sign, value in zip(signs, values, strict=True)]
    return [point for point, sign in zip(points, signs, strict=True) if sign in formula.allowed]

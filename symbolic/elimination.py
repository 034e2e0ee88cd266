"""Splits a system of equations into triangular ones, by factoring and pseudo-division, within a budget."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import fmpq_mpoly

from itocheck.symbolic.rational import Field, TooLarge, product

MOST_STEPS = 600
MOST_TERMS = 300


@dataclass(frozen=True)
class Triangular:
    """Solve `residual` first, then each equation of `chain` for its unknown, from the last to the first.

    `residual` holds only unknowns that occur inside functions. A solution counts if no entry of `nonzero` vanishes.
    """

    chain: tuple[tuple[sp.Symbol, sp.Expr], ...]
    residual: tuple[sp.Expr, ...]
    nonzero: tuple[sp.Expr, ...]


class Elimination:
    """The systems are disjoint. If `complete`, they hold all solutions for parameters at which no `generic` is zero."""

    def __init__(self, equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> None:
        divisors = [power.base for each in equations for power in _powers(each) if power.exp.is_negative]
        self.field = Field([*equations, *divisors])
        atoms = self.field.atoms
        self.varying = [k for k, atom in enumerate(atoms) if atom.free_symbols & set(unknowns)]
        inside = {symbol for atom in atoms if not atom.is_Symbol for symbol in atom.free_symbols}
        self.pivots = [atoms.index(unknown) for unknown in unknowns if unknown in atoms and unknown not in inside]
        self.steps = 0
        self.complete = True
        self._generic: list[fmpq_mpoly] = []
        self.systems: list[Triangular] = []
        self._attempt(
            [self.field.quotient(equation).top for equation in equations],
            [self.field.quotient(divisor).top for divisor in divisors],
            [],
        )

    @property
    def generic(self) -> list[sp.Expr]:
        return [self.field.expanded(polynomial) for polynomial in self._generic]

    def _attempt(self, zero: list[fmpq_mpoly], nonzero: list[fmpq_mpoly], chain: list[tuple[int, fmpq_mpoly]]) -> None:
        """One branch that runs out of budget leaves the others standing."""
        self.steps += 1
        try:
            if self.steps > MOST_STEPS or any(len(polynomial) > MOST_TERMS for polynomial in zero):
                raise TooLarge("too many steps")
            self._split(zero, nonzero, chain)
        except TooLarge:
            self.complete = False

    def _split(self, zero: list[fmpq_mpoly], nonzero: list[fmpq_mpoly], chain: list[tuple[int, fmpq_mpoly]]) -> None:
        if any(polynomial.is_zero() for polynomial in nonzero):
            return
        nonzero = _distinct([factor for polynomial in nonzero for factor in self._factors(polynomial)])
        choices = [[f for f in self._factors(each) if f not in nonzero] for each in zero if not each.is_zero()]
        if not all(choices):
            return
        if any(len(factors) > 1 for factors in choices):
            factors = min((factors for factors in choices if len(factors) > 1), key=lambda each: sum(map(len, each)))
            others = [_multiplied(other) for other in choices if other is not factors]
            for k, factor in enumerate(sorted(factors, key=len)):
                self._attempt([factor, *others], nonzero + sorted(factors, key=len)[:k], chain)
            return
        zero = _distinct([factors[0] for factors in choices])
        options = [(k, each) for each in zero for k in self.pivots if each.degrees()[k] > 0]
        options = [(k, each) for k, each in options if all(k != done for done, _ in chain)]
        if options:
            k, pivot = min(options, key=lambda option: self._cost(option[0], option[1], nonzero))
            self._eliminate(k, pivot, zero, nonzero, chain)
        else:
            written = self.field.expanded
            links = tuple((self.field.atoms[k], written(equation)) for k, equation in chain)
            self.systems.append(Triangular(links, tuple(map(written, zero)), tuple(map(written, nonzero))))

    def _eliminate(
        self,
        k: int,
        pivot: fmpq_mpoly,
        zero: list[fmpq_mpoly],
        nonzero: list[fmpq_mpoly],
        chain: list[tuple[int, fmpq_mpoly]],
    ) -> None:
        others = [each for each in zero if each is not pivot]
        lead, head = self._leading(pivot, k)
        remainders = [self._remainder(each, pivot, k) for each in others]
        reduced = [lead, *(self._remainder(each, pivot, k) for each in nonzero)]
        if any(each.degrees()[k] > 0 for each in remainders):
            self._attempt([pivot, *remainders], reduced, chain)
        else:
            self._attempt(remainders, reduced, [*chain, (k, pivot)])
        if self._varies(lead):
            self._attempt([lead, pivot - head, *others], nonzero, chain)

    def _cost(self, k: int, equation: fmpq_mpoly, nonzero: list[fmpq_mpoly]) -> tuple[int, bool, int]:
        lead, _ = self._leading(equation, k)
        branches = any(self._varies(factor) and factor not in nonzero for factor, _ in lead.factor()[1])
        return int(equation.degrees()[k]), branches, len(equation)

    def _varies(self, polynomial: fmpq_mpoly) -> bool:
        degrees = polynomial.degrees()
        return any(degrees[k] > 0 for k in self.varying)

    def _factors(self, polynomial: fmpq_mpoly) -> list[fmpq_mpoly]:
        """The factors that hold an unknown. The others are taken not to vanish, and are noted as such."""
        factors = [factor for factor, _ in polynomial.factor()[1]]
        self._generic = _distinct(self._generic + [factor for factor in factors if not self._varies(factor)])
        return [factor for factor in factors if self._varies(factor)]

    def _leading(self, polynomial: fmpq_mpoly, k: int) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """The coefficient of the highest power of variable k, and that coefficient with its power."""
        power = self.field.context.gen(k) ** polynomial.degrees()[k]
        lead = polynomial // power
        return lead, lead * power

    def _remainder(self, dividend: fmpq_mpoly, divisor: fmpq_mpoly, k: int) -> fmpq_mpoly:
        """It vanishes where the dividend does, given that the divisor vanishes and its leading coefficient does not."""
        lead, _ = self._leading(divisor, k)
        while (excess := dividend.degrees()[k] - divisor.degrees()[k]) >= 0:
            top, _ = self._leading(dividend, k)
            dividend = product(dividend, lead) - product(divisor, top) * self.field.context.gen(k) ** excess
        return dividend


def _powers(expression: sp.Expr) -> Iterator[sp.Pow]:
    return (part for part in sp.preorder_traversal(expression) if part.is_Pow)


def _distinct(polynomials: list[fmpq_mpoly]) -> list[fmpq_mpoly]:
    return [each for k, each in enumerate(polynomials) if each not in polynomials[:k]]


def _multiplied(factors: list[fmpq_mpoly]) -> fmpq_mpoly:
    return factors[0] if len(factors) == 1 else product(factors[0], _multiplied(factors[1:]))

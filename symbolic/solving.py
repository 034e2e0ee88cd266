"""The real solutions of a system of equations, exactly and with bounded work."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import sympy as sp
from flint import fmpq, fmpq_poly

from itocheck.symbolic.elimination import Elimination, Triangular
from itocheck.symbolic.evaluation import Undecided, Undefined, decide, enclose, sign
from itocheck.symbolic.evaluation.arithmetic import rational
from itocheck.symbolic.evaluation.polynomials import algebraic_number, real_roots
from itocheck.symbolic.forms import Bracketed, Root
from itocheck.symbolic.integrals import split_terms
from itocheck.symbolic.rational import TooLarge, factored, shortest
from itocheck.symbolic.statements import Comparison

Point = dict[sp.Symbol, sp.Expr]
MOST_ROOTS = 8


@dataclass
class Solutions:
    """If `complete`, `points` are all real solutions for parameters at which no `generic` expression is zero.

    An unknown that a point maps to itself is free. For some parameters a point may be undefined, and is then none.
    Of unknowns in `nonnegative`, negative values are not sought where the equation is not a polynomial.
    """

    nonnegative: Collection[sp.Symbol] = ()
    points: list[Point] = field(default_factory=list)
    generic: list[sp.Expr] = field(default_factory=list)
    complete: bool = True

    def _of_system(self, equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> list[Point]:
        if any(equation.has(sp.nan, sp.zoo, sp.I) for equation in equations):
            return []
        try:
            elimination = Elimination(equations, unknowns)
            self.generic += elimination.generic
        except (TooLarge, ZeroDivisionError):
            self.complete = False
            return []
        self.complete &= elimination.complete
        return [point for system in elimination.systems for point in self._of_triangular(system, unknowns)]

    def _of_triangular(self, system: Triangular, unknowns: Sequence[sp.Symbol]) -> list[Point]:
        points = self._of_residual(system.residual, unknowns)
        for unknown, equation in reversed(system.chain):
            points = [point for point in points if self._avoids(system.nonzero, point, unknowns)]
            points = [
                point | {unknown: root} for point in points for root in self._roots(equation.xreplace(point), unknown)
            ]
        return [point for point in points if self._avoids(system.nonzero, point, unknowns, note=True)]

    def _of_residual(self, equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> list[Point]:
        if not equations:
            return [{}]
        for equation in sorted(equations, key=sp.count_ops):
            if len(present := equation.free_symbols & set(unknowns)) == 1:
                (unknown,) = present
                rest = [other for other in equations if other != equation]
                return [
                    {unknown: root} | point
                    for root in self._roots(equation, unknown)
                    for point in self._of_system([other.xreplace({unknown: root}) for other in rest], unknowns)
                ]
        self.complete = False
        return []

    def _avoids(
        self, nonzero: Sequence[sp.Expr], point: Point, unknowns: Sequence[sp.Symbol], note: bool = False
    ) -> bool:
        for value in (expression.xreplace(point) for expression in nonzero):
            if value == 0 or (not value.free_symbols and decide(Comparison(value, "!=", 0)) is False):
                return False
            if note and not value.has(*unknowns):
                self.generic.append(value)
        return True

    def _roots(self, function: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
        terms = split_terms(function, {x})
        roots = _polynomial_roots(terms, x) if function.is_polynomial(x) else _inverted(terms, x)
        if roots is None and function.free_symbols == {x}:
            roots = self._enclosed_roots(function, x)
        if roots is None:
            self.complete = False
        return [root for root in roots or [] if root.free_symbols or decide(Comparison(root, "<", sp.oo)) is not False]

    def _enclosed_roots(self, function: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
        bound = sp.Dummy("x", real=True)
        low = sp.S.Zero if x in self.nonnegative else -sp.oo
        roots = [low] if low == 0 and function.xreplace({x: low}) == 0 else []
        try:
            while len(roots) < MOST_ROOTS:
                root = Root(function.xreplace({x: bound}), bound, low, sp.oo)
                # Just past the last root's enclosure, in which the function is monotone.
                low = rational(enclose(root, 64).upper()) + sp.Rational(1, 2**40) * rational(abs(enclose(root, 64)))
                roots.append(root)
                if sign(function.diff(x).xreplace({x: Bracketed(root, low)})) in (0, None):
                    break
        except Undefined:
            return roots
        except Undecided:
            pass
        self.complete = False
        return roots


def real_solutions(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], nonnegative: Collection[sp.Symbol] = ()
) -> Solutions:
    solutions = Solutions(nonnegative)
    found = solutions._of_system(equations, unknowns)
    solutions.points = [{unknown: point.get(unknown, unknown) for unknown in unknowns} for point in found]
    return solutions


def _polynomial_roots(terms: dict[sp.Expr, sp.Expr], x: sp.Symbol) -> list[sp.Expr] | None:
    degree = max((int(sp.degree(term, x)) for term in terms), default=0)
    coefficients = [terms.get(x**k, sp.S.Zero) for k in range(degree + 1)]
    if degree == 1:
        return [shortest(-coefficients[0] / coefficients[1])]
    if degree > 1 and all(coefficient.is_Rational for coefficient in coefficients):
        factors = fmpq_poly([fmpq(c.p, c.q) for c in coefficients]).numer().factor()[1]
        return [algebraic_number(factor, k) for factor, _ in factors for k in range(len(real_roots(factor)))]
    if degree == 2:
        c, b, a = map(factored, coefficients)
        discriminant = shortest(b**2 - 4 * a * c)
        if not discriminant.free_symbols and sign(discriminant) == 0:
            return [-b / (2 * a)]
        return [(-b + side * sp.sqrt(discriminant)) / (2 * a) for side in (1, -1)]
    return None


def _inverted(terms: dict[sp.Expr, sp.Expr], x: sp.Symbol) -> list[sp.Expr] | None:
    """Solve a + b*f(c*x) = 0, where f is a logarithm or an exponential."""
    functions = [term for term in terms if term != 1]
    if len(functions) != 1 or not isinstance(functions[0], sp.log | sp.exp):
        return None
    function = functions[0]
    level = -terms.get(sp.S.One, sp.S.Zero) / terms[function]
    inner = sp.exp(sp.expand(level)) if isinstance(function, sp.log) else sp.log(level)
    scale, power = function.args[0].as_independent(x, as_Add=False)
    return {x: [inner / scale], 1 / x: [scale / inner]}.get(power)

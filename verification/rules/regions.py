"""Sets of states, and what holds on them in every regime and at every time."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from itocheck.symbolic.evaluation import sign
from itocheck.symbolic.expressions import free_in
from itocheck.symbolic.integrals import at_marks, split_terms
from itocheck.symbolic.laws import AnyLaw, Atoms, Density, Independent, Law
from itocheck.symbolic.model import Model, Values
from itocheck.symbolic.noise import Jumps
from itocheck.symbolic.statements import FALSE, TIME, TRUE, Comparison, Statement, all_of
from itocheck.verification.rules.facts import Check, Declined, Words
from itocheck.verification.solver import Solver


@dataclass(frozen=True, eq=False)
class Region:
    """The hypotheses on the parameters, and `constraint` on the states within `parent`."""

    model: Model
    base: Solver
    name: Words = field(default_factory=lambda: Words(""))
    constraint: Statement = TRUE
    parent: Region | None = None
    _solvers: dict[int | None, Solver] = field(default_factory=dict)

    def where(self, constraint: Statement, name: Words | None = None) -> Region:
        name = name or Words("{} where {}", self.name, constraint)
        return Region(self.model, self.base, name, constraint, self)

    def check(self, statement: Statement) -> Check | None:
        """The record of a side condition, or None if it could not be shown."""
        methods = []
        for regime in range(len(self.model.regimes)) if self._switches(statement) else [None]:
            solver = self._solver(regime)
            if TIME in free_in(statement):
                solver = solver.assuming(Comparison(TIME, ">=", 0))
            methods.append(
                solver.check(statement if regime is None else statement.xreplace(self.model.regimes[regime]))
            )
            if methods[-1] is None:
                return None
        return Check(Words("{}{}", statement, self.name), max(map(str, methods)))

    def holds(self, left: sp.Expr | int, relation: str, right: sp.Expr | int = 0) -> bool:
        return self.check(Comparison(left, relation, right)) is not None

    def require(self, left: sp.Expr | int, relation: str, right: sp.Expr | int = 0) -> Check:
        if (check := self.check(Comparison(left, relation, right))) is None:
            raise Declined
        return check

    def check_marks(self, noise: Jumps, statement: Statement) -> Check | None:
        """As `check`, and for every mark that the noise can draw."""
        checks = [
            (self if support == TRUE else self.where(support)).check(at_marks(statement, values))
            for support, values in mark_ranges(noise.marks, noise.law)
        ]
        methods = [check.method for check in checks if check is not None]
        if len(methods) < len(checks):
            return None
        return Check(Words(f"{{}}{{}}{', for every mark' if noise.marks else ''}", statement, self.name), max(methods))

    @cached_property
    def empty(self) -> bool:
        return self.check(FALSE) is not None

    def terms(self, expression: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        """The expression as a sum of terms in the states and t, each with its factor."""
        found = split_terms(expression, {*self.model.states, TIME})
        return {term: factor for term, factor in found.items() if not (factor.is_Add and self.base.is_zero(factor))}

    def varies(self, node: sp.Basic) -> bool:
        return not free_in(node).isdisjoint((*self.model.states, TIME))

    def states_in(self, node: sp.Basic) -> list[sp.Symbol]:
        free = free_in(node)
        return [state for state in self.model.states if state in free]

    def is_linear(self, expression: sp.Expr) -> bool:
        return all(term == 1 or term in self.model.states for term in self.terms(expression))

    def is_switched(self, node: sp.Basic) -> bool:
        return bool(names := self.model.regimes[0]) and not free_in(node).isdisjoint(names)

    def _switches(self, statement: Statement) -> bool:
        own = self.is_switched(statement) or self.is_switched(self.constraint)
        return own or (self.parent is not None and self.parent._switches(TRUE))

    def _solver(self, regime: int | None) -> Solver:
        if regime is not None and not self._switches(TRUE):
            regime = None
        if regime not in self._solvers:
            solver = self.base if self.parent is None else self.parent._solver(regime)
            constraint = self.constraint if regime is None else self.constraint.xreplace(self.model.regimes[regime])
            self._solvers[regime] = solver if constraint == TRUE else solver.assuming(constraint)
        return self._solvers[regime]


def mark_ranges(marks: tuple[sp.Symbol, ...], law: Law | None) -> Iterator[tuple[Statement, Values]]:
    """The support of a law, in pieces: a constraint on some marks, and values for the others."""
    if isinstance(law, Atoms):
        yield from ((TRUE, dict(zip(marks, values, strict=True))) for values, weight in law.args if sign(weight) != 0)
    elif isinstance(law, Independent):
        for pieces in itertools.product(*(mark_ranges((m,), part) for m, part in zip(marks, law.args, strict=True))):
            yield all_of(*(support for support, _ in pieces)), {k: v for _, part in pieces for k, v in part.items()}
    elif isinstance(law, AnyLaw | Density):
        yield all_of(*(law.support.contains(mark) for mark in marks)), {}
    else:
        yield TRUE, {}

"""The values that the marks of one jump can take."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy as sp

from itocheck.symbolic.evaluation import sign
from itocheck.symbolic.laws import Atoms, Density, Independent, Law
from itocheck.symbolic.statements import TRUE, Comparison, Statement, all_of, any_of


def fresh(marks: Sequence[sp.Symbol], suffix: str = "") -> dict[sp.Symbol, sp.Symbol]:
    """Names of their own for the marks of one jump, since two jumps, or two noises, may share the declared ones."""
    return {mark: sp.Dummy(mark.name + suffix, real=True) for mark in marks}


def within(law: Law | None, marks: Sequence[sp.Symbol]) -> Statement:
    """A statement that almost every draw of the marks meets."""
    if law is None:
        return TRUE
    if isinstance(law, Independent):
        return all_of(*(within(part, [mark]) for part, mark in zip(law.args, marks, strict=True)))
    if isinstance(law, Atoms):
        atoms = (zip(marks, values, strict=True) for values, _ in law.args)
        return any_of(*(all_of(*(Comparison(mark, "=", value) for mark, value in atom)) for atom in atoms))
    return all_of(*map(law.support.contains, marks))


def likely(law: Law | None) -> list[tuple[sp.Expr, ...]]:
    """Some values of the marks, each of whose neighbourhoods has positive probability under a law in numbers."""
    if law is None:
        return [()]
    if isinstance(law, Independent):
        return [sum(parts, ()) for parts in itertools.product(*map(likely, law.args))]
    if isinstance(law, Atoms):
        return [tuple(values) for values, weight in law.args if sign(weight) == 1]
    assert isinstance(law, Density)
    mean, top = law.moment(1), law.support.high
    return [(mean,), (mean + 1 if top == sp.oo else (2 * mean + top) / 3,)]

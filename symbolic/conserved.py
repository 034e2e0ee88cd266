"""Sums of states that no drift and no noise changes."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from itocheck.symbolic.integrals import split_terms
from itocheck.symbolic.memory import per_model
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Driver, Jumps
from itocheck.symbolic.rational import TooLarge, null_space, vanishes
from itocheck.symbolic.signs import surely
from itocheck.symbolic.statements import TIME, Comparison, conjuncts


def _directions(model: Model) -> list[list[sp.Expr]]:
    """Every way in which the states move: the drift and each noise, in each regime."""
    columns = [model.drift, *(noise.coefficients for noise in model.of_kind(Driver))]
    return [[term.xreplace(regime) for term in column] for column in columns for regime in model.regimes]


@per_model
def conserved_sums(model: Model) -> tuple[sp.Expr, ...]:
    """A basis of the weighted sums that keep their initial value, from any start."""
    varying = {TIME, *model.states, *(mark for noise in model.of_kind(Jumps) for mark in noise.marks)}
    rows = []
    for direction in _directions(model):
        parts = [split_terms(term, varying) for term in direction]
        kinds = dict.fromkeys(kind for part in parts for kind in part)
        rows += [[part.get(kind, sp.S.Zero) for part in parts] for kind in kinds]
    try:
        basis = null_space(sp.Matrix(rows or [[0] * len(model.states)]))
    except TooLarge:
        return ()
    return tuple(sp.Add(*(w * state for w, state in zip(weights, model.states, strict=True))) for weights in basis)


def domain_equalities(model: Model) -> list[Comparison]:
    parts = conjuncts(model.domain)
    return [part for part in parts if isinstance(part, Comparison) and part.relation == "=" and part.has(*model.states)]


@per_model
def invariant_equalities(model: Model) -> tuple[Comparison, ...]:
    """The domain's linear equalities that paths keep, such as `S + I = 1` when births balance deaths."""
    varying = {TIME, *model.states, *model.regimes[0]}
    kept = [
        equality
        for equality in domain_equalities(model)
        if not equality.has(TIME, *model.regimes[0])
        and not any(equality.difference.diff(state).free_symbols & varying for state in model.states)
    ]
    while True:
        solved = solved_for(kept, model.states, model)
        tangent = [equality for equality in kept if _is_tangent(equality.difference, solved, model)]
        if tangent == kept:
            return tuple(kept)
        kept = tangent


def _is_tangent(total: sp.Expr, solved: dict[sp.Symbol, sp.Expr], model: Model) -> bool:
    weights = [total.diff(state) for state in model.states]
    changes = (sp.Add(*(w * term for w, term in zip(weights, each, strict=True))) for each in _directions(model))
    return all(vanishes(change.xreplace(solved)) for change in changes)


def solved_for(equalities: Sequence[Comparison], order: Sequence[sp.Symbol], model: Model) -> dict[sp.Symbol, sp.Expr]:
    """Use each linear equality to express one state, the first in `order` that it surely determines, by the rest."""
    solved: dict[sp.Symbol, sp.Expr] = {}
    for equality in equalities:
        total = equality.difference.xreplace(solved)
        for state in order:
            if surely(Comparison(weight := total.diff(state), "!=", 0), model.parameters):
                value = {state: -total.xreplace({state: sp.S.Zero}) / weight}
                solved = {name: known.xreplace(value) for name, known in solved.items()} | value
                break
    return solved


def nonnegative_states(model: Model) -> tuple[sp.Symbol, ...]:
    """The states that the domain plainly bounds below by zero."""
    bounds = []
    for part in conjuncts(model.domain):
        if isinstance(part, Comparison) and part.relation not in ("=", "!="):
            bounds.append((part.left, part.right) if part.relation.startswith(">") else (part.right, part.left))
    held = [high for high, low in bounds if high in model.states and surely(Comparison(low, ">=", 0), model.parameters)]
    return tuple(state for state in model.states if state in held)

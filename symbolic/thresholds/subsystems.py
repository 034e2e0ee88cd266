"""Parts of a model: the equations of some states, and what those states depend on."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import sympy as sp

from itocheck.symbolic.derived import Underivable
from itocheck.symbolic.model import Model, Values
from itocheck.symbolic.noise import Driver, Markov
from itocheck.symbolic.rational import vanishes
from itocheck.symbolic.statements import TIME
from itocheck.symbolic.substitution import substitute


def substituted(expression: sp.Expr, values: Values) -> sp.Expr:
    result = substitute(expression, values)
    if result.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) and not expression.has(sp.oo, -sp.oo):
        raise Underivable("the rates have no value, or no derivative, at the disease-free state")
    return result


def subsystem(model: Model, states: Sequence[sp.Symbol], values: Values | None = None) -> Model:
    """The equations of `states` in Itô's form, with `values` put in for other states."""
    rows = [model.states.index(state) for state in states]

    def column(terms: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
        return tuple(substituted(terms[row], values or {}) for row in rows)

    drivers = [replace(noise, coefficients=column(noise.coefficients)) for noise in model.of_kind(Driver)]
    drivers = [replace(noise, rate=substituted(noise.rate, values or {})) for noise in drivers if not noise.silent]
    noises = (*drivers, *model.of_kind(Markov))
    return Model(tuple(states), column(model.ito_drift), noises, model.domain, model.parameters)


def terms_of(model: Model, state: sp.Symbol) -> list[sp.Expr]:
    """The drift of one state, and the coefficient and the rate of each noise that moves it."""
    row = model.states.index(state)
    moving = [noise for noise in model.of_kind(Driver) if noise.coefficients[row] != 0]
    return [model.drift[row], *(term for noise in moving for term in (noise.coefficients[row], noise.rate))]


def all_terms(model: Model) -> list[sp.Expr]:
    return [term for state in model.states for term in terms_of(model, state)]


def symbols_of(expressions: Iterable[sp.Basic]) -> set[sp.Symbol]:
    return {symbol for expression in expressions for symbol in expression.free_symbols}


def upstream(model: Model, symbols: Collection[sp.Symbol]) -> tuple[sp.Symbol, ...]:
    """The states among `symbols`, and all states that feed them."""
    found = tuple(state for state in model.states if state in symbols)
    wider = symbols_of(term for state in found for term in terms_of(model, state)) & set(model.states)
    return found if wider <= set(found) else upstream(model, wider | set(found))


def switched_names(chain: Markov) -> set[sp.Symbol]:
    return set(chain.in_regime(1))


def varying(model: Model) -> set[sp.Symbol]:
    """The symbols that change along a path."""
    return {TIME, *model.states, *model.regimes[0]}


def with_chains_of(model: Model, expressions: Iterable[sp.Basic]) -> Model:
    """The model without the chains that these expressions do not feel."""
    felt = symbols_of(expressions)
    noises = (noise for noise in model.noises if not isinstance(noise, Markov) or switched_names(noise) & felt)
    return replace(model, noises=tuple(noises))


def switching_matrix(model: Model) -> sp.Matrix:
    """The generator of all chains together, in the order of `model.regimes`."""
    joint = sp.zeros(1, 1)
    for chain in model.of_kind(Markov):
        rates = sp.Matrix(chain.rates)
        joint = sp.kronecker_product(joint, sp.eye(rates.rows)) + sp.kronecker_product(sp.eye(joint.rows), rates)
    return joint


def rests_at(model: Model, point: Values) -> bool:
    """Whether drift and noise vanish at the point, in every regime and at all times."""
    drivers = model.of_kind(Driver)
    terms = [*model.drift, *(noise.rate * coefficient for noise in drivers for coefficient in noise.coefficients)]
    return all(vanishes(term.xreplace(point).xreplace(regime)) for term in terms for regime in model.regimes)

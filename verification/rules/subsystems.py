"""A set of states whose equations speak of no others is a model of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Driver
from itocheck.symbolic.statements import TRUE
from itocheck.verification.rules.habitat import Habitat, shakes
from itocheck.verification.rules.matrices import reachable
from itocheck.verification.rules.regions import Region


def needed_by(habitat: Habitat, function: sp.Expr) -> Habitat | None:
    """The smallest subsystem that has the function's states, unless that is the whole."""
    needs = _needs(habitat)
    needed = {other for state in habitat.inside.states_in(function) for other in reachable(needs, state)}
    return _subsystem(habitat, [x for x in needs if x in needed]) if len(needed) < len(needs) else None


def unaffected_by(habitat: Habitat, function: sp.Expr) -> Habitat:
    """The largest subsystem that has none of the function's states."""
    needs = _needs(habitat)
    return _subsystem(habitat, [x for x in needs if function.free_symbols.isdisjoint(reachable(needs, x))])


def _needs(habitat: Habitat) -> dict[sp.Symbol, list[sp.Symbol]]:
    model, needs = habitat.model, {}
    for state, drift in zip(model.states, model.ito_drift, strict=True):
        noises = [part for noise, size in shakes(model, state) if size != 0 for part in (noise.rate, size)]
        needs[state] = habitat.inside.states_in(sp.Tuple(drift, *noises))
    return needs


def restricted(whole: Model, states: Sequence[sp.Symbol]) -> Model:
    """The equations of these states alone, in Itô's form, without a domain or infected states."""
    kept = [whole.states.index(state) for state in states]
    noises = (
        replace(noise, coefficients=tuple(noise.coefficients[i] for i in kept)) if isinstance(noise, Driver) else noise
        for noise in whole.noises
    )
    drift = tuple(whole.ito_drift[i] for i in kept)
    model = replace(
        whole, states=tuple(states), drift=drift, noises=tuple(noises), calculus="ito", domain=TRUE, infected=()
    )
    return replace(model, new_infections={}, disease_free={})


def _subsystem(habitat: Habitat, states: Sequence[sp.Symbol]) -> Habitat:
    model = restricted(habitat.model, states)
    constraints = tuple(c for c in habitat.constraints if set(habitat.inside.states_in(c)) <= set(states))
    return Habitat(Region(model, habitat.parameters.base), constraints, facts=habitat.facts)

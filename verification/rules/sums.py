"""Candidates for Lyapunov functions: sums of states, weighted so that what one state gains another loses."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import sympy as sp

from itocheck.verification.rules.habitat import Habitat

MOST_WEIGHTED = 12


def groups(states: Sequence[sp.Symbol]) -> Iterator[tuple[sp.Symbol, ...]]:
    """Each state, all of them, then pairs and triples and all but one."""
    sizes = dict.fromkeys(size for size in (1, len(states), 2, 3, len(states) - 1) if 0 < size <= len(states))
    for size in sizes:
        yield from itertools.islice(itertools.combinations(states, size), 60)


def balanced_sums(habitat: Habitat, states: Sequence[sp.Symbol]) -> Iterator[sp.Expr]:
    """The plain sum; then, if it differs, one in which no nonlinear term is gained more than it is lost."""
    yield sp.Add(*states)
    if len(states) > MOST_WEIGHTED:
        return
    region = habitat.parameters
    drifts = {state: region.terms(habitat.model.ito_drift[habitat.model.states.index(state)]) for state in states}
    weights = dict.fromkeys(states, sp.S.One)
    for _ in states[1:]:
        for term in dict.fromkeys(term for drift in drifts.values() for term in drift):
            shares = {state: drift[term] for state, drift in drifts.items() if term in drift}
            if len(region.states_in(term)) < 2 or len(shares) < 2:
                continue
            if region.holds(sp.Add(*(weights[state] * share for state, share in shares.items())), "<="):
                continue
            gainers = [state for state, share in shares.items() if region.holds(share, ">")]
            losers = [state for state, share in shares.items() if region.holds(share, "<")]
            for gainer in gainers if losers else ():
                weight = -weights[losers[0]] * shares[losers[0]] / (shares[gainer] * len(gainers))
                each = {weight.xreplace(regime) for regime in habitat.model.regimes}
                weights[gainer] = sp.Min(*each)
    if any(weight != 1 for weight in weights.values()):
        yield sp.Add(*(weight * state for state, weight in weights.items()))

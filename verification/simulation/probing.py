"""Starts from which to test whether a witness's long run is the model's own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy as sp

from itocheck.symbolic.evaluation import approximate
from itocheck.symbolic.forms import Limit
from itocheck.symbolic.model import Model, Values
from itocheck.symbolic.noise import Driver
from itocheck.symbolic.statements import TRUE, Comparison
from itocheck.symbolic.substitution import substitute
from itocheck.verification import search
from itocheck.verification.problem import Case
from itocheck.verification.search.rounding import exact
from itocheck.verification.simulation.outcomes import Outcome
from itocheck.verification.simulation.rewriting import TimeAverage

# How rare a class is at the start that tests whether it can invade.
_RARE = sp.Rational(1, 10**9)


def probes(outcome: Outcome) -> list[Values]:
    """The witness's start; others across the domain; one for each class that is rare; one near the claimed limit."""
    trial = outcome.trial
    start = trial.starts[0]
    anywhere = replace(trial.here, start={}, hypothesis=TRUE)
    moves = [{state: _RARE * start[state] for state in group} for group in _invaders(trial.here.model)]
    found = [start, *search.starts(anywhere)[:6]]
    for move in [*moves, *_claimed_limits(outcome)]:
        options = _balanced(start, move, trial.plan.model.states)
        found += islice((each for each in options if search.admits(anywhere, Case(start=each))), 1)
    return [each for index, each in enumerate(found) if each not in found[:index]]


def _invaders(model: Model) -> list[Sequence[sp.Symbol]]:
    """Groups of states that stay at zero once they are there: the infected or else the largest, and single states."""

    def held(state: sp.Symbol, group: Sequence[sp.Symbol]) -> bool:
        index = model.states.index(state)
        terms = [model.drift[index], *(noise.coefficients[index] for noise in model.of_kind(Driver))]
        return all(substitute(term, dict.fromkeys(group, sp.S.Zero)) == 0 for term in terms)

    largest: Sequence[sp.Symbol] = model.states
    for _ in model.states:
        largest = [state for state in largest if held(state, largest)]
    single = [[state] for state in model.states if state not in model.infected and held(state, [state])]
    return [group for group in (model.infected or largest, *single) if group]


def _claimed_limits(outcome: Outcome) -> list[Values]:
    """The states that the conclusion compares with a number, each put next to that number."""
    trial, target = outcome.trial, {}
    for _, leaf in trial.plan.leaves:
        for form, other in [(leaf.left, leaf.right), (leaf.right, leaf.left)] if isinstance(leaf, Comparison) else []:
            if isinstance(form, Limit | TimeAverage) and form.args[0] in trial.plan.model.states:
                value = approximate(trial.closed(other, trial.starts[0]))
                if np.isfinite(value):
                    near = exact(float(f"{value:.6g}"))
                    target[form.args[0]] = near + (trial.starts[0][form.args[0]] - near) / 10**4
    return [target] if target else []


def _balanced(start: Values, move: Values, states: Sequence[sp.Symbol]) -> Iterator[Values]:
    """The moved start with the total made up by one other state, by all others, and by none."""
    surplus = sum(start[state] - value for state, value in move.items())
    others = [state for state in states if state not in move]
    for state in others:
        yield {**start, **move, state: start[state] + surplus}
    if total := sum(start[state] for state in others):
        yield {**start, **move, **{state: start[state] * (1 + surplus / total) for state in others}}
    yield {**start, **move}

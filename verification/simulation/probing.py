"""Starts from which to test whether a witness's long run is the model's own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from itocheck.symbolic.evaluation import approximate
from itocheck.symbolic.forms import Limit
from itocheck.symbolic.model import Values
from itocheck.symbolic.statements import TRUE, Comparison, Stationary
from itocheck.verification import search
from itocheck.verification.search.rounding import exact
from itocheck.verification.simulation.edges import absent, invaders, moved
from itocheck.verification.simulation.outcomes import Outcome
from itocheck.verification.simulation.rewriting import TimeAverage

# How rare a class is at the start that tests whether it can invade.
_RARE = sp.Rational(1, 10**9)


def probes(outcome: Outcome) -> list[Values]:
    """The witness's start; others across the domain; one for each class that is rare; one near the claimed limit."""
    trial = outcome.trial
    start = trial.starts[0]
    anywhere = replace(trial.here, start={}, hypothesis=TRUE)
    moves = [{state: _RARE * start[state] for state in group} for group in invaders(trial.here.model)]
    if trial.plan.conclusion.has(Stationary):
        moves += [dict.fromkeys(move, sp.S.Zero) for move in moves]
    found = [start, *search.starts(anywhere)[:6]]
    found += [each for move in [*moves, *_claimed_limits(outcome)] for each in moved(anywhere, start, move)]
    # A path on a face never leaves it, so what other starts do matters only there.
    if face := absent(trial.here.model, start):
        found = [each for other in found for each in moved(anywhere, other, face)]
    return [each for index, each in enumerate(found) if each not in found[:index]]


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

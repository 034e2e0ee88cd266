"""Reasons not to believe paths that contradict a claim. Each function returns its reason, or None if it has none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy as sp

from itocheck.symbolic.evaluation import approximate
from itocheck.symbolic.forms import Limit
from itocheck.symbolic.model import Values
from itocheck.symbolic.noise import Brownian, Driver
from itocheck.symbolic.statements import TRUE, Comparison
from itocheck.symbolic.thresholds import exponent_at, exponent_range
from itocheck.verification import search
from itocheck.verification.problem import Case
from itocheck.verification.search.rounding import exact
from itocheck.verification.simulation.ensembles import alike
from itocheck.verification.simulation.outcomes import Outcome
from itocheck.verification.simulation.plans import inputs
from itocheck.verification.simulation.rewriting import Growth, Slope, TimeAverage, is_periodic
from itocheck.verification.simulation.trends import Kind
from itocheck.verification.simulation.trials import Trial

# How rare a class is at the start that tests whether it can invade.
_RARE = sp.Rational(1, 10**9)


def too_short(trial: Trial) -> str | None:
    if not is_periodic(trial.plan.terms):
        return "the equations change with t for ever, so no run stands for the long run"
    if trial.horizon < trial.needed * 0.99:
        return f"the model's slowest rate asks for a horizon of {trial.needed:.2g}, which is beyond the budget"
    return None


def dies_out(outcome: Outcome) -> bool:
    """Whether the infected vanish on most of the paths that speak against the claim."""
    infected = outcome.trial.plan.model.infected
    return bool(infected) and outcome.record.all_of_kind(infected, Kind.VANISHES)[outcome.truth < 0].mean() > 0.5


def sees_extinction(outcome: Outcome) -> bool:
    infected = outcome.trial.plan.model.infected
    return bool(infected) and bool(outcome.record.all_of_kind(infected, Kind.VANISHES).any())


def _exponent(trial: Trial) -> tuple[float, float]:
    if not trial.plan.model.infected:
        return -np.inf, np.inf
    return exponent_range(trial.plan.problem.model, trial.case.values, trial.case.laws)


def against_the_exponent(outcome: Outcome) -> str | None:
    """Noise may need any length of time to carry a path away; a flow that has come to rest stays."""
    low, high = _exponent(outcome.trial)
    if dies_out(outcome):
        return "the infected seem to die out, but the invasion exponent is not negative" if low >= 0 else None
    if high <= 0 and outcome.trial.random:
        return "the infected seem to persist, but the invasion exponent is not positive, so that may be a transient"
    return None


def _heavy_states(outcome: Outcome) -> list[sp.Symbol]:
    """Those that have a heavy tail and that another state's equation depends on."""
    plan = outcome.trial.plan
    feeding = {x for state in plan.model.states for x in inputs(plan.model, state) if x != state}
    return [
        x
        for x in outcome.record.heavy
        if outcome.trial.nature(x).unbounded and (x in feeding or plan.conclusion.has(x))
    ]


def heavy_tails(outcome: Outcome) -> str | None:
    """Averages, rates of growth and so extinction itself can hang on excursions that no path has made yet."""
    if not (heavy := _heavy_states(outcome)):
        return None
    record, conclusion = outcome.record, outcome.trial.plan.conclusion
    averaged = conclusion.atoms(TimeAverage)
    if dies_out(outcome) and _exponent(outcome.trial)[1] < 0:
        exposed = any(form.has(*heavy) for form in averaged)
    else:
        exposed = bool(averaged) or any((record.trend(state).kind == Kind.VANISHES).any() for state in record.states)
    if exposed or conclusion.has(Growth, Slope):
        return f"`{heavy[0]}` has so heavy a tail that the run's averages cannot be trusted"
    return None


def is_transient(outcome: Outcome) -> bool:
    """Whether the paths contradict the invasion exponent in one of the two ways that are known to pass."""
    if not outcome.trial.plan.long_run:
        return False
    return _is_metastable(outcome) or bool(
        outcome.suspicious and dies_out(outcome) and _heavy_states(outcome) and _exponent(outcome.trial)[0] > 0
    )


def _is_metastable(outcome: Outcome) -> bool:
    """Whether the infected persist although they cannot invade, and diffusion will some day make them rare."""
    model = outcome.trial.here.model
    shaken = [noise.coefficients[model.states.index(x)] for noise in model.of_kind(Brownian) for x in model.infected]
    if not any(coefficient != 0 for coefficient in shaken):
        return False
    record, case = outcome.record, outcome.trial.case
    # If some other class dies out, the paths never come near the state that the exponent is about.
    persists = record.all_of_kind(model.infected, Kind.RECURS, Kind.UNSETTLED)
    persists &= record.all_of_kind(record.states, Kind.RECURS, Kind.UNSETTLED, Kind.CONVERGES)
    telling = outcome.truth < 0 if outcome.suspicious else outcome.truth > 0
    return persists[telling].mean() > 0.5 and exponent_at(outcome.trial.plan.problem.model, case.values, case.laws) < 0


def changed(before: Outcome, after: Outcome, change: str) -> str | None:
    """Near a threshold the scheme's error can decide what a state does, and then shows in its rate or its level."""
    for state in before.record.states:
        trends = [(each.record.trend(state), each.failing) for each in (before, after)]
        kinds = {np.bincount(trend.kind[paths]).argmax() for trend, paths in trends}
        batches = [(t.growth if kinds & {Kind.VANISHES, Kind.GROWS} else t.level, paths) for t, paths in trends]
        old, new = (np.median(each.centre[paths]) for each, paths in batches)
        scale = abs(new) if trends[0][0].positive.any() else max(abs(new), np.median(trends[0][0].size))
        # A state that grows like t has a growth rate that falls with the horizon.
        linear = kinds == {Kind.GROWS} and not any(trend.exponential[paths].all() for trend, paths in trends)
        if len(kinds) > 1 or not (linear or abs(new - old) <= scale / 4):
            return f"what `{state}` does changes when {change}"
    return None


def scheme_made(coarse: Outcome, fine: Outcome) -> str | None:
    """A scheme's overshoots get rarer or shallower with the step, and a model's crossings do not."""
    if fine.failing.mean() < 0.6 * coarse.failing.mean():
        return "the crossings get rarer with the step, so they may be the scheme's"
    bounds = [b for b in fine.trial.plan.bounds if all((each.reader.truth(b) == -2).any() for each in (coarse, fine))]
    depths = [[np.median(o.reader.overshoot(b)[o.reader.truth(b) == -2]) for o in (coarse, fine)] for b in bounds]
    if depths and all(after < 0.6 * before for before, after in depths):
        return "the crossings get shallower with the step, so they may be the scheme's"
    return None


def at_rest(outcome: Outcome) -> bool:
    """Whether there is no noise and no state keeps moving to and fro, so that nothing is left to happen."""
    record = outcome.record
    return not outcome.trial.random and not any((record.trend(x).kind == Kind.RECURS).any() for x in record.states)


def disagreement(probed: Outcome) -> str | None:
    """The first start is the witness's. If another leads elsewhere, the witness may be caught in a long transient."""
    record, trial = probed.record, probed.trial
    own = record.groups[0] & probed.failing
    if not own.any():
        return "the witness did not fail again beside other starts"
    # Where the noise has died away, a path may come to rest at a random level.
    same = alike(record, own, trial.nature(sp.S.Zero), kinds=[Kind.RECURS])
    gone = record.all_of_kind(trial.plan.model.infected, Kind.VANISHES)
    if trial.plan.model.infected and gone[own].all() and _exponent(trial)[1] < 0:
        # With a negative exponent extinction is for good, whatever else can happen.
        same |= ~gone
    settled_elsewhere = ~same & record.settled
    holds = same & (probed.truth > 0) & record.all_of_kind(record.states, Kind.CONVERGES) & trial.random
    if settled_elsewhere.mean() > 0.05 or holds.any() or any(same[paths].mean() < 0.5 for paths in record.groups):
        return "other starts do not lead to the same long run, so this may be a transient"
    return None


def probes(outcome: Outcome) -> list[Values]:
    """The witness's start; others across the domain; one for each class that is rare; one near the claimed limit."""
    trial = outcome.trial
    start = trial.starts[0]
    anywhere = replace(trial.here, start={}, hypothesis=TRUE)
    moves = [{state: _RARE * start[state] for state in group} for group in _invaders(trial)]
    found = [start, *search.starts(anywhere)[:6]]
    for move in [*moves, *_claimed_limits(outcome)]:
        options = _balanced(start, move, trial.plan.model.states)
        found += islice((each for each in options if search.admits(anywhere, Case(start=each))), 1)
    return [each for index, each in enumerate(found) if each not in found[:index]]


def _invaders(trial: Trial) -> list[Sequence[sp.Symbol]]:
    """The infected together, and each other state that stays at zero once it is there."""
    model = trial.here.model
    groups: list[Sequence[sp.Symbol]] = [model.infected] if model.infected else []
    for index, state in enumerate(model.states):
        terms = [model.drift[index], *(noise.coefficients[index] for noise in model.of_kind(Driver))]
        if state not in model.infected and all(term.xreplace({state: sp.S.Zero}) == 0 for term in terms):
            groups.append([state])
    return groups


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

"""Simulates the disease-free dynamics together with the linearised equations of the infected states."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import sympy as sp

from itocheck.numeric.runs import Array, Run
from itocheck.numeric.scales import scales
from itocheck.numeric.simulator import Simulator
from itocheck.symbolic.conserved import nonnegative_states
from itocheck.symbolic.derived import Underivable, Workings
from itocheck.symbolic.evaluation import approximate
from itocheck.symbolic.expansion import explicit
from itocheck.symbolic.model import Model, Values
from itocheck.symbolic.noise import Driver, Jumps, Markov
from itocheck.symbolic.statements import TIME, TRUE, Comparison, all_of
from itocheck.symbolic.thresholds import reproduction_number
from itocheck.symbolic.thresholds.attractors import DiseaseFree
from itocheck.symbolic.thresholds.environment import Environment
from itocheck.symbolic.thresholds.linear import Linear
from itocheck.symbolic.thresholds.seasons import Season
from itocheck.symbolic.thresholds.subsystems import all_terms, subsystem, symbols_of, upstream, varying

PATHS = 32  # from each of two starts
# Student's quantile for 99% at 63 degrees of freedom.
QUANTILE = 2.66
FEWEST_STEPS, MOST_STEPS = 40_000, 250_000
FEWEST_SLOWEST_TIMES = 8
# The first window is the transient. Slopes are taken between the means of the short windows, which smooths out seasons.
WINDOWS = (0.2, 0.3, 0.55, 0.65, 0.9, 1.0)
WINDOW_GRID = 0.05


def simulated_exponent(model: Model, seed: int, start: Values) -> tuple[float, float]:
    """The mean slope of log|x| and its error. Raises `Underivable` where the slope does not settle to one value."""
    model = explicit(model)
    system = _linearised_model(model)
    size = sp.log(sp.Add(*(state**2 for state in model.infected))) / 2
    first, second = _starts(system, model, start)
    found = scales(system, {}, first)
    horizon = found.step * min(max(found.horizon / found.step, FEWEST_STEPS), MOST_STEPS)
    if horizon * found.slowest < FEWEST_SLOWEST_TIMES:
        raise Underivable("the rates are too far apart for a simulation")
    horizon = _in_whole_seasons(horizon, system)
    runs = [Run({}, each, horizon, found.step, PATHS, k * PATHS) for k, each in enumerate((first, second))]
    runs += [replace(run, step=run.step / 2) for run in runs]
    results = Simulator(system, [size], summarise_states=False).run(runs, WINDOWS, seed)
    # Indexed [run, path, half of the time after the transient].
    slopes = np.array([np.diff(paths[size].mean[:, 1::2]) / np.diff(paths.times[1::2]) for paths in results])
    if not np.isfinite(slopes).all():
        raise Underivable("some paths of the disease-free dynamics could not be followed")
    coarse, fine = slopes[:2], slopes[2:]
    unsettled = max(_excess(fine[0].mean(axis=-1), fine[1].mean(axis=-1)), _excess(fine[..., 0], fine[..., 1]))
    if unsettled > 1e-3 * max(abs(fine.mean()), found.slowest):
        raise Underivable("the growth rate depends on the start or on the time: give `disease_free`")
    error = QUANTILE * _standard_error(fine.mean(axis=-1)) + 2 * abs(fine.mean() - coarse.mean()) + unsettled
    return float(fine.mean()), float(error)


def _in_whole_seasons(horizon: float, system: Model) -> float:
    """A nearby horizon at which the short windows begin at the same phase, if one is near."""
    workings = Workings({})
    with workings.attempt():
        unit = approximate(Season.of(all_terms(system), workings).period) / WINDOW_GRID
        if horizon > unit and TIME in symbols_of(all_terms(system)):
            return round(horizon / unit) * unit
    return horizon


def _standard_error(sample: Array) -> float:
    return float(sample.std(ddof=1)) / math.sqrt(sample.size)


def _excess(first: Array, second: Array) -> float:
    """How much further apart the two means are than chance explains."""
    return max(abs(first.mean() - second.mean()) - 5 * math.hypot(*map(_standard_error, (first, second))), 0.0)


def _linearised_model(model: Model) -> Model:
    """States that are known to settle are held at their values; all others that matter are simulated."""
    workings = Workings(model.parameters)
    parts = DiseaseFree.of(model, workings)
    linear = parts.linearised
    environment = Environment(subsystem(parts.healthy, upstream(parts.healthy, symbols_of(linear.entries))))
    with workings.attempt():
        attractor, settled = parts.settled(symbols_of(linear.entries), workings)
        linear, environment = linear.at(attractor.point), settled
    system = _joined(environment.model, linear, model.infected)
    laws = [noise.law for noise in system.of_kind(Jumps) if noise.law is not None]
    marks = {mark for noise in system.of_kind(Jumps) for mark in noise.marks}
    if symbols_of([*all_terms(system), *laws]) - varying(system) - marks:
        raise Underivable("a simulation needs a number for each parameter")
    positive = [state for state in nonnegative_states(model) if state in environment.model.states]
    positive += model.infected if environment.throughout(linear.keeps_signs(environment.ranges)) == TRUE else ()
    return replace(system, domain=all_of(*(Comparison(state, ">", 0) for state in positive)))


def _joined(healthy: Model, linear: Linear, infected: tuple[sp.Symbol, ...]) -> Model:
    x = sp.Matrix(infected)
    outer = {noise.name: noise for noise in healthy.of_kind(Driver)}
    inner = {noise.name: replace(noise, coefficients=tuple(matrix * x)) for noise, matrix in linear.noises}
    noises = []
    for name, noise in (inner | outer).items():
        first = outer[name].coefficients if name in outer else (sp.S.Zero,) * len(healthy.states)
        second = inner[name].coefficients if name in inner else (sp.S.Zero,) * len(infected)
        noises.append(replace(noise, coefficients=(*first, *second)))
    return Model((*healthy.states, *infected), (*healthy.drift, *linear.drift * x), (*noises, *healthy.of_kind(Markov)))


def _starts(system: Model, model: Model, start: Values) -> tuple[Values, Values]:
    """Two starts in unlike proportions, to show whether the dynamics forgets its start."""
    known = {**start, **{y: value for y, value in reproduction_number(model).disease_free.items() if value != 0}}
    healthy = [state for state in system.states if state not in model.infected]
    first = {y: known.get(y, sp.Rational(1, 2 * len(healthy))) for y in healthy}
    second = {y: value * sp.Rational(2, k + 3) for k, (y, value) in enumerate(first.items())}
    rare = dict.fromkeys(model.infected, sp.S.One)
    return first | rare, second | rare

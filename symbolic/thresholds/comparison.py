"""Constant Metzler matrices whose spectral bounds enclose the exponent of a noisy linear system."""

from __future__ import annotations

import itertools

import numpy as np
import sympy as sp

from itocheck.symbolic.derived import Underivable, Workings
from itocheck.symbolic.evaluation import ROUGH, enclose
from itocheck.symbolic.evaluation.arithmetic import rational
from itocheck.symbolic.forms import Area
from itocheck.symbolic.noise import Markov
from itocheck.symbolic.statements import FALSE, TRUE, Comparison, Statement
from itocheck.symbolic.thresholds.environment import Environment, require_ergodic
from itocheck.symbolic.thresholds.linear import Linear
from itocheck.symbolic.thresholds.subsystems import switching_matrix, with_chains_of

_SIGNS = "the linearised equations do not keep the infected states positive"
# The symbolic matrix of regimes and states is of no use beyond this size.
LARGEST_JOINT_MATRIX = 8
# Levels to try for an entry that varies, in mean excesses above its mean: about two and four standard deviations.
MARGINS = (5, 10)


def minorant(linear: Linear, environment: Environment, workings: Workings) -> sp.Matrix:
    """Each state's mean logarithmic drift on the diagonal, and the geometric means of the gains off it.

    It follows from the drift of a weighted sum of logarithms and the inequality of the means. Where the geometric
    mean has no closed form the harmonic one, which is smaller, stands in. If the gains that vary are those of one
    state, each cycle has at most one of them, and Hölder's inequality allows the larger power mean of order 1/n.
    """
    workings.require(_SIGNS, environment.throughout(linear.keeps_signs(environment.ranges)))
    flow = linear.flow
    varied = {i for i, j in itertools.permutations(range(flow.rows), 2) if environment.felt_by([flow[i, j]])}
    order = sp.Rational(1, flow.rows) if len(varied) == 1 else None

    def entry(i: int, j: int) -> sp.Expr:
        if i == j:
            return environment.mean(linear.log_drift(i), workings)
        return _typical(flow[i, j], order, environment, workings) if environment.felt_by([flow[i, j]]) else flow[i, j]

    return sp.Matrix(flow.rows, flow.rows, lambda i, j: entry(int(i), int(j)))


def _typical(gain: sp.Expr, order: sp.Rational | None, environment: Environment, workings: Workings) -> sp.Expr:
    positive = environment.throughout(Comparison(gain, ">", 0))
    if positive == FALSE:
        return sp.S.Zero
    with workings.attempt():
        return _power_mean(gain, order, positive, environment, workings)
    with workings.attempt():
        geometric = _rounded(sp.exp(environment.mean(sp.log(gain), workings)), upwards=False)
        workings.require(_SIGNS, positive)
        return geometric
    with workings.attempt():
        workings.require(_SIGNS, positive)
        return 1 / environment.mean(1 / gain, workings)
    return sp.S.Zero


def _power_mean(
    gain: sp.Expr, order: sp.Rational | None, positive: Statement, environment: Environment, workings: Workings
) -> sp.Expr:
    scale, varying = gain.as_independent(*environment.felt_by([gain]), as_Add=False)
    if order is None or environment.throughout(Comparison(varying, ">", 0)) == FALSE:
        raise Underivable("no power mean")
    workings.require(_SIGNS, positive, environment.throughout(Comparison(varying, ">", 0)))
    mean = scale * environment.mean(varying**order, workings) ** (1 / order)
    if mean.free_symbols and mean.has(sp.gamma):
        raise Underivable("the harmonic mean suits a solver better")
    return mean if mean.free_symbols else _rounded(mean, upwards=False)


def mean_majorant(linear: Linear, environment: Environment, workings: Workings) -> sp.Matrix:
    """The matrix that moves the expected states in each regime: a path cannot outgrow its expectation for long."""
    model = with_chains_of(environment.model, linear.entries)
    each = [linear.at(regime) for regime in model.regimes]
    if environment.felt_by(entry for one in each for entry in one.entries):
        raise Underivable("the coefficients depend on more than the regime")
    if len(each) * linear.drift.rows > LARGEST_JOINT_MATRIX:
        raise Underivable("too many regimes")
    for chain in model.of_kind(Markov):
        require_ergodic(chain, model, workings)
    workings.require(_SIGNS, *(one.keeps_signs(workings.ranges) for one in each))
    switching = sp.kronecker_product(switching_matrix(model).T, sp.eye(linear.drift.rows))
    return sp.diag(*(one.mean_drift for one in each)) + switching


def tilted_majorant(linear: Linear, environment: Environment, workings: Workings) -> sp.Matrix:
    """A number that bounds the mean drift of log(w.x), for weights w that are sought in floats and checked exactly.

    Itô's term -q^2/2 is at most tilt^2/2 - tilt*q for any tilt, which makes the drift linear in the proportions.
    An entry that varies counts with a level at or above its mean, and with its mean excess over that level.
    """
    workings.require(_SIGNS, environment.throughout(linear.noise_keeps_signs(environment.ranges)))
    size = linear.drift.rows
    gains = linear.mean_drift.as_mutable()
    flow = linear.flow
    for pair in itertools.permutations(range(size), 2):
        if environment.throughout(Comparison(flow[pair], ">=", 0)) != TRUE:
            gains[pair] += abs(flow[pair]) - flow[pair]
    means = gains.applyfunc(lambda entry: _rounded(environment.mean(entry, workings), upwards=True))
    noises = [sp.sqrt(noise.rate) * matrix.diagonal() for noise, matrix in linear.diffusions]
    noises = [row for row in noises if not environment.felt_by(row)]

    def excess_over(levels: sp.Matrix) -> sp.Matrix:
        return sp.Matrix(size, size, lambda i, j: _mean_excess(gains[i, j], levels[i, j], environment, workings))

    spread = excess_over(means)
    best = _tilted_bound(means, spread, noises)
    for margin in MARGINS if any(spread) else ():
        bound = _tilted_bound(means + margin * spread, excess_over(means + margin * spread), noises)
        if bound >= best:
            break
        best = bound
    return sp.Matrix([best])


def _tilted_bound(levels: sp.Matrix, excess: sp.Matrix, noises: list[sp.Matrix]) -> sp.Expr:
    weights, best_tilts = _best_weights(floats(levels), floats(excess), [floats(row)[0] for row in noises])
    w, tilts = sp.Matrix([[*map(sp.Rational, weights)]]), [*map(sp.Rational, best_tilts)]
    tilted = sum((-a * sp.diag(*row) for a, row in zip(tilts, noises, strict=True)), levels)
    fastest = max(_rounded(rate / weight, upwards=True) for rate, weight in zip(w * tilted, w, strict=True))
    spread = sp.Add(*(rate / weight for rate, weight in zip(w * excess, w, strict=True)))
    return _rounded(fastest + spread + sp.Add(*(a**2 for a in tilts)) / 2, upwards=True)


def _mean_excess(entry: sp.Expr, level: sp.Expr, environment: Environment, workings: Workings) -> sp.Expr:
    """A bound on the mean of max(entry - level, 0), for a level that is at least the entry's mean."""
    if not environment.felt_by([entry]):
        return sp.S.Zero
    with workings.attempt():
        return _rounded(environment.mean(sp.Max(entry - level, 0, evaluate=False), workings), upwards=True)
    with workings.attempt():
        square, mean = (environment.mean((entry - level) ** power, workings) for power in (2, 1))
        return _rounded((sp.sqrt(square) + mean) / 2, upwards=True)
    workings.require("a rate varies too widely", environment.throughout(Comparison(entry, ">=", 0)))
    return level


def _best_weights(means: np.ndarray, excess: np.ndarray, noises: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    from scipy.optimize import minimize  # slow to import, and seldom needed

    def weights_and_bound(tilts: np.ndarray) -> tuple[np.ndarray, float]:
        tilted = means - np.diag(sum((a * row for a, row in zip(tilts, noises, strict=True)), np.zeros(len(means))))
        w = perron_vector((tilted + excess).T)
        return w, np.max(w @ tilted / w) + np.sum(w @ excess / w) + tilts @ tilts / 2

    tilts = np.zeros(len(noises))
    if noises:
        tilts = minimize(lambda each: weights_and_bound(each)[1], tilts, method="BFGS", options={"maxiter": 40}).x
    return weights_and_bound(tilts)[0], tilts


def perron_vector(matrix: np.ndarray) -> np.ndarray:
    """A positive vector near the leading eigenvector of a Metzler matrix. Only sharpness depends on its accuracy."""
    if not np.isfinite(matrix).all():
        raise Underivable("a rate is beyond the range of floats")
    values, vectors = np.linalg.eig(matrix)
    vector = np.abs(vectors[:, np.argmax(values.real)])
    return np.maximum(vector / vector.max(), 1e-30)


def floats(matrix: sp.Matrix) -> np.ndarray:
    return np.array([[float(enclose(entry)) for entry in row] for row in matrix.tolist()])


def _rounded(value: sp.Expr, upwards: bool) -> sp.Expr:
    """A rational on the safe side. Raises `Undecided` if the value is not a number."""
    if value.is_Rational and value.q < 2**64:
        return value
    ball = enclose(value, ROUGH if value.has(Area) else 128)
    return rational(ball.upper() if upwards else ball.lower())

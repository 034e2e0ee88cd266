"""Order of convergence and absolute error, against exact solutions. The state B records the Brownian path."""

import math

import numpy as np
import pytest
from scipy import integrate
from simulating import BROWNIAN, assert_mean, named, order_of, paper_of, simulate

from itocheck.numeric.runs import Run, SimulationError
from itocheck.numeric.simulator import Simulator
from itocheck.symbolic.statements import symbol

# X = sinh(asinh(X0) + t + B).
HYPERBOLIC = paper_of("dX = (X/2 + sqrt(1 + X^2)) dt + sqrt(1 + X^2) dW\ndB = dW", "X > -oo", BROWNIAN)
# X = 1/(1 + exp(-(t + B)) (1 - X0)/X0).
LOGIT = paper_of("dX = X*(1 - X)*(3/2 - X) dt + X*(1 - X) dW\ndB = dW", "0 < X < 1", BROWNIAN)
SIS = paper_of("dI = I*(5 - 2 - 5*I) dt + I*(1 - I) dW", "0 < I < 1", BROWNIAN)


def logit_error(scheme, step):
    outcome = simulate(LOGIT, {"X": 0.2, "B": 0}, 1, step, 2000, scheme)
    return abs(outcome.end("X") - 1 / (1 + 4 * np.exp(-1 - outcome.end("B")))).mean()


@pytest.mark.parametrize(("scheme", "order", "error"), [("euler", 0.5, 4e-3), ("milstein", 1, 5e-4)])
def test_strong_order(scheme, order, error):
    steps = [2.0**-k for k in (6, 7, 8, 9)]
    errors = [logit_error(scheme, step) for step in steps]
    assert order_of(steps, errors) == pytest.approx(order, abs=0.1)
    assert errors[-1] < error


def test_the_default_is_far_closer_to_the_same_path():
    steps = [2.0**-k for k in (4, 5, 6, 7)]
    errors = [logit_error("default", step) for step in steps]
    assert order_of(steps, errors) > 0.9
    assert errors[-1] < logit_error("milstein", steps[-1]) / 5


@pytest.mark.parametrize(("scheme", "error"), [("default", 0.01), ("milstein", 0.02), ("euler", 0.1)])
def test_a_state_of_either_sign(scheme, error):
    outcome = simulate(HYPERBOLIC, {"X": -1, "B": 0}, 1, 2**-8, 500, scheme)
    assert abs(outcome.end("X") - np.sinh(math.asinh(-1) + 1 + outcome.end("B"))).mean() < error


def test_the_default_has_weak_order_two_where_the_terms_are_not_linear():
    steps, errors = [1 / 8, 1 / 16, 1 / 32], []
    for step in steps:
        outcome = simulate(LOGIT, {"X": 0.2, "B": 0}, 1, step, 50_000)
        errors.append(abs((outcome.end("X") - 1 / (1 + 4 * np.exp(-1 - outcome.end("B")))).mean()))
    assert order_of(steps, errors) == pytest.approx(2, abs=0.2)
    assert errors[-1] < 2e-5


def test_the_default_has_weak_order_two_where_drift_and_noise_do_not_commute():
    paper = paper_of("dX = (2 - X) dt + dW\ndB = dW", "X > -oo", BROWNIAN)
    steps, errors = [1, 0.5, 0.25], []
    for step in steps:
        outcome = simulate(paper, {"X": 0, "B": 0}, 1, step, 400_000)
        # The covariance of X and B is 1 - 1/e; regression finds it with little noise.
        errors.append(abs(np.polyfit(outcome.end("B"), outcome.end("X"), 1)[0] - (1 - 1 / math.e)))
    assert order_of(steps, errors) == pytest.approx(2, abs=0.3)
    assert errors[-1] < 0.005


def test_the_bias_of_a_long_run_mean_is_small_at_a_coarse_step():
    # The stationary mean is 2 b (b - k - 1/2)/(2 b (b - 1) + b - k) for b = 5 and k = 2.
    outcome = simulate(SIS, {"I": 0.5}, 2000, 0.04, 128, windows=[0.01, 1])
    assert_mean(outcome["I"].mean[:, 1], 25 / 43, bias=2e-4)


def test_without_diffusion_the_order_is_four():
    paper = paper_of("dS = (1 - S*I - S*(1 + sin(t))/2) dt\ndI = (S - 1/2)*I dt", "S > 0 and I > 0")

    def field(t, x):
        return [1 - x[0] * x[1] - x[0] * (1 + math.sin(t)) / 2, (x[0] - 0.5) * x[1]]

    exact = integrate.solve_ivp(field, (0, 4), [1, 0.1], "DOP853", rtol=1e-13, atol=1e-15).y[1, -1]
    steps = [0.1, 0.05, 0.025]
    errors = [abs(simulate(paper, {"S": 1, "I": 0.1}, 4, step).end("I")[0] - exact) for step in steps]
    assert order_of(steps, errors) == pytest.approx(4, abs=0.15)
    assert errors[-1] < 1e-8


def test_refinement_shortens_the_steps_that_the_scheme_chose_itself():
    simulator = Simulator(paper_of("dX = (1 - X) dt", "X > 0").model)
    runs = [Run({}, named({"X": 2}), 4, 4, refinement=refinement) for refinement in (2, 4, 8)]
    errors = [abs(paths[symbol("X")].end[0, 0] - 1 - math.exp(-4)) for paths in simulator.run(runs)]
    assert order_of([1 / 2, 1 / 4, 1 / 8], errors) == pytest.approx(4, abs=0.2)


def test_switching_and_jumps_come_at_exact_times_whatever_the_step():
    paper = paper_of(
        "dX = (a - X) dt + X/2 dJ",
        "X > 0",
        'J = { kind = "poisson", rate = 2, compensated = false }',
        'xi = { kind = "markov", generator = [[-1, 1], [3, -3]], values = { a = [1, 4] } }',
    )
    coarse, fine = (simulate(paper, {"X": 1}, 3, step, 50).end("X") for step in (0.07, 0.001))
    np.testing.assert_allclose(coarse, fine, rtol=1e-6)


def test_milstein_has_its_cross_terms_for_noises_that_commute():
    paper = paper_of("dX = X dW + X dZ\ndB = dW + dZ", "X > 0", BROWNIAN, 'Z = { kind = "brownian" }')
    steps = [2.0**-k for k in (6, 7, 8)]
    outcomes = [simulate(paper, {"X": 1, "B": 0}, 1, step, 2000, "milstein") for step in steps]
    errors = [abs(outcome.end("log(X)") - outcome.end("B") + 1).mean() for outcome in outcomes]
    assert order_of(steps, errors) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("scheme", "reason"), [("milstein", "do not commute"), ("rk4", "smooth"), ("heun", "choose")])
def test_a_scheme_that_does_not_apply_is_refused_with_the_reason(scheme, reason):
    paper = paper_of("dX = dW\ndY = X dZ", "X > -oo", BROWNIAN, 'Z = { kind = "brownian" }')
    with pytest.raises(SimulationError, match=reason):
        simulate(paper, {"X": 0, "Y": 0}, 1, 0.1, scheme=scheme)


def test_noise_of_size_zero_leaves_an_ordinary_equation():
    paper = paper_of("dX = X*(1 - X) dt + sigma*X dW", "X > 0", BROWNIAN, parameters=["sigma"])
    assert simulate(paper, {"X": 0.1}, 3, 0.02, sigma=0).end("X")[0] == pytest.approx(1 / (1 + 9 / math.e**3), abs=1e-9)

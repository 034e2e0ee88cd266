"""The default scheme keeps what the equations keep, and shows what they do not."""

import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from simulating import BROWNIAN, assert_mean, named, paper_of, simulate

from itocheck.numeric.kernel.splitting import split
from itocheck.numeric.runs import Run, SimulationError, Status
from itocheck.numeric.simulator import Simulator
from itocheck.symbolic.statements import symbol

SIRS = paper_of(
    """dS = (rho*(1 - S) + R/10 - beta*S*I) dt - sigma*S*I dW - z*S*I dJ
dI = (beta*S*I - (rho + 1/2)*I) dt + sigma*S*I dW + z*S*I dJ
dR = (I/2 - (rho + 1/10)*R) dt""",
    "S > 0 and I > 0 and R > 0 and S + I + R = 1",
    BROWNIAN,
    'J = { kind = "poisson", rate = 1, compensated = true, mark = "z", law = "point(size)" }',
    parameters=["rho", "beta", "sigma", "size"],
)
INSIDE = {"S": 0.3, "I": 0.6, "R": 0.1}
TOTAL = symbol("S") + symbol("I") + symbol("R")


@pytest.fixture(scope="module")
def sirs():
    return Simulator(SIRS.model, [TOTAL])


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.floats(0, 2), st.floats(0.01, 20), st.floats(0.01, 3), st.floats(-0.999999, 0.999999), st.floats(0.01, 10))
def test_positivity_and_the_sum_are_kept_at_any_step(sirs, rho, beta, sigma, size, step):
    values = named({"rho": rho, "beta": beta, "sigma": sigma, "size": size})
    (paths,) = sirs.run([Run(values, named(INSIDE), 30, step, 16)])
    assert paths.finished.all() and np.isnan(paths.left_at).all()
    assert all(np.isfinite(paths[sp.log(state)].low).all() for state in SIRS.model.states)
    np.testing.assert_allclose([paths[TOTAL].low, paths[TOTAL].high], 1, atol=1e-14)


def test_a_start_off_the_sum_is_refused():
    with pytest.raises(SimulationError, match="outside the domain"):
        simulate(SIRS, {"S": 0.5, "I": 0.5, "R": 0.5}, 1, 1, rho=1, beta=1, sigma=1, size=0)


def test_logarithms_are_followed_far_below_the_smallest_float():
    observe = ["log(I + R)", "log(1 - S)", "I/(I + R)"]
    outcome = simulate(
        SIRS, INSIDE, 8000, 0.1, 16, observe=observe, watch=["I <= 0"], rho=1, beta=0.8, sigma=0.2, size=0.5
    )
    assert_mean(outcome.end("log(I)") / 8000, 0.8 - 1.5 - 0.02 + math.log(1.5) - 0.5)
    assert (outcome.end("log(I)") < -6000).all() and (outcome.end("I") == 0).all()
    both = np.logaddexp(outcome.end("log(I)"), outcome.end("log(R)"))
    np.testing.assert_allclose([outcome.end("log(I + R)"), outcome.end("log(1 - S)")], [both, both], rtol=1e-14)
    np.testing.assert_allclose(outcome.end("I/(I + R)"), np.exp(outcome.end("log(I)") - both), rtol=1e-10)
    assert np.isnan(outcome.visits("I <= 0").first).all()


@pytest.mark.parametrize("growth", [-1, 1])
def test_a_homogeneous_model_grows_or_shrinks_without_bound(growth):
    equations = "dS = (g*S - 2*S*I/(S + I) + I) dt\ndI = (g*I + 2*S*I/(S + I) - I) dt"
    paper = paper_of(equations, "S > 0 and I > 0", parameters=["g"])
    outcome = simulate(paper, {"S": 0.9, "I": 0.1}, 6000, 0.05, observe=["I/(S + I)"], g=growth)
    assert outcome.end("log(S)")[0] == pytest.approx(6000 * growth - math.log(2), abs=1e-3)
    assert outcome.end("I/(S + I)")[0] == pytest.approx(0.5, abs=1e-6)


@pytest.mark.parametrize("tiny", [0, sp.exp(-5000)])
@pytest.mark.parametrize("noise", [0, 1e-9])
def test_a_chain_of_empty_states_fills_without_overshoot(tiny, noise):
    equations = "dA = -A dt + s*A dW\ndB = (A - B) dt\ndC = (B - C) dt\ndD = (C - D) dt"
    paper = paper_of(equations, "A >= 0 and B >= 0 and C >= 0 and D >= 0", BROWNIAN, parameters=["s"])
    outcome = simulate(paper, {"A": 1, "B": tiny, "C": tiny, "D": tiny}, 2, 0.02, s=noise)
    np.testing.assert_allclose([outcome.end(x)[0] for x in "BCD"], stats.poisson(2).pmf([1, 2, 3]), rtol=2e-4)
    assert np.isnan(outcome.paths.left_at).all()


def test_an_inflow_that_makes_other_rates_fast_within_a_step_is_seen_coming():
    paper = paper_of("dS = (1000 - S*I - S/10) dt\ndI = (S*I - I/2) dt", "S > 0 and I > 0")
    outcome = simulate(paper, {"S": 0.1, "I": 0.1}, 1, 1)
    exact = integrate.solve_ivp(
        lambda t, x: [1000 - x[0] * x[1] - x[0] / 10, x[1] * (x[0] - 0.5)], (0, 1), [0.1, 0.1], "Radau", rtol=1e-8
    )
    assert np.isnan(outcome.paths.left_at).all()
    assert outcome.end("I")[0] == pytest.approx(exact.y[1, -1], rel=1e-3)


def test_a_state_at_zero_without_inflow_stays_there():
    outcome = simulate(SIRS, {"S": 0.5, "I": 0, "R": 0.5}, 5, 0.05, rho=0.1, beta=2, sigma=0.5, size=0.5)
    assert outcome["I"].high[0, 0] == 0 and outcome.paths.left_at[0] == 0
    assert outcome.end("R")[0] == pytest.approx(0.5 / math.e, rel=1e-4)


def test_an_inflow_of_size_zero_does_not_hold_a_state_up():
    paper = paper_of(
        "dX = (c - X) dt + z dJ",
        "X > 0",
        'J = { kind = "poisson", rate = 1, compensated = false, mark = "z", law = "point(c)" }',
        parameters=["c"],
    )
    assert simulate(paper, {"X": 1}, 3000, 0.05, c=0).end("log(X)")[0] == pytest.approx(-3000, rel=1e-6)


def test_a_rare_jump_revives_a_state_from_far_below_the_floats():
    paper = paper_of("dX = -X dt + dJ", "X > 0", 'J = { kind = "poisson", rate = 0.001, compensated = false }')
    outcome = simulate(paper, {"X": 1}, 20000, 0.5, 64)
    assert outcome["log(X)"].low.min() > -20000 and np.median(outcome["log(X)"].low) < -2000
    # The time since the last jump is exponential.
    assert stats.kstest(-outcome.end("log(X)") / 1000, "expon").pvalue > 1e-3


@pytest.mark.parametrize("incidence", ["1 - exp(-2*I)", "log(1 + 2*I)", "2*I/(1 + I^2)", "min(2*I, 1)"])
def test_an_incidence_keeps_its_slope_at_tiny_states(incidence):
    outcome = simulate(paper_of(f"dI = ({incidence} - 3*I) dt", "I > 0"), {"I": 1}, 2000, 0.05, windows=2)
    assert np.diff(outcome["log(I)"].end[0])[0] == pytest.approx(-1000, rel=1e-4)


def test_euler_overshoots_where_the_default_does_not():
    paper = paper_of("dX = -X dt + 3*X dW", "X > 0", BROWNIAN)
    assert_mean(simulate(paper, {"X": 1}, 0.1, 0.1, 20000, "euler").end("X") < 0, stats.norm.cdf(-0.9 / math.sqrt(0.9)))
    outcome = simulate(paper, {"X": 1}, 1000, 0.1, 64)
    assert np.isnan(outcome.paths.left_at).all()
    assert_mean(outcome.end("log(X)") / 1000, -5.5)


def test_an_upper_bound_is_approached_with_all_digits():
    paper = paper_of("dX = X*(1 - X/K) dt + X*(1 - X/K) dW", "0 < X < K", BROWNIAN, parameters=["K"])
    outcome = simulate(paper, {"X": 1}, 2000, 0.1, 32, observe=["log(K - X)"], K=7)
    assert np.isnan(outcome.paths.left_at).all()
    assert_mean(outcome.end("log(K - X)") / 2000, -1.5)


def test_a_bound_on_a_sum_and_overlapping_sums():
    equations = "dA = (C - A*B) dt - A*B dW\ndB = (C - A*B) dt - A*B dW\ndC = (A*B - C) dt + A*B dW"
    paper = paper_of(equations, "A > 0 and B > 0 and C > 0 and A + C <= 3", BROWNIAN)
    outcome = simulate(paper, {"A": 1, "B": 2, "C": 1}, 3, 0.1, 16, observe=["A + C", "B + C"])
    for text, total in (("A + C", 2), ("B + C", 3)):
        np.testing.assert_allclose([outcome[text].low, outcome[text].high], total, rtol=1e-9)


def test_a_sum_that_the_equations_do_not_keep_is_not_forced():
    paper = paper_of("dS = -S*I dt\ndI = (S*I - I/10) dt", "S > 0 and I > 0 and S + I = 1")
    outcome = simulate(paper, {"S": 0.5, "I": 0.5}, 50, 0.01)
    assert outcome.paths.left_at[0] < 0.1 and outcome.end("I")[0] < 0.01


def test_a_path_that_leaves_its_domain_goes_on_and_says_when():
    outcome = simulate(paper_of("dX = (-1 - X) dt", "X > 0"), {"X": 1}, 2, 0.01)
    assert outcome.paths.left_at[0] == pytest.approx(math.log(2), abs=0.01)
    assert outcome.paths.finished[0] and outcome.end("X")[0] == pytest.approx(2 / math.e**2 - 1)
    assert np.isnan([outcome["log(X)"].low, outcome["log(X)"].mean]).all()


def test_a_jump_may_leave_the_domain():
    paper = paper_of("dX = -2*X dJ", "X > 0", 'J = { kind = "poisson", rate = 1, compensated = false }')
    assert stats.kstest(simulate(paper, {"X": 1}, 20, 1, 2000).paths.left_at, "expon").pvalue > 1e-3


@pytest.mark.parametrize("drift", ["X^2", "sqrt(1 - t)"])
def test_explosions_and_undefined_terms_stop_the_path(drift):
    paths = simulate(paper_of(f"dX = {drift} dt", "X > 0"), {"X": 1}, 2, 0.01).paths
    assert paths.status[0] == Status.NOT_FINITE
    assert paths.stopped_at[0] == pytest.approx(1, abs=0.02)


def test_a_path_that_would_need_far_more_steps_than_asked_for_is_stopped():
    outcome = simulate(paper_of("dX = 1e9*(1 - X) dt", "X > 0"), {"X": 2}, 1, 0.1)
    assert outcome.paths.status[0] == Status.TOO_COARSE and np.isnan(outcome.end("X")[0])


def test_patience_sets_how_many_steps_a_path_may_take():
    # The scheme's own steps last 1/(2 rate), so it needs 40,000 of them.
    simulator = Simulator(paper_of("dX = 2e4*(1 - X) dt", "X > 0").model)
    patient, hasty = simulator.run([Run({}, named({"X": 2}), 1, 0.1, patience=each) for each in (1, 0.05)])
    assert patient.finished[0] and hasty.status[0] == Status.TOO_COARSE and 0 < hasty.stopped_at[0] < 1


@pytest.mark.parametrize("scheme", ["default", "euler"])
@pytest.mark.parametrize(("domain", "jumps"), [("X > 0", 2), ("X >= 0", 3), ("X > 1/2 and X^2 < 5", 2)])
def test_strict_and_weak_edges_are_told_apart(domain, jumps, scheme):
    paper = paper_of("dX = -dJ\ndN = dJ", domain, 'J = { kind = "poisson", rate = 1, compensated = false }')
    outcome = simulate(paper, {"X": 2, "N": 1}, 30, 0.25, 20, scheme, watch=[f"N > {jumps} + 1/2"])
    np.testing.assert_array_equal(outcome.paths.left_at, outcome.visits(f"N > {jumps} + 1/2").hitting_time)


@pytest.mark.parametrize("sign", [1, -1])
def test_eulers_overflow_is_seen_inside_and_outside_the_domain(sign):
    # X doubles at each step.
    paths = simulate(paper_of("dX = X dt", "X > 0"), {"X": sign}, 2000, 1, scheme="euler").paths
    assert paths.status[0] == Status.NOT_FINITE and paths.stopped_at[0] == 1024


def test_ornstein_uhlenbeck():
    ends = simulate(paper_of("dX = (-1 - X) dt + 2 dW", "X > -oo", BROWNIAN), {"X": 0}, 10, 0.1, 10000).end("X")
    assert stats.kstest(ends, stats.norm(-1, math.sqrt(2)).cdf).pvalue > 1e-3


@pytest.mark.parametrize("sigma", [0.5, 2.5])
def test_cox_ingersoll_ross_with_and_without_fellers_condition(sigma):
    paper = paper_of("dv = (1 - v) dt + sigma*sqrt(v) dW", "v >= 0", BROWNIAN, parameters=["sigma"])
    outcome = simulate(paper, {"v": 0}, 8, 0.02, 20000, sigma=sigma)
    assert outcome.paths.finished.all() and outcome["v"].low.min() == 0
    law = stats.gamma(2 / sigma**2, scale=sigma**2 / 2)
    for level in (0.5, 0.75, 0.95):
        assert_mean(outcome.end("v") < law.ppf(level), level)


def test_demographic_noise_absorbs_with_fellers_probability():
    outcome = simulate(paper_of("dX = sqrt(X) dW", "X >= 0", BROWNIAN), {"X": 1}, 2, 0.005, 10000)
    assert_mean(outcome.end("X") == 0, math.exp(-1))


X, Y = symbol("X"), symbol("Y")
EXPRESSIONS = st.recursive(
    st.sampled_from([X, Y, sp.S(2), -sp.S.One]),
    lambda parts: st.one_of(
        st.builds(sp.Add, parts, parts), st.builds(sp.Mul, parts, parts), parts.map(lambda x: x**2)
    ),
    max_leaves=8,
)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(EXPRESSIONS)
def test_a_polynomial_splits_into_its_value_at_zero_and_the_rest(expression):
    parts = split(expression, X)
    assert sp.expand(parts.whole(X) - expression) == 0
    assert sp.expand(parts.inflow - expression.subs(X, 0)) == 0

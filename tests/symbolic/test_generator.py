import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from support import model_from, paper_from, values
from sympy import Rational as Q

from itocheck.symbolic.evaluation import approximate, decide
from itocheck.symbolic.forms import Generator, MarkMean, Switched
from itocheck.symbolic.integrals import mark_mean, split_terms
from itocheck.symbolic.laws import (
    AnyLaw,
    Atoms,
    Beta,
    Exponential,
    GammaJumps,
    Independent,
    InverseGaussianJumps,
    Normal,
    Uniform,
)
from itocheck.symbolic.reading import read_expression, read_statement
from itocheck.symbolic.resolution import resolve
from itocheck.symbolic.statements import symbol

S, I, X, sigma, z, w, xi = map(symbol, ["S", "I", "X", "sigma", "z", "w", "xi"])
JUMPS = """
equations = "dX = ({drift}) dt + z*X dJ"
domain = "X > 0"
[noise.J]
kind = "poisson"
rate = 2
compensated = {compensated}
mark = "z"
law = "{law}"
"""


def test_shared_noise_cancels_in_a_sum_and_independent_noise_does_not():
    shared = model_from("dS = -sigma*S*I dW\ndI = sigma*S*I dW", parameters="sigma")
    independent = model_from("dS = -sigma*S*I dW1\ndI = sigma*S*I dW2", parameters="sigma")
    assert sp.expand(shared.generator((S + I) ** 2)) == 0
    assert sp.expand(independent.generator((S + I) ** 2)) == 2 * sigma**2 * S**2 * I**2


def test_stratonovich_noise_obeys_the_ordinary_chain_rule():
    model = model_from("dX = X/4 dt + X dW", keys='calculus = "stratonovich"')
    assert sp.simplify(model.generator(sp.log(X))) == Q(1, 4)


@pytest.mark.parametrize(("compensated", "expected"), [("true", Q(1, 2) * X**2), ("false", Q(5, 2) * X**2)])
def test_the_compensator_is_taken_off_only_where_the_file_says_so(compensated, expected):
    model = paper_from(JUMPS.format(drift="0", compensated=compensated, law="point(0.5)")).model
    assert sp.expand(model.generator(X**2)) == expected


def test_a_compensator_typed_into_the_drift_equals_a_declared_one():
    typed = paper_from(JUMPS.format(drift="-integral(z*X, J)", compensated="false", law="uniform(0, 1)")).model
    declared = paper_from(JUMPS.format(drift="0", compensated="true", law="uniform(0, 1)")).model
    twice = Generator(Generator(X**3))
    assert sp.expand(resolve(twice, typed) - resolve(twice, declared)) == 0


def test_time_and_regimes_have_their_share():
    chain = '[noise.xi]\nkind = "markov"\ngenerator = [[-1, 1], [3, -3]]\nvalues = { a = [2, 5] }'
    model = model_from("dX = a*X dt", more=chain)
    drift = model.generator(symbol("a") * X + symbol("t"))
    assert drift.has(Switched)
    assert [sp.expand(drift.xreplace(regime)) for regime in model.regimes] == [1 + 7 * X, 1 + 16 * X]
    assert model.noise("xi").stationary_law == (Q(3, 4), Q(1, 4))


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(*[st.integers(0, 3)] * 4)
def test_the_generator_of_a_product_obeys_itos_product_rule(a, b, c, d):
    model = model_from("dS = (1 - S*I) dt - S*I dW1 + S dW2\ndI = (S*I - I) dt + S*I dW1")
    f, g = S**a * I**b, S**c + I**d

    def along(h, field):
        return field[0] * h.diff(S) + field[1] * h.diff(I)

    covariation = sum(along(f, field) * along(g, field) for field in [(-S * I, S * I), (S, 0)])
    assert sp.expand(model.generator(f * g) - f * model.generator(g) - g * model.generator(f) - covariation) == 0


@pytest.mark.parametrize(
    "law",
    [
        Uniform(Q(-1, 2), Q(2)),
        Normal(Q(1), Q(1, 2)),
        Exponential(Q(3)),
        Beta(Q(2), Q(7, 2)),
        GammaJumps(Q(2), Q(3)),
        InverseGaussianJumps(Q(2), Q(3, 2)),
    ],
    ids=lambda law: law.keyword,
)
def test_moments_agree_with_densities(law):
    density = sp.lambdify(z, law.density(z), "mpmath")
    for order in (1, 2, 3):
        expected = mpmath.quad(
            lambda x, k=order: x**k * density(x), [float(law.support.low), 0.5, float(law.support.high)]
        )
        assert float(mark_mean(z**order, "J", [z], law)) == pytest.approx(float(expected), rel=1e-7)


def test_means_over_several_marks():
    independent = Independent(Uniform(Q(0), Q(1)), Atoms.of([([Q(1)], Q(1, 4)), ([Q(3)], Q(3, 4))]))
    assert mark_mean(z * w**2, "J", [z, w], independent) == Q(7, 2)
    assert approximate(mark_mean(w * sp.log(z), "J", [z, w], independent)) == pytest.approx(-2.5)
    assert mark_mean(sp.exp(2 * z), "J", [z], Normal(Q(1), Q(3))) == sp.exp(20)


def test_equal_integrals_look_equal_under_any_law():
    law = AnyLaw(Q(-1), Q(1))
    whole = mark_mean((1 + z * S) ** 2, "J", [z], law)
    assert whole == 1 + 2 * S * mark_mean(z, "J", [z], law) + S**2 * mark_mean(z**2, "J", [z], law)
    assert split_terms(S * (z + 1) * (z - 1), {z}) == {z**2: S, 1: -S}


def test_a_mean_taken_under_any_law_is_taken_again_once_the_law_is_chosen():
    paper = paper_from(JUMPS.format(drift="0", compensated="true", law="any(-1, 1)"))
    general = resolve(read_expression(paper, "integral(z^2, J)"), paper.model)
    assert general.has(MarkMean)
    assert resolve(general, paper.model.with_laws({"J": Atoms.point(Q(1, 2))})) == Q(1, 2)


@pytest.mark.parametrize(
    ("point", "noise", "truth"), [("X = 1", 0, True), ("X = 1", 1, False), ("X = 0", 1, True), ("X = 2", 0, False)]
)
def test_an_equilibrium_needs_the_noise_to_vanish_too(point, noise, truth):
    paper = paper_from(
        'equations = "dX = X*(1 - X) dt + sigma*X dW"\ndomain = "X > 0"\n'
        '[parameters]\nsigma = "[0, 1]"\n[noise.W]\nkind = "brownian"'
    )
    statement = resolve(read_statement(paper, f"equilibrium({point})"), paper.model)
    assert decide(statement.xreplace(values(sigma=noise))) is truth

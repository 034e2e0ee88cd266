import math

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational as Q
from sympy import exp, log, oo, sqrt
from sympy.core.symbol import Str

from itocheck.symbolic.evaluation import Undecided, Undefined, approximate, decide, enclose, sign
from itocheck.symbolic.forms import Area, Bracketed, MarkMean, Root
from itocheck.symbolic.laws import AnyLaw, Beta, Exponential, GammaJumps, InverseGaussianJumps, Normal, Uniform
from itocheck.symbolic.statements import And, Comparison, Not, Or, symbol

x = sp.Dummy("x", real=True)
z = symbol("z")
HIDDEN_ZERO = sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2)


def root(function, low, high):
    return Root(function, x, sp.S(low), sp.S(high))


def mean(integrand, law, *arguments):
    return MarkMean(integrand, Str("J"), sp.Tuple(z), law(*map(sp.S, arguments)))


def assert_encloses(expression, expected, width=1e-15):
    value = enclose(expression)
    assert value.overlaps(enclose(sp.Rational(str(sp.N(expected, 60))), 256) + value * 0 + type(value)(0, 1e-50))
    assert value.rad() < width


@pytest.mark.parametrize(
    "zero",
    [
        log(4) - 2 * log(2),
        log(Q(6, 35)) * log(9) - 2 * log(3) * (log(2) + log(3) - log(5) - log(7)),
        log(1 + sqrt(2)) + log(sqrt(2) - 1),
        HIDDEN_ZERO,
        sqrt(HIDDEN_ZERO),
        exp(HIDDEN_ZERO) - 1,
        (1 + exp(1)) ** 2 - 1 - 2 * exp(1) - exp(1) ** 2 + HIDDEN_ZERO,
        root(x**2 - 2, 0, 2) - sqrt(2),
        root(x**5 - x - 1, 0, 2) ** 5 - root(x**5 - x - 1, 0, 2) - 1,
        sp.Max(root(x**2 - 2, 0, 2), 1) ** 2 - 2,
    ],
)
def test_exact_zeros_are_recognised(zero):
    assert sign(zero) == 0
    assert sign(zero + Q(1, 10**200)) == 1
    assert sign(zero - Q(1, 10**200)) == -1


def test_a_tiny_number_is_never_taken_for_zero():
    assert sign(exp(-18_000_000)) == 1
    assert sign(Q(1, 2) - exp(-18_000_000)) == 1
    assert sign(log(1 + exp(-18_000_000))) in (1, None)
    assert sign(sqrt(10**400 + 1) - 10**200) == 1
    assert sign(exp(exp(exp(100))) - 1) in (1, None)


@pytest.mark.parametrize(
    "undefined",
    [
        sp.zoo,
        sp.nan,
        log(-2),
        sqrt(1 - sqrt(2)),
        log(1 - log(3)),
        1 / HIDDEN_ZERO,
        log(log(4) - 2 * log(2)),
        root(x**2 + 1, -oo, oo),
        root(x - 1, 0, 1),
        root(exp(x) - 1, 0, 1),
        root(exp(-x) + 1 / x, 0, oo),
        root((x**2 - 1) / (x - 1), 0, 2),
        mean(log(1 + z), Normal, 0, Q(1, 10)),
        mean(log(z), Uniform, -1, 1),
    ],
)
def test_a_comparison_with_something_undefined_is_false(undefined):
    with pytest.raises(Undefined):
        enclose(undefined)
    assert math.isnan(approximate(undefined))
    for relation in ("=", "!=", "<", ">="):
        assert decide(Comparison(undefined, relation, undefined)) is False
        assert decide(Not(Comparison(undefined, relation, oo))) is True


def test_infinity_is_a_side():
    assert decide(Comparison(log(2), "<", oo))
    assert decide(Comparison(-oo, "<", oo))
    assert decide(Comparison(oo, "<", oo)) is False


def test_what_is_unknown_stays_unknown():
    unknown, false = Comparison(z, ">", 0), Comparison(1, "<", 0)
    assert decide(unknown) is decide(Not(unknown)) is decide(Or(unknown, false)) is None
    assert decide(And(unknown, false)) is False
    assert decide(Comparison(mean(z**2, AnyLaw, 0, 1), ">", 2)) is None
    between = Bracketed(sp.S(1), sp.S(2))
    assert decide(Comparison(between, ">", 0)) is True
    assert decide(Comparison(between, "=", Q(3, 2))) is None


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (root((x - 1) ** 2 * (x - 3), 0, 5), 1),
        (root(x * (x - 1) * (x - 3), 1, oo), 3),
        (root(x**2 - sqrt(2), -oo, oo), -(2 ** Q(1, 4))),
        (root(log(x) + 1, 0, oo), exp(-1)),
        (root(sp.sin(x), 0, 100), sp.pi),
        (root(exp(x) - 1, -1, 1), 0),
        (root(1 - x - exp(-2 * x), 0, 1), 1 + sp.LambertW(-2 * exp(-2)) / 2),
        (root(x**2 - 4, 0, log(100)), 2),
    ],
)
def test_least_roots(found, expected):
    assert_encloses(found, expected)


def test_a_root_through_an_integral():
    assert approximate(root(mean(exp(x * z), Uniform, 0, 1) - exp(1) + 1, Q(1, 3), 2)) == pytest.approx(1, abs=1e-12)


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.lists(st.fractions(-3, 3, max_denominator=6), min_size=1, max_size=4, unique=True))
def test_exact_and_interval_methods_find_the_least_planted_root(planted):
    polynomial = sp.Mul(*(x - Q(value) for value in planted))
    inside = [value for value in planted if -1 < value < 2]
    for function in (polynomial, polynomial * exp(x)):
        if inside:
            assert_encloses(root(function, -1, 2), Q(min(inside)))
        else:
            pytest.raises(Undefined, enclose, root(function, -1, 2))


@pytest.mark.parametrize(
    ("integral", "expected"),
    [
        (mean(log(1 + z), Uniform, 0, 1), 2 * log(2) - 1),
        (mean(log(1 - z), Uniform, 0, 1), -1),
        (mean(abs(z - Q(1, 3)), Uniform, 0, 1), Q(5, 18)),
        (mean(log(1 - z), Beta, 2, 3), sp.digamma(3) - sp.digamma(5)),
        (mean(log(z), Beta, Q(1, 10), Q(1, 2)), sp.digamma(Q(1, 10)) - sp.digamma(Q(3, 5))),
        (mean(log(1 + z), Exponential, 2), exp(2) * sp.expint(1, 2)),
        (mean(exp(z), Exponential, 3), Q(3, 2)),
        (mean(sp.cos(z), Normal, 0, 1), exp(-Q(1, 2))),
        (mean(sp.cos(z), Normal, 5, Q(1, 100)), sp.cos(5) * exp(-Q(1, 20000))),
        (mean(1 - exp(-z), GammaJumps, 2, 3), 2 * log(Q(4, 3))),
        (mean(1 - exp(-z), InverseGaussianJumps, 2, 3), 2 * (sqrt(11) - 3)),
        (Area(exp(-1 / x) / x ** Q(5, 2), x, sp.S.Zero, oo, sp.S.One), sqrt(sp.pi) / 2),
    ],
)
def test_integrals_against_closed_forms(integral, expected):
    assert_encloses(integral, expected, width=1e-12)


def test_a_compensated_levy_integral_against_mpmath():
    expected = mpmath.quad(lambda y: (mpmath.log1p(y) - y) * mpmath.exp(-y) / y, [0, 1, mpmath.inf])
    assert approximate(mean(log(1 + z) - z, GammaJumps, 1, 1)) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize(
    "divergent", [mean(1 / z, Uniform, 0, 1), mean(exp(2 * z), Exponential, 1), mean(1 + z, GammaJumps, 1, 1)]
)
def test_a_divergent_integral_gets_no_value(divergent):
    with pytest.raises(Undecided):
        enclose(divergent)

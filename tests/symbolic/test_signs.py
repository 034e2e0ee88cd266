import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational as Q

from itocheck.symbolic.evaluation import decide
from itocheck.symbolic.intervals import Interval
from itocheck.symbolic.rational import determinant, solve
from itocheck.symbolic.signs import simplified, surely
from itocheck.symbolic.statements import FALSE, TRUE, Comparison, symbol

a, p, e, n, x, t = map(symbol, "apenxt")
RANGES = {
    a: Interval(Q(0), sp.oo),
    p: Interval(Q(0), Q(1), closed_low=True, closed_high=True),
    e: Interval(Q(0), Q(1)),
    n: Interval(a, sp.oo, closed_low=True),
}


@pytest.mark.parametrize(
    ("expression", "relation", "sure"),
    [
        (a * (1 + e * sp.cos(t)), ">", True),
        (a * (1 + p * sp.cos(t)), ">", False),
        (a * (1 + p * sp.cos(t)), ">=", True),
        (p * a + (1 - p) * e, ">", True),
        (n - a * e, ">", True),
        (n - a, ">", False),
        (x**2 - 2 * x + 1, ">=", True),
        (1 / x**2, ">", False),
        (sp.sqrt(x), ">=", False),
        (sp.log(e), "<", True),
    ],
)
def test_what_the_intervals_settle(expression, relation, sure):
    assert surely(Comparison(expression, relation, 0), RANGES) is sure


expressions = st.recursive(
    st.sampled_from([a, p, e, n, x, Q(1), Q(-1), Q(2)]),
    lambda inner: (
        st.builds(lambda f, u, v: f(u, v), st.sampled_from([sp.Add, sp.Mul, lambda u, v: u - v]), inner, inner)
        | st.builds(sp.Pow, inner, st.sampled_from([-1, 2, Q(1, 2)]))
    ),
    max_leaves=5,
)
POINTS = [
    {a: size, p: share, e: Q(k, 4), n: size + gap, x: Q(k - 2)}
    for size, gap in [(Q(1, 3), 0), (Q(5), 2)]
    for share in (Q(0), Q(1, 2), Q(1))
    for k in (1, 2, 3)
]


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(expressions, st.sampled_from([">", ">=", "!="]))
def test_what_is_settled_agrees_with_every_point(expression, relation):
    statement = Comparison(expression, relation, 0)
    settled = simplified(statement, RANGES)
    if settled in (TRUE, FALSE):
        assert all(decide(statement.xreplace(point)) is (settled == TRUE) for point in POINTS)


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([Q(0), Q(1), Q(-2), a, x, 1 / a, a + x]), min_size=9, max_size=9))
def test_linear_algebra_agrees_with_sympy(entries):
    matrix = sp.Matrix(3, 3, entries)
    expected = sp.cancel(matrix.det(method="berkowitz"))
    assert sp.cancel(determinant(matrix) - expected) == 0
    solution = solve(matrix, sp.ones(3, 1))
    assert (solution is None) if expected == 0 else (matrix * solution).applyfunc(sp.cancel) == sp.ones(3, 1)

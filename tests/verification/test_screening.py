"""The screen in floats agrees with exact arithmetic wherever the margin is clear."""

import numpy as np
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from itocheck.symbolic.evaluation import decide
from itocheck.symbolic.statements import And, Comparison, Not, Or, symbol
from itocheck.symbolic.substitution import substitute
from itocheck.verification.search.screening import Screen

A, B = symbol("a"), symbol("b")
SIDES = [
    A * B - 1,
    A / B,
    A**B,
    (A - B) ** 2,
    sp.log(A) + B,
    sp.exp(A) - B,
    sp.Abs(A - B),
    sp.Min(A, 2 * B),
    sp.Max(A, B),
]
comparisons = st.builds(Comparison, st.sampled_from(SIDES), st.sampled_from(["<", ">="]), st.sampled_from(SIDES))
statements = st.recursive(
    comparisons,
    lambda parts: st.builds(Not, parts) | st.builds(And, parts, parts) | st.builds(Or, parts, parts),
    max_leaves=4,
)
numbers = st.sampled_from([sp.Rational(value) for value in ("-3", "-1", "1/4", "1", "2", "5")])


@given(statements, statements, numbers, numbers)
def test_margins_have_the_sign_of_the_truth(first, second, a, b):
    margins = Screen({A: np.array([float(a)]), B: float(b)}).margins(first, second)
    for statement, margin in zip((first, second), margins, strict=True):
        assert abs(margin) < 1e-9 or (margin > 0) == decide(substitute(statement, {A: a, B: b}))

from dataclasses import replace

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from support import model_from

from itocheck.symbolic.expressions import derivative, free_in
from itocheck.symbolic.forms import Root
from itocheck.symbolic.integrals import split_terms
from itocheck.symbolic.statements import symbol

x, y = symbol("x"), symbol("y")


def _joined(parts):
    """Every expression is positive where x and y are."""
    pairs = st.tuples(parts, parts)
    powers = st.sampled_from([-2, -1, sp.Rational(1, 2), 3, y])
    return st.one_of(
        pairs.map(lambda pair: sp.Add(*pair)),
        pairs.map(lambda pair: sp.Mul(*pair)),
        st.tuples(parts, powers).map(lambda pair: sp.Pow(*pair)),
        parts.map(lambda part: sp.log(1 + part)),
        parts.map(lambda part: sp.exp(-part)),
    )


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.recursive(st.sampled_from([x, y, sp.Rational(2, 3)]), _joined, max_leaves=8))
def test_derivatives_and_symbols_are_sympys(function):
    point = {x: sp.Rational(7, 10), y: sp.Rational(13, 10)}
    assert float(derivative(function, x).subs(point)) == pytest.approx(float(function.diff(x).subs(point)))
    assert free_in(function) == function.free_symbols


def test_a_bound_variable_is_not_free():
    bound = sp.Dummy()
    assert free_in(x + Root(bound**2 - y, bound, sp.S.Zero, sp.oo)) == {x, y}


def test_changing_the_terms_of_an_expression_does_not_change_what_is_remembered():
    split_terms(x * y + 2, {x}).clear()
    assert split_terms(x * y + 2, {x}) == {x: y, 1: 2}


def test_models_that_differ_in_any_part_are_filled_in_apart():
    ito = model_from("dX = a*X dt + X dW", parameters="a")
    other, values = replace(ito, calculus="stratonovich"), {symbol("a"): sp.S.One}
    drifts = [model.with_values(values).generator(symbol("X")) / symbol("X") for model in (ito, other)]
    assert drifts == [1, sp.Rational(3, 2)]

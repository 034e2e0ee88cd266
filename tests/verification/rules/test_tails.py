import pytest
from exact import proof_rules

W = 'noise.W.kind = "brownian"'


def model(equations, domain="X > 0", more=""):
    return f'equations = """{equations}"""\ndomain = "{domain}"\n{more}'


def test_a_function_of_the_states_must_be_defined_at_their_limit():
    decay = model("dX = -X dt\ndY = -2*Y dt", "X > 0 and Y > 0", 'parameters = { p = "[0, 1]" }')
    assert proof_rules(decay, "lim(X/(1 + Y)) = 0")
    assert not proof_rules(decay, "lim(X/Y) = 0")
    assert not proof_rules(decay, "lim(X^p) = 0")


def test_each_time_average_must_exist():
    assert not proof_rules(model("dX = -X dt", "X < 0"), "lim(mean(log(X) + X) - mean(log(X))) = 0")


@pytest.mark.parametrize(("equation", "power"), [("dX = X dW", 1), ("dX = -X dt + 2*X dW", 2)])
def test_an_expectation_need_not_follow_the_paths(equation, power):
    # The moment is constant in the first model, and grows like exp(2*t) in the second.
    assert proof_rules(model(equation, more=W), f"lim(X^{power}) = 0")
    assert not proof_rules(model(equation, more=W), f"lim(expectation(X^{power})) = 0")


def test_a_uniformly_integrable_expectation_does():
    assert proof_rules(model("dX = -X dt + X dW", more=W), "lim(expectation(X)) = 0")


def test_a_strict_bound_on_the_paths_is_weak_in_the_limit():
    assert proof_rules(model("dX = (1 - X) dt", "0 < X < 1"), "limsup(X) <= 1")
    assert not proof_rules(model("dX = (1 - X) dt", "0 < X < 1"), "limsup(X) < 1")


def test_a_growth_rate_needs_a_positive_start():
    assert proof_rules(model("dX = -X dt"), "limsup(log(X)/t) < 0")
    assert not proof_rules(model("dX = -X dt", "X >= 0"), "limsup(log(X)/t) < 0")

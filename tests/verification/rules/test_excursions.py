import pytest
from exact import proof_rules

W = 'noise.W.kind = "brownian"'
# Its stationary law is a gamma law, on all of (0, oo).
LOGISTIC = "dX = X*(1 - X) dt + X dW"


def model(equations, domain="X > 0"):
    return f'equations = """{equations}"""\ndomain = "{domain}"\n{W}'


@pytest.mark.parametrize("then", ["liminf(X) = 0", "liminf(X) < 1/1000", "limsup(X) > 1000"])
def test_proportional_noise_leaves_no_floor_and_no_ceiling(then):
    assert "excursions" in proof_rules(model(LOGISTIC), then)


@pytest.mark.parametrize(
    ("equations", "domain", "then"),
    [
        (LOGISTIC, "X > 0", "liminf(X) < 0"),
        (LOGISTIC, "X > 0", "limsup(X - X^2) > 1"),
        (LOGISTIC, "X > 0", "limsup(X*exp(-t)) > 1"),
        (LOGISTIC, "X > 0", "limsup(mean(X)) > 1"),
        (LOGISTIC, "X > 0", "liminf(expectation(X)) <= 0"),
        (LOGISTIC, "X >= 0", "limsup(X) > 1"),  # a path may start at 0
        ("dX = X*(1 - X) dt + 2*X dW", "X > 0", "limsup(X) > 1"),  # it dies out
        ("dX = X*(1 - X) dt + X*exp(-t) dW", "X > 0", "liminf(X) = 0"),  # the noise fades, and X tends to 1
        ("dX = (1 - X) dt + X*Y dW\ndY = -Y dt", "X > 0 and Y > 0", "liminf(X) = 0"),
        ("dX = (1/2 - X) dt + X*(1 - X) dW", "0 < X < 1", "limsup(X) > 1"),
    ],
)
def test_false_claims_of_excursions_are_not_proved(equations, domain, then):
    assert not proof_rules(model(equations, domain), then)


def test_the_noise_must_not_be_able_to_vanish():
    fed = model("dX = (1 - X) dt + s*X dW") + '\nparameters.s = "[0, 1]"'
    assert "excursions" in proof_rules(fed, "liminf(X) = 0", "s > 0")
    assert not proof_rules(fed, "liminf(X) = 0")

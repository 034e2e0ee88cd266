import pytest
from support import model_from

from itocheck.numeric.exponents import estimate
from itocheck.numeric.exponents.linearised import simulated_exponent
from itocheck.symbolic.thresholds import invasion_exponent

CHAIN = '[noise.xi]\nkind = "markov"\ngenerator = [[-1, 1], [3, -3]]\nvalues = { a = [8, 0.01], b = [0.01, 8] }'
JUMPS = '[noise.J]\nkind = "poisson"\nrate = 1\ncompensated = false\nmark = "z"\nlaw = "uniform(-0.5, 0.3)"'


@pytest.mark.parametrize(
    ("equations", "infected", "more"),
    [
        ("dS = (1 - S/2) dt + 0.9*S dW\ndI = (S/(1 + S) - 0.3)*I dt", "I", ""),
        ("dS = (1 - S/2) dt + z*S dJ\ndI = (S^2 - 3)*I dt + z*I dJ", "I", JUMPS),
        ("dE = ((2 + sin(t))*I - E) dt\ndI = (E - I) dt", "E I", ""),
        ("dH = (a*V - H) dt\ndV = (b*H - V) dt", "H V", CHAIN),
        ("dE = (A + I - 2*E) dt + E dW1\ndI = (E - I) dt + I dW2\ndA = (E - 2*A) dt", "E I A", ""),
        ("dS = (1 - S) dt + S/4 dW1\ndE = (2*S*I - E) dt + E/2 dW2\ndI = (E - I) dt + z*I dJ", "E I", JUMPS),
    ],
    ids=["quadrature", "moments", "floquet", "switching", "three classes", "noisy susceptibles"],
)
def test_each_rigorous_method_agrees_with_a_long_simulation(equations, infected, more):
    model = model_from(equations, infected, more=more)
    low, high = invasion_exponent(model).range
    value, error = simulated_exponent(model, 0, {})
    assert high - low < 0.3
    assert error < 0.1
    assert low - error <= value <= high + error


def test_a_simulation_fills_in_where_nothing_is_exact():
    # By symmetry each of the two patches holds half of the susceptibles on average.
    model = model_from("dA = (1 - A) dt + A dW1\ndB = (1 - B) dt + B dW2\ndI = (A/(A + B + I) - 1)*I dt", "I")
    found = estimate(model, seed=1)
    assert "simulation" in found.method
    assert abs(found.value + 0.5) <= found.error < 0.01
    assert estimate(model, seed=1) == found


def test_no_estimate_where_the_rate_depends_on_the_start():
    found = estimate(model_from("dS = -S*I dt\ndI = (S*I - I) dt", "I"), seed=0)
    assert found.value is None
    assert "disease_free" in found.method

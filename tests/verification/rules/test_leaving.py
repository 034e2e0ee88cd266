import pytest
from exact import refutation
from model_texts import jumps, model

HIDDEN_ZERO = "(sqrt(2) + 1)*(sqrt(2) - 1) - 1"
TWO_NOISES = jumps("point(-4)") + jumps("uniform(0, 1)", name="K")


@pytest.mark.parametrize(
    "text, rule",
    [
        (model("dX = z*X dJ", noise=jumps("normal(0, 1/100)")), "jump across the edge"),
        (model("dX = z*X*integral(exp(z), K) dJ + z*X dK", noise=TWO_NOISES), "jump across the edge"),
        (model("dX = 1 dt + 1/100 dW"), "support theorem"),
        (model("dX = -1 dt + X dW"), "support theorem"),
    ],
    ids=["a rare mark", "two marks of one name", "a noise's field", "the drift"],
)
def test_a_path_that_can_leave_refutes_always(text, rule):
    assert rule in {step.rule for step in refutation(text, "always(X > 0)").proof}


KEPT = {
    "a mark that reaches the edge with probability 0": model("dX = z*X dJ", noise=jumps("uniform(-1, 0)")),
    "an atom without weight": model("dX = z*X dJ", noise=jumps(f"atoms((-2, {HIDDEN_ZERO}), (1, 1))")),
    "jumps that never come": model("dX = z*X dJ", noise=jumps("point(-2)", rate="max(0, -X)")),
    "a field that is not Lipschitz": model("dX = -sqrt(X) dt", "X >= 0"),
    "a push that fades": model("dX = -exp(-t) dt", "X >= 1"),
}


@pytest.mark.parametrize("text", KEPT.values(), ids=KEPT)
def test_a_set_that_is_kept_is_not_refuted(text):
    assert refutation(text, "always(X >= 0)") is None


def test_paths_follow_the_stratonovich_drift():
    """Brownian motion on the circle: Itô's drift points inwards, yet the radius never changes."""
    circle = model("dX = -X/2 dt - Y dW; dY = -Y/2 dt + X dW", "X = 1 and Y = 0")
    assert refutation(circle, "always(X^2 + Y^2 >= 1)") is None
    assert refutation(circle.replace("/2", ""), "always(X^2 + Y^2 >= 1)") is not None


def test_a_jump_to_the_edge_breaks_only_a_strict_constraint():
    wiped = model("dX = z*X dJ", noise=jumps("atoms((-1, 1/2), (1, 1/2))"))
    assert "jump across the edge" in {step.rule for step in refutation(wiped, "always(X > 0)").proof}
    assert refutation(wiped, "always(X >= 0)") is None
    assert refutation(wiped, "always(X > 0 or X = 0)") is None


@pytest.mark.parametrize(
    "noise",
    [jumps("uniform(-1, 0)"), jumps(f"atoms((-1, {HIDDEN_ZERO}), (1, 1))"), jumps("point(-1)", rate="max(0, -X)")],
    ids=["no atom", "no weight", "no rate"],
)
def test_a_jump_to_the_edge_must_be_able_to_happen(noise):
    assert refutation(model("dX = z*X dJ", noise=noise), "always(X > 0)") is None

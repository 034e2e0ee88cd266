import pytest
import sympy as sp
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import PAPER_FILES, paper_from
from sympy.core.symbol import Str

from itocheck.symbolic import forms, laws
from itocheck.symbolic.intervals import Interval
from itocheck.symbolic.printing import text
from itocheck.symbolic.reading import load, read_expression, read_law, read_statement
from itocheck.symbolic.statements import TIME, symbol

PAPER = paper_from("""
equations = "dx = a*E*lambda dt + y dJ"
domain = "x > 0"
parameters = { E = "(0, 1)", lambda = "(0, 1)" }
noise.J = { kind = "poisson", compensated = true, rate = 1, mark = ["y", "z"], law = "any(0, 1)" }
noise.xi = { kind = "markov", generator = [[-1, 1], [1, -1]], values = { a = [1, 2] } }
""")
x, z, E, rate = map(symbol, ["x", "z", "E", "lambda"])


@pytest.mark.parametrize(
    ("node", "printed"),
    [
        (rate**2 / 2, "lambda^2/2"),
        (1 / x**2, "1/x^2"),
        ((x**E) ** rate, "(x^E)^lambda"),
        (x ** sp.Rational(1, 3), "x^(1/3)"),
        (sp.E * E, "exp(1)*E"),
        (sp.Abs(x) + sp.Min(x, 1), "abs(x) + min(1, x)"),
        (sp.pi * sp.cos(2 * sp.pi * TIME), "pi()*cos(2*pi*t)"),
        (forms.Switched(symbol("xi"), x, E), "switched(xi, x, E)"),
    ],
)
def test_expressions_are_printed_as_typed_and_read_back(node, printed):
    assert text(node) == printed
    assert read_expression(PAPER, printed) == node


def test_nodes_that_no_file_contains():
    assert text(Interval(sp.S.Zero, sp.oo, closed_low=True)) == "[0, oo)"
    mean = forms.MarkMean(sp.log(z), Str("J"), sp.Tuple(z), laws.Uniform(sp.S.Zero, sp.S.One))
    assert text(mean) == "mean_over(log(z), z ~ uniform(0, 1))"
    assert text(sp.Dummy("u") + sp.Dummy("u")) in ("u + x", "x + u")


def test_the_unknown_of_a_root_avoids_the_names_in_use():
    root = read_expression(PAPER, "root(u^2 - x, u, 0, 1)")
    assert text(root) == "root(y^2 - x, y, 0, 1)"
    assert read_expression(PAPER, text(root)) == root


def test_an_algebraic_number_reads_back_as_the_same_root():
    number = sp.CRootOf(x**5 - 3 * x + 1, 1)
    function, unknown, low, high = read_expression(PAPER, text(number)).args
    assert function == unknown**5 - 3 * unknown + 1
    assert [root for root in sp.real_roots(function) if low < root < high] == [sp.CRootOf(function, 1)]


@pytest.mark.parametrize(
    "typed",
    ["not (x > 1 or E > 1) and x != 2", "(x > 1 or x < 0) and always(x > 0) or stationary()", "equilibrium(x = E/2)"],
)
def test_statements_read_back(typed):
    statement = read_statement(PAPER, typed)
    assert read_statement(PAPER, text(statement)) == statement


@pytest.mark.parametrize(
    "typed",
    ["point(1/2, -1)", "atoms(((0, 1), 1/3), ((E, 2), 2/3))", "independent(beta(1, 2), point(0))", "any(0, oo)"],
)
def test_laws_read_back(typed):
    assert text(read_law(PAPER, "J", typed)) == typed


@pytest.mark.parametrize("path", PAPER_FILES, ids=lambda path: path.name)
def test_the_claims_of_the_bundled_files_read_back(path):
    paper = load(path)
    for claim in (claim for claim in paper.claims if claim.written):
        assert read_statement(paper, text(claim.conclusion)) == claim.conclusion
        assert read_statement(paper, text(claim.written["then"])) == claim.conclusion


def combine(parts):
    positive = parts.map(lambda part: part**2 + 1)
    return st.one_of(
        st.builds(sp.Add, parts, parts),
        st.builds(sp.Mul, parts, parts),
        st.builds(lambda top, bottom: -top / bottom, parts, positive),
        st.builds(sp.Pow, positive, st.sampled_from([-2, sp.Rational(-1, 2), sp.Rational(2, 3), E, -rate])),
        st.builds(sp.log, positive),
        st.builds(sp.sin, parts),
    )


@settings(derandomize=True, deadline=None, database=None, max_examples=150, suppress_health_check=list(HealthCheck))
@given(
    st.recursive(st.sampled_from([x, E, rate, sp.pi, sp.E, sp.Integer(-3), sp.Rational(2, 7)]), combine, max_leaves=6)
)
def test_any_expression_keeps_its_value(node):
    point = {x: 0.7, E: 0.3, rate: 1.9}
    assert float(read_expression(PAPER, text(node)).subs(point)) == pytest.approx(float(node.subs(point)))

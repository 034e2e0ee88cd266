"""Each lemma is evaluated at exact values, by ball arithmetic and quadrature, which use none of them."""

import itertools

import pytest
import sympy as sp
from sympy import Rational as Q
from sympy.core.symbol import Str

from itocheck.symbolic.evaluation import Undefined, decide, enclose
from itocheck.symbolic.forms import MarkMean, Root
from itocheck.symbolic.integrals import mark_mean
from itocheck.symbolic.laws import AnyLaw, Atoms, Beta, Exponential, Uniform
from itocheck.symbolic.statements import FALSE, TRUE, Comparison, symbol
from itocheck.symbolic.substitution import substitute
from itocheck.verification.solver import Defined, Solver
from itocheck.verification.solver.lemmas import lemmas_for
from itocheck.verification.solver.translation import Opaque

a, b, z = map(symbol, "abz")
x = sp.Dummy("x", real=True)
VALUES = [Q(-3), Q(-1), Q(-1, 100), Q(0), Q(1, 100), Q(9, 10), Q(1), Q(11, 10), Q(50)]


def is_defined(expression):
    try:
        enclose(expression)
    except Undefined:
        return FALSE
    return TRUE


def truth(statement, values):
    closed = substitute(statement, values).replace(Opaque, lambda inner: inner)
    return decide(closed.replace(Defined, is_defined))


def mean(integrand, law):
    return MarkMean(integrand, Str("J"), sp.Tuple(z), law)


@pytest.mark.parametrize(
    "atom, earlier",
    [
        (sp.log(a), [sp.log(a + b)]),
        (sp.exp(a), [sp.exp(a * b)]),
        (sp.sin(a), []),
        (sp.Abs(a), []),
        (sp.Min(a, b), []),
        (sp.Max(a, b), []),
        (sp.sqrt(a), []),
        (a ** Q(1, 3), []),
        (a**b, []),
        (Root(x**3 - 2 * x**2 + a * x + b, x, Q(-1), Q(2)), []),
        (Root((x - a) ** 2 * (x - b), x, Q(0), sp.oo), []),
        (sp.log(3), []),
        (sp.exp(-1000), []),
    ],
    ids=str,
)
def test_each_lemma_holds_where_its_guard_does(atom, earlier):
    lemmas = list(lemmas_for(atom, earlier))
    assert lemmas
    for lemma in lemmas:
        names = [a, b] if lemma.conclusion.has(b) else [a]
        points = [dict(zip(names, point, strict=True)) for point in itertools.product(VALUES, repeat=len(names))]
        guarded = [point for point in points if truth(lemma.guard, {**point, symbol("any point"): Q(1, 7)})]
        assert guarded
        assert all(truth(lemma.conclusion, point) for point in guarded), lemma


@pytest.mark.parametrize(
    "law", [Uniform(Q(-9, 10), 0), Uniform(Q(9, 10), 1), Uniform(Q(-1, 2), 1), Uniform(2, 9), Beta(2, 3)], ids=str
)
def test_the_bounds_on_a_mean_logarithm_hold_by_quadrature(law):
    atom = mean(sp.log(1 + a * z), law)
    at_one = Solver(Comparison(a, "=", 1))
    lemmas = [lemma for lemma in lemmas_for(atom, []) if at_one.assuming(lemma.marks).implies(lemma.guard)]
    assert len(lemmas) >= 3
    assert all(truth(lemma.conclusion, {a: Q(1)}) for lemma in lemmas)


@pytest.mark.parametrize("low, high, share", [(-99, 199, 50), (-99, -99, 50), (199, 199, 1), (-1, 1, 50), (0, 99, 1)])
def test_what_is_proved_for_any_law_holds_for_two_atoms(low, high, share):
    family, weight = AnyLaw(-1, 2), Q(share, 100)
    law = Atoms.of([([Q(low, 100)], weight), ([Q(high, 100)], 1 - weight)])
    atoms = [mean(integrand, family) for integrand in (z, z**2, z**3, sp.log(1 + z), sp.log(1 + z / 2), sp.exp(z))]
    lemmas = [lemma for atom in atoms for lemma in lemmas_for(atom, [])]
    granted = [lemma for lemma in lemmas if Solver(lemma.marks or TRUE).implies(lemma.guard)]
    assert 10 <= len(granted) < len(lemmas)
    for lemma in granted:
        chosen = lemma.conclusion.replace(MarkMean, lambda integrand, *_: mark_mean(integrand, "J", [z], law))
        assert truth(chosen, {}), lemma


def test_a_root_needs_its_coefficients_between_the_ends_too():
    root = Root(x * (x - 1) * sp.log(a) + 2 * x - 1, x, Q(0), Q(1))
    assert Solver(Comparison(a, ">", 0)).implies(Defined(root))
    assert not Solver().implies(Defined(root))


def test_a_mean_over_unbounded_marks_is_not_taken_to_exist():
    assert Solver().implies(Defined(mean(sp.exp(a * z), AnyLaw(0, sp.oo))))
    assert not Solver().implies(Defined(mean(sp.exp(a * z), Exponential(1))))

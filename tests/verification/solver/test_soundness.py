"""Whatever the solver proves holds at exact points. Each question is built around a point that answers it."""

import random

import pytest
import sympy as sp

from itocheck.symbolic.evaluation import decide
from itocheck.symbolic.statements import FALSE, SIGNS, And, Comparison, Not, Or, symbol
from itocheck.symbolic.substitution import substitute
from itocheck.verification.solver import Solver

NAMES = [symbol(name) for name in "abc"]
# Few values, so that points often lie on the edges of the assumptions, where charts are delicate.
VALUES = [sp.Rational(value) for value in ("-2", "-1", "0", "0", "1/2", "1", "1", "2")]
RATIONAL = [lambda u, v: u + v, lambda u, v: u - v, lambda u, v: u * v, lambda u, v: u - v, lambda u, v: u / v]
ATOMS = [
    lambda u, v: sp.log(u) + v,
    lambda u, v: sp.exp(u) - v,
    lambda u, v: sp.sqrt(u) - v,
    lambda u, v: sp.Abs(u) - v,
    lambda u, v: sp.Min(u, v, evaluate=False),
]
QUESTIONS = 40


def expression(chance, atoms):
    """An atom stands only at the top, where SymPy's substitution cannot hide that it is undefined."""

    def part():
        first, second = chance.sample([*NAMES, *NAMES, sp.S.One, sp.Integer(2)], 2)
        return chance.choice(RATIONAL[:-1])(first, second) if chance.random() < 0.6 else first

    return chance.choice(ATOMS if chance.random() < atoms else RATIONAL)(part(), part())


def statement(chance, atoms):
    def comparison():
        return Comparison(expression(chance, atoms), chance.choice(list(SIGNS)), chance.choice([0, 0, 1]))

    return chance.choice([comparison] * 4 + [lambda: Or(comparison(), comparison()), lambda: Not(comparison())])()


def meeting(chance, point, atoms, truth):
    while True:
        if decide(substitute(candidate := statement(chance, atoms), point)) is truth:
            return candidate


@pytest.mark.parametrize("seed, atoms", [(0, 0), (1, 0), (2, 0.3)])
def test_nothing_is_proved_that_fails_at_a_point_of_the_assumptions(seed, atoms):
    chance, proved = random.Random(seed), 0
    for _ in range(QUESTIONS):
        point = {name: chance.choice(VALUES) for name in NAMES}
        signs = [Comparison(name, chance.choice([">", ">="]), 0) for name in NAMES]
        assumptions = [sign for sign in signs if decide(sign.xreplace(point))]
        assumptions += [meeting(chance, point, atoms, True) for _ in range(chance.randint(1, 4))]
        solver = Solver(And(*assumptions))
        for goal in FALSE, *(meeting(chance, point, atoms, False) for _ in range(3)):
            assert not solver.implies(goal), (assumptions, goal, point)
        proved += solver.implies(meeting(chance, point, atoms, True))
    assert proved >= QUESTIONS // 8  # a solver that proves nothing would pass the rest

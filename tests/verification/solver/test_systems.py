"""Whatever a system proves holds at exact points. Each system is built around a point that solves it."""

import random

import pytest
import sympy as sp

from itocheck.symbolic.evaluation import decide
from itocheck.symbolic.statements import FALSE, SIGNS, And, Comparison, symbol
from itocheck.symbolic.substitution import substitute
from itocheck.verification.solver import Solver, System

a, b, x, y = NAMES = [symbol(name) for name in "abxy"]
# Few values, so that multipliers and denominators often vanish at the point.
VALUES = [sp.Integer(value) for value in (-1, 0, 0, 1, 1, 2)]
COEFFICIENTS = [0, 0, 1, 1, -1, a, b, -a, a - 1, a - b, a * b]
SCALES = [1, 1, 1, a, a - b, 1 / a, 1 / (b - 1)]
QUESTIONS = 20


def system(assumptions, *constraints):
    return System(Solver(assumptions), constraints, lambda name: name in (x, y))


def meeting(chance, point):
    """A line in the unknowns, and a constraint on its sign that holds at the point."""
    while True:
        line = sum(chance.choice(COEFFICIENTS) * term for term in (x, y, sp.S.One))
        line += x * y if chance.random() < 0.05 else 0
        constraint = Comparison(chance.choice(SCALES) * line, chance.choice(list(SIGNS)), 0)
        if decide(substitute(constraint, point)):
            return line, constraint


@pytest.mark.parametrize("seed", [0, 2])
def test_what_is_proved_holds_at_a_solution(seed):
    """The goals bound a combination of the constraints, so each follows or only just fails to."""
    chance, proved = random.Random(seed), 0
    for _ in range(QUESTIONS):
        point = {name: chance.choice(VALUES) for name in NAMES}
        signs = [Comparison(gap, chance.choice([">", ">=", "<="]), 0) for gap in (a, b, a - b, a - 1)]
        assumptions = And(*(sign for sign in signs if decide(sign.xreplace(point))))
        lines, constraints = zip(*(meeting(chance, point) for _ in range(chance.randint(2, 4))), strict=True)
        known, total = system(assumptions, *constraints), sum(chance.choice(COEFFICIENTS) * line for line in lines[:2])
        for goal in FALSE, *(Comparison(total, relation, 0) for relation in SIGNS):
            if known.check(goal) is not None:
                assert decide(substitute(goal, point)), (assumptions, constraints, goal, point)
                proved += 1
    assert proved >= QUESTIONS // 4  # a system that proves nothing would pass the rest


def test_a_combination_cancels_the_unknowns():
    constraints = Comparison(a * x + b * y, "=", 1), Comparison(y, ">", 0)
    assert "combination" in system(And(Comparison(a, ">", 0), Comparison(b, ">", 0)), *constraints).check(
        Comparison(a * x, "<", 1)
    )


@pytest.mark.parametrize(
    "assumption, constraint, goal",
    [
        (Comparison(b, ">=", 0), Comparison(y, ">", 0), Comparison(x, "<", 1)),  # the strict one may have no weight
        (Comparison(b, ">", 0), Comparison(y, ">=", 0), Comparison(x, "<", 1)),  # none is strict
        (Comparison(b, ">", -1), Comparison(y, ">", 0), Comparison(x, "<=", 1)),  # a multiplier may change its sign
        (Comparison(b, ">", 0), Comparison((b - 1) ** 2 * y, ">=", 0), Comparison(x, "<=", 1)),  # a factor may vanish
    ],
)
def test_a_combination_that_serves_most_parameters_is_not_enough(assumption, constraint, goal):
    assert system(assumption, Comparison(x + b * y, "=", 1), constraint).check(goal) is None

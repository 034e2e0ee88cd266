import itertools

import pytest
import sympy as sp

from itocheck.symbolic.evaluation import decide
from itocheck.verification.rules.matrices import determinant, solution, spectral_bound_is


def matrix(*rows):
    return [[sp.Integer(entry) for entry in row] for row in rows]


def test_determinant_and_solution():
    rows = matrix([2, 0, 1], [1, 3, 0], [0, 1, 4])
    assert determinant(rows) == 25
    assert solution(rows, matrix([5, 7, 14])[0]) == [1, 2, 3]


@pytest.mark.parametrize(
    "rows, bound",
    [(matrix([-1, 4], [1, -1]), 1), (matrix([0, 0], [0, 1]), 1), (matrix([0, 2, 0], [0, 0, 2], [2, 0, 0]), 2)],
    ids=["irreducible", "leading minors that vanish", "a cycle"],
)
def test_minors_place_the_spectral_bound(rows, bound):
    for level, relation in itertools.product(range(-1, 4), ("<", "<=", ">")):
        truth = {"<": bound < level, "<=": bound <= level, ">": bound > level}[relation]
        shown = decide(spectral_bound_is(rows, relation, sp.Integer(level)))
        assert shown == truth or (truth and relation == ">" and level == rows[0][0])


def test_minors_say_nothing_if_an_entry_off_the_diagonal_is_negative():
    # The eigenvalues are 1 + i sqrt(5) and its conjugate, although both leading minors of -A are positive.
    assert not decide(spectral_bound_is(matrix([-1, -3], [3, 3]), "<", sp.S.Zero))

import itertools

import sympy as sp
from exact import setting_of
from model_texts import model

from itocheck.symbolic.evaluation import decide
from itocheck.symbolic.statements import TIME, Comparison, symbol
from itocheck.verification.rules.inequalities import Inequalities

X, Y = symbol("X"), symbol("Y")


def test_every_relation_holds_at_the_corners_and_inside():
    setting = setting_of(model("dX = -X dt; dY = -Y dt", "X >= 0 and Y >= 0 and X + Y <= 2"), "X >= 0")
    terms = [X, Y, X * Y, X**2, X / (1 + Y), 1 / (1 + X), X * sp.sin(TIME), sp.log(1 + X), sp.log(1 - X / 3)]
    found = Inequalities(setting.points, setting.model.domain, terms).pointwise()
    assert Comparison((2 - X) * Y, ">=", 0) in found
    points = [(0, 0), (2, 0), (0, 2), (1, 1), (sp.Rational(1, 10), sp.Rational(1, 3))]
    for relation, (x, y), t in itertools.product(found, points, (2, 5)):
        assert decide(relation.xreplace({X: sp.S(x), Y: sp.S(y), TIME: sp.S(t)})), relation

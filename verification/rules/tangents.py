"""Rule: a function that lies below a simpler one on a face has at most that one's mean. Likewise from below.

The simpler ones are those that papers use: the value at the disease-free state, the tangent there, a completed square.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from itocheck.symbolic.model import Values
from itocheck.symbolic.statements import Comparison
from itocheck.symbolic.substitution import substitute
from itocheck.verification.rules.faces import Face
from itocheck.verification.rules.facts import Check, Words, given, rule


@rule
def by_simpler(face: Face, others: Sequence[Face], function: sp.Expr, relation: str, level: sp.Expr | int) -> Check:
    """`others` are the faces whose mean states are tried as points of contact."""
    given(relation in ("<", "<=", ">", ">="))
    region, function = face.region, function.xreplace(face.pins)
    given(not region.is_linear(function) or region.is_switched(function))
    for bound in dict.fromkeys(_simpler(face, others, function)):
        if bound != function and not bound.has(sp.nan) and face.support.has_averages(bound):
            pointwise = region.check(Comparison(function, relation[0] + "=", bound))
            if pointwise is not None and (mean := face.shows(bound, relation, level)) is not None:
                return Check(Words("{}. {}", pointwise.says, mean.says), max(pointwise.method, mean.method))
    return given(None)


def _simpler(face: Face, others: Sequence[Face], function: sp.Expr) -> Iterator[sp.Expr]:
    region, clocks = face.region, face.support.tightness.gaussian
    states = [state for state in region.states_in(function) if state not in clocks]
    for other in others:
        if other.absent and (point := _means(other, states)) is not None:
            value = substitute(function, point)
            yield value
            alive = (state for state in states if state not in other.absent)
            yield value + sp.Add(*(substitute(function.diff(x), point) * (x - point[x]) for x in alive))
    terms = region.terms(function)
    for term, slope in terms.items():
        if term != 1 and terms.keys() <= {sp.S.One, term, term**2} and term**2 in terms:
            yield terms.get(sp.S.One, sp.S.Zero) - slope**2 / (4 * terms[term**2])


@rule
def _means(face: Face, states: Sequence[sp.Symbol]) -> Values:
    return {x: face.pins[x] if x in face.pins else given(face.averages().value(x)) for x in states}

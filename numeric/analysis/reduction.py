"""Fewer states, where sums of them never change."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from itocheck.symbolic.conserved import conserved_sums, invariant_equalities, solved_for
from itocheck.symbolic.model import Model, Values
from itocheck.symbolic.statements import Comparison


def eliminated(model: Model, start: Values, kept: Sequence[sp.Symbol]) -> Values:
    """As many of the other states as can be, in terms of those in `kept` and the rest, along paths from `start`."""
    sums = [Comparison(total, "=", total.xreplace(start)) for total in conserved_sums(model)]
    others = [state for state in reversed(model.states) if state not in kept]
    return solved_for([*invariant_equalities(model), *sums], others, model)


def plane(model: Model) -> tuple[sp.Symbol, ...]:
    """The two states to draw by default: the first that is not infected, against the first that is."""
    healthy = [state for state in model.states if state not in model.infected]
    return tuple(dict.fromkeys((*healthy[:1], *model.infected[:1], *model.states)))[:2]

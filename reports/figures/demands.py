"""What a conclusion demands, in a form that can be drawn: comparisons, each with the negations around it applied."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from itocheck.numeric.runs import Array
from itocheck.symbolic.statements import OPPOSITE, SIGNS, Always, And, Comparison, Not, Or, Ultimately, Wrapper


@dataclass(frozen=True)
class Demand:
    """`within` is `Always` or `Ultimately`, if the comparison stands inside one."""

    comparison: Comparison
    within: type[Wrapper] | None = None


def demands(statement: sp.Basic, negated: bool = False, within: type[Wrapper] | None = None) -> Iterator[Demand]:
    if isinstance(statement, Comparison):
        relation = OPPOSITE[statement.relation] if negated else statement.relation
        yield Demand(Comparison(statement.left, relation, statement.right), within)
    elif isinstance(statement, Not):
        yield from demands(statement.part, not negated, within)
    elif isinstance(statement, Always | Ultimately) and not negated:
        yield from demands(statement.part, negated, type(statement))
    elif isinstance(statement, And | Or):
        for part in statement.args:
            yield from demands(part, negated, within)


def breaks(left: Array, relation: str, right: Array | float, slack: float = 0) -> NDArray[np.bool_]:
    """Where a relation visibly fails. It only chooses what to show and where to shade; no verdict rests on it."""
    with np.errstate(invalid="ignore"):
        signs = np.where(np.isclose(left, right, rtol=1e-9, atol=slack), 0, np.sign(left - right))
    return np.isfinite(signs) & ~np.isin(signs, list(SIGNS[relation]))

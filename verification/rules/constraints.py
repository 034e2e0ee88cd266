"""A domain as a list of constraints `gap > 0`, `gap >= 0` and `gap = 0`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp

from itocheck.symbolic.statements import MIRRORED, Comparison, Statement, all_of, conjuncts
from itocheck.verification.rules.regions import Region


def constraints_in(statement: Statement) -> list[Comparison]:
    """The conjuncts that are constraints, each with the gap on its left and 0 on its right."""
    found = []
    for part in conjuncts(statement):
        if isinstance(part, Comparison) and part.relation != "!=" and not part.has(sp.oo, -sp.oo):
            flipped = part.relation in ("<", "<=")
            relation = MIRRORED[part.relation] if flipped else part.relation
            found.append(Comparison(-part.difference if flipped else part.difference, relation, 0))
    return list(dict.fromkeys(found))


def closed(constraints: Iterable[Comparison]) -> Statement:
    return all_of(*(Comparison(c.left, ">=" if c.relation == ">" else c.relation, 0) for c in constraints))


def bounded_by(region: Region, constraints: Sequence[Comparison], nonnegative: Sequence[sp.Symbol]) -> set[sp.Symbol]:
    """The states that the linear constraints confine to a bounded interval."""
    above: set[sp.Symbol] = set()
    below = set(nonnegative)
    gaps = [sign * c.left for c in constraints for sign in ((1, -1) if c.relation == "=" else (1,))]
    lines = [region.terms(gap) for gap in gaps if region.is_linear(gap)]
    for _ in region.model.states:
        before = len(above) + len(below)
        for line in lines:
            # In a sum that is not negative, a term is bounded below if all the others are bounded above.
            loose = [
                state
                for state, factor in line.items()
                if state != 1
                and not (state in above and region.holds(factor, ">="))
                and not (state in below and region.holds(factor, "<="))
            ]
            for state, factor in line.items():
                if state != 1 and set(loose) <= {state}:
                    below |= {state} if region.holds(factor, ">") else set()
                    above |= {state} if region.holds(factor, "<") else set()
        if len(above) + len(below) == before:
            break
    return above & below


def solved(region: Region, equality: Comparison, state: sp.Symbol) -> sp.Expr | None:
    """A linear equality, solved for one state."""
    factor = region.terms(equality.left).get(state)
    if factor is None or not region.holds(factor, "!="):
        return None
    return sp.expand(state - equality.left / factor)

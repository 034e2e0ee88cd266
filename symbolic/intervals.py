"""The range of a parameter, a variable or a mark."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from itocheck.symbolic.statements import Comparison, Statement, all_of


@dataclass(frozen=True)
class Interval:
    """The ends may be infinite, or expressions in parameters."""

    low: sp.Expr
    high: sp.Expr
    closed_low: bool = False
    closed_high: bool = False

    def contains(self, value: sp.Expr) -> Statement:
        ends = [
            Comparison(value, ">=" if self.closed_low else ">", self.low),
            Comparison(value, "<=" if self.closed_high else "<", self.high),
        ]
        return all_of(*(end for end in ends if end.right not in (sp.oo, -sp.oo)))

    def xreplace(self, values: Mapping[sp.Symbol, sp.Expr]) -> Interval:
        return replace(self, low=self.low.xreplace(values), high=self.high.xreplace(values))

"""A numerical scheme as a paper prints it, and the statement that it converges."""

from __future__ import annotations

import sympy as sp

from itocheck.symbolic.forms import Form
from itocheck.symbolic.statements import Statement, symbol

STEP = sp.Symbol("dt", positive=True)


def increment(noise: str) -> sp.Symbol:
    """The increment of a Brownian noise over one step."""
    return symbol(f"d{noise}")


class JumpSum(Form):
    """`sum(f, J)`: f added up over the jumps of one step, with the states as they were at its start.

    The arguments are f and `Str("J")`.
    """

    @property
    def noise(self) -> str:
        return str(self.args[1].name)


class Converges(Statement):
    """The scheme tends to the model's paths as the step shrinks, with at least `order` in mean square.

    `updates` has each state's value after one step. An order of 0 asks for convergence alone.
    """

    @property
    def updates(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[0])

    @property
    def order(self) -> sp.Rational:
        return self.args[1]

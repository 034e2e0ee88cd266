"""A quantity derived from a model, with the conditions under which its formula is right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import sympy as sp

from itocheck.symbolic.signs import Ranges, simplified
from itocheck.symbolic.statements import FALSE, TRUE, Statement, all_of


@dataclass(frozen=True)
class Derived:
    """`expression` is the quantity wherever `conditions` hold. If it is None, `method` says why."""

    expression: sp.Expr | None
    conditions: Statement = TRUE
    method: str = ""


class Underivable(Exception):
    """A method does not apply; the message is the reason, for the user."""


class Workings:
    """Collects the conditions that a derivation leans on, and the methods that it used."""

    def __init__(self, ranges: Ranges) -> None:
        self.ranges = ranges
        self.conditions: Statement = TRUE
        self.methods: tuple[str, ...] = ()
        self.last_failure = ""

    def require(self, failure: str, *statements: Statement) -> None:
        """Keep what the ranges leave open of the statements. Raises `Underivable` if they rule one out."""
        remaining = simplified(all_of(*statements), self.ranges)
        if remaining == FALSE:
            raise Underivable(failure)
        self.conditions = all_of(self.conditions, remaining)

    def used(self, method: str) -> None:
        self.methods = tuple(dict.fromkeys((*self.methods, method)))

    @contextmanager
    def aside(self) -> Iterator[None]:
        """A side calculation: its conditions count, but its methods are not those of the result."""
        before = self.methods
        yield
        self.methods = before

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Try one method: if it does not apply, forget what it required and go on after the block."""
        before = self.conditions, self.methods
        try:
            yield
        except (Underivable, ArithmeticError) as failure:
            self.conditions, self.methods = before
            self.last_failure = str(failure) or "a division by zero"


def named(states: Sequence[sp.Symbol]) -> str:
    return ", ".join(f"`{state.name}`" for state in states)

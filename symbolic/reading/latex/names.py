"""What a letter with its scripts is called in a paper file, and which of its marks only say "at time t"."""

from __future__ import annotations

import re
from dataclasses import replace

from itocheck.symbolic.reading.latex.atoms import Atom, Row, spelled

# t, t-, t^-, t_-
NOW = r"t(?:-|[_^]\{-\})?"
_DECORATIONS = {"*": "_star", "'": "_prime", "+": "_plus", "-": "_minus", "0": "0"}


def is_now(row: Row) -> bool:
    return bool(re.fullmatch(NOW, spelled(row)))


def untimed(atom: Atom) -> Atom:
    """`atom` without the t in S_t, S_{t-} or B_{1,t}."""
    for at in range(len(atom.below)):
        if is_now(atom.below[at:]) and (at == 0 or not atom.below[at - 1].is_letter):
            return replace(atom, below=tuple(part for part in atom.below[:at] if part.base != ","))
    return atom


def label(atom: Atom) -> str:
    """The part of a superscript that belongs to the name, as in S^* or B^{(1)}; empty if it is a power."""
    above = spelled(atom.above)
    index = re.fullmatch(r"\((\w)\)", above)
    return index[1] if index else _DECORATIONS.get(above, "")


def name_of(atom: Atom) -> str:
    index = re.sub(r"[^A-Za-z0-9]", "", spelled(untimed(atom).below).replace("+", "plus").replace("-", "minus"))
    accent = f"_{atom.accent}" if atom.accent and atom.accent != "dot" else ""
    return atom.base.lstrip("\\") + (index if index.isdigit() or not index else f"_{index}") + accent + label(atom)


def bracket_after(row: Row, at: int) -> Atom | None:
    return row[at + 1] if at + 1 < len(row) and row[at + 1].base == "(" else None


def process(row: Row) -> Atom | None:
    """The letter, if `row` is just X, X_t or X(t)."""
    timed = len(row) == 2 and row[1].base == "(" and is_now(row[1].inside[0]) and not row[1].above
    return row[0] if (len(row) == 1 or timed) and row[0].is_letter else None


def is_timed(row: Row, at: int) -> bool:
    bracket = bracket_after(row, at)
    return untimed(row[at]) != row[at] or (bracket is not None and is_now(bracket.inside[0]))

"""True statements about the atoms of a formula: logarithms, roots, extremes and integrals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from itocheck.symbolic.evaluation import Undecided, Undefined, enclose
from itocheck.symbolic.forms import MarkMean, Root
from itocheck.symbolic.integrals import at_marks, mean_like, split_terms
from itocheck.symbolic.laws import AnyLaw, Beta, Density, Law, LevyDensity, Uniform
from itocheck.symbolic.statements import TRUE, And, Comparison, Not, Or, Statement, all_of, symbol
from itocheck.verification.solver.translation import Defined, Opaque

# Bits to which a constant is enclosed. More would only lengthen the solver's numbers.
PRECISION = 40
# A constant this far from 1 is known by its sign and a loose bound alone.
WIDEST_EXPONENT = 400
MOST_COMPARED = 2


@dataclass(frozen=True)
class Lemma:
    """`conclusion` holds wherever `guard` does. With `marks`, the guard must hold for all marks that meet `marks`."""

    conclusion: Statement
    guard: Statement = TRUE
    marks: Statement | None = None


def lemmas_for(atom: sp.Basic, earlier: Sequence[sp.Basic | None]) -> Iterator[Lemma]:
    """Lemmas on one atom, and on how it compares with the `earlier` ones."""
    if atom.is_Symbol:
        return
    if not atom.free_symbols and (bounds := _enclosure(atom)) is not None:
        yield Lemma(bounds)
        if not atom.is_Pow:
            return
    for kind, lemmas in _LEMMAS:
        if isinstance(atom, kind):
            yield from lemmas(atom)
    alike = [other for other in earlier if isinstance(other, type(atom)) and other.free_symbols & atom.free_symbols]
    for other in alike[-MOST_COMPARED:] if isinstance(atom, sp.log | sp.exp) else ():
        yield from (_tangent(atom, other), _tangent(other, atom))


def _tangent(atom: sp.Expr, at: sp.Expr) -> Lemma:
    """The exponential lies above its tangents, and the logarithm below."""
    step, guard = atom.args[0] - at.args[0], And(Defined(atom), Defined(at))
    if isinstance(atom, sp.exp):
        return Lemma(Comparison(atom, ">=", Opaque(at) * (1 + step)), guard)
    return Lemma(Comparison(atom, "<=", at + step / at.args[0]), guard)


def _enclosure(constant: sp.Expr) -> Statement | None:
    try:
        ball = enclose(constant)
    except Undefined:
        return Not(Defined(constant))
    except Undecided:
        return None
    if not ball.is_finite():
        return None
    bounds = [Defined(constant)]
    for end, side, relation in (ball.lower(), -1, ">"), (ball.upper(), 1, "<"):
        mantissa, exponent = map(int, end.man_exp())
        size = mantissa.bit_length() + exponent
        if size > WIDEST_EXPONENT:
            return None
        if size < -WIDEST_EXPONENT:
            bound = sp.S.Zero if (ball > 0 if side < 0 else ball < 0) else side * sp.Integer(2) ** -WIDEST_EXPONENT
        else:
            unit = sp.Integer(2) ** (size - PRECISION)
            bound = (sp.floor(mantissa * sp.Integer(2) ** exponent / unit) + 2 * side) * unit
        bounds.append(Comparison(Opaque(constant), relation, bound))
    return And(*bounds)


def _logarithm(atom: sp.log) -> Iterator[Lemma]:
    """The two Padé bounds; the derivative of the difference is (y - 1)^3 over something positive."""
    y = atom.args[0]
    above, below = (y - 1) * (y + 5) / (4 * y + 2), (y - 1) * (5 * y + 1) / (2 * y * (y + 2))
    yield Lemma(And(Comparison(atom, "<=", above), Comparison(atom, ">=", below)), Comparison(y, ">", 0))


def _exponential(atom: sp.exp) -> Iterator[Lemma]:
    x = atom.args[0]
    bounds = Comparison(atom, ">", 0), Comparison(atom, ">=", 1 + x), Comparison(atom * (1 - x), "<=", 1)
    yield Lemma(And(*bounds), Defined(x))


def _wave(atom: sp.Expr) -> Iterator[Lemma]:
    yield Lemma(And(Comparison(atom, ">=", -1), Comparison(atom, "<=", 1)), Defined(atom))


def _extreme(atom: sp.Expr) -> Iterator[Lemma]:
    choices = (atom.args[0], -atom.args[0]) if isinstance(atom, sp.Abs) else atom.args
    beyond = [Comparison(atom, "<=" if isinstance(atom, sp.Min) else ">=", choice) for choice in choices]
    yield Lemma(And(Or(*(Comparison(atom, "=", choice) for choice in choices)), *beyond), Defined(atom))


def _power(atom: sp.Pow) -> Iterator[Lemma]:
    base, power = atom.args
    yield Lemma(Comparison(Opaque(atom), ">", 0), And(Comparison(base, ">", 0), Defined(power)))
    if power.is_Rational:
        powered = sp.Pow(Opaque(atom), power.q)
        yield Lemma(And(Comparison(Opaque(atom), ">=", 0), Comparison(powered, "=", base)), Comparison(base, ">=", 0))


def _root(atom: Root) -> Iterator[Lemma]:
    function, x, low, high = atom.args
    if not function.is_polynomial(x):
        return
    at_low, at_high = function.xreplace({x: low}), function.xreplace({x: high})
    finite = not (low.is_infinite or high.is_infinite)
    if finite:
        # One or more sign changes mean a root, and a polynomial that is not zero has a least one.
        # An undefined coefficient may cancel at both ends, so the function is also asked for between them.
        between = Defined(function.xreplace({x: symbol("any point")}))
        yield Lemma(Defined(atom), And(Comparison(low, "<", high), Comparison(at_low * at_high, "<", 0), between))
    facts = [Comparison(atom, ">", low), Comparison(atom, "<", high), Comparison(function.xreplace({x: atom}), "=", 0)]
    if not low.is_infinite:
        # Up to its least root the function keeps the sign that it has at the lower end.
        facts.append(Comparison(at_low * function.diff(x).xreplace({x: atom}), "<=", 0))
    yield Lemma(And(*facts), Defined(atom))


def _mean(atom: MarkMean) -> Iterator[Lemma]:
    integrand, _, marks, law = atom.args
    if isinstance(law, LevyDensity) or not isinstance(law, AnyLaw | Density):
        return
    # The guards use marks of their own, as the assumptions may speak of one particular mark of the same name.
    every = {mark: symbol(f"every {mark.name}") for mark in marks}
    support = all_of(*(law.support.contains(mark) for mark in every.values()))

    def bound(relation: str, by: sp.Expr, where: Statement) -> Lemma:
        return Lemma(Comparison(atom, relation, mean_like(atom, by)), at_marks(where, every), support)

    if has_compact_support(law) and not integrand.has(Root, MarkMean):
        yield Lemma(Defined(atom), Defined(at_marks(integrand, every)), support)  # continuous on a compact set
    if integrand.is_polynomial(*marks):
        yield from _moment(atom)
    elif isinstance(integrand, sp.log):
        u = sp.Add(*(term * factor for term, factor in split_terms(integrand.args[0] - 1, set(marks)).items()))
        inside = Comparison(u, ">", -1)
        if has_compact_support(law) and u.is_polynomial(*marks):
            yield bound("<=", u - u**2 / 2, And(inside, Comparison(u, "<=", 0)))
            yield bound("<=", u - 3 * u**2 / 10, And(inside, Comparison(u, "<=", 1)))
            yield bound("<=", u, inside)
            yield bound(">=", u - u**2 / 2, Comparison(u, ">=", 0))
    if has_compact_support(law):
        for relation in ">", "<", ">=", "<=":
            yield bound(relation, sp.S.Zero, Comparison(integrand, relation, 0))


def _moment(atom: MarkMean) -> Iterator[Lemma]:
    """What every law on (a, b) satisfies: its mean lies there, and its variance is between 0 and (m - a)(b - m)."""
    integrand, noise, marks, law = atom.args
    mark, power = integrand.as_base_exp()
    if mark not in marks or not isinstance(law, AnyLaw):
        return
    first = MarkMean(mark, noise, marks, law)
    if power == 1:
        yield Lemma(law.support.contains(atom), law.requirements)
    if power == 2:
        low, high = law.args
        yield Lemma(Comparison(atom, ">=", first**2), law.requirements)
        if not (low.is_infinite or high.is_infinite):
            yield Lemma(Comparison(atom, "<", (low + high) * first - low * high), law.requirements)


def has_compact_support(law: Law) -> bool:
    return isinstance(law, AnyLaw | Uniform | Beta)


_LEMMAS = (
    (sp.log, _logarithm),
    (sp.exp, _exponential),
    ((sp.sin, sp.cos), _wave),
    ((sp.Min, sp.Max, sp.Abs), _extreme),
    (sp.Pow, _power),
    (Root, _root),
    (MarkMean, _mean),
)

"""The truth of a statement at given values, from its family's closed forms.

It shares no code with itocheck: formulas are parsed by Python's `ast` and evaluated in mpmath, and every limit,
generator or path property is looked up in the family's `known` table.
"""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import mpmath
from scipy import integrate, special

from benchmarks.errors.catalogue import Family

mp = mpmath.mp.clone()
mp.dps = 40
# Two sides that agree to this many parts are equal; the digits beyond are lost to rounding.
TOLERANCE = mp.mpf(10) ** -28


class Unknown(Exception):
    """The closed forms do not settle this, as at an exponent of exactly 0."""


def _order(left: Any, right: Any) -> int | None:
    """The sign of the difference, or None if a side is undefined."""
    if left == right:
        return 0
    difference = left - right
    if isinstance(difference, mp.mpc) or mp.isnan(difference):
        return None
    if abs(difference) < TOLERANCE * (1 + abs(left)):
        return 0
    return 1 if difference > 0 else -1


def _sign(value: Any) -> int:
    if not (sign := _order(value, 0)):
        raise Unknown
    return sign


def _gamma_reciprocal(shape: Any, shift: Any) -> Any:
    """The mean of 1/(G + shift), for G of the standard Gamma law, by its Laplace transform."""
    k, c = float(shape), float(shift)

    def integrand(log_u: float) -> float:
        u = math.exp(log_u)
        return u * math.exp(-c * u - k * math.log1p(u))

    centre = -math.log(k + c)
    return mp.mpf(integrate.quad(integrand, centre - 40, centre + 40, points=[centre], epsabs=0, epsrel=1e-12)[0])


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "log": mp.log,
    "exp": mp.exp,
    "sqrt": mp.sqrt,
    "sin": mp.sin,
    "min": min,
    "max": max,
    "sign": _sign,
    "k0_over_k1": lambda x: mp.mpf(special.k0e(float(x)) / special.k1e(float(x))),
    "lambert_w": mp.lambertw,
    "normal_below": mp.ncdf,
    "gamma_tail": lambda shape, level: mp.gammainc(shape, level, regularized=True),
    "gamma_reciprocal": _gamma_reciprocal,
}
CONSTANTS = {"oo": mp.inf, "undefined": mp.nan}
ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda above, below: above / below if below else mp.nan,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.Not: operator.not_,
}
SIGNS = {ast.Eq: {0}, ast.NotEq: {-1, 1}, ast.Lt: {-1}, ast.LtE: {-1, 0}, ast.Gt: {1}, ast.GtE: {0, 1}}
# For each law of one mark, its density and its support, given its arguments.
DENSITIES: dict[str, Callable[..., tuple[Callable[[Any], Any], list[Any]]]] = {
    "uniform": lambda low, high: (lambda _: 1 / (high - low), [low, high]),
    "beta": lambda a, b: (lambda x: x ** (a - 1) * (1 - x) ** (b - 1) / mp.beta(a, b), [0, 1]),
}


@cache
def _parse(text: str) -> ast.expr:
    return ast.parse(re.sub(r"(?<![<>!])=", "==", text.replace("^", "**")), mode="eval").body


_spelling = cache(ast.unparse)


@dataclass(frozen=True)
class Point:
    """Values of parameters, variables and states, and laws, as numbers or text.

    A quantity that is only known to lie `between` two bounds takes the one that `end` names.
    """

    family: Family
    values: Mapping[str, Any] = field(default_factory=dict)
    laws: Mapping[str, str] = field(default_factory=dict)
    end: int = 0

    def holds(self, statement: str) -> bool:
        truth = bool(self.value(statement))
        bracketed = any("between" in meaning for meaning in self.family.known.values())
        if bracketed and truth != bool(replace(self, end=1).value(statement)):
            raise Unknown
        return truth

    def value(self, formula: Any) -> Any:
        return self._of(_parse(str(formula))) if isinstance(formula, str | int | float) else formula

    def _of(self, node: ast.expr) -> Any:
        spelling = _spelling(node)
        if spelling in self.values:
            return self.value(self.values[spelling])
        meanings = _meanings(self.family)
        if spelling in meanings:
            return self.value(meanings[spelling])
        match node:
            case ast.Constant(value=bool(truth)):
                return truth
            case ast.Constant(value=number):
                return mp.mpf(repr(number))
            case ast.Name(id=name) if name in CONSTANTS:
                return CONSTANTS[name]
            case ast.Tuple(elts=parts):
                return tuple(map(self._of, parts))
            case ast.UnaryOp(op=op, operand=operand):
                return ARITHMETIC[type(op)](self._of(operand))
            case ast.BinOp(left=left, op=op, right=right):
                return ARITHMETIC[type(op)](self._of(left), self._of(right))
            case ast.BoolOp(op=op, values=parts):
                return (all if isinstance(op, ast.And) else any)(map(self._of, parts))
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return self._of(body if self._of(test) else otherwise)
            case ast.Compare(left=first, ops=ops, comparators=rest):
                sides = [self._of(side) for side in (first, *rest)]
                return all(_order(*sides[k : k + 2]) in SIGNS[type(op)] for k, op in enumerate(ops))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._call(name, arguments)
        raise Unknown(spelling)

    def _call(self, name: str, arguments: list[ast.expr]) -> Any:
        if name in FUNCTIONS:
            return FUNCTIONS[name](*map(self._of, arguments))
        if name == "between":
            return self._of(arguments[self.end])
        if name == "integral":
            return self._integral(arguments[0], _spelling(arguments[1]))
        if name in ("liminf", "limsup") and not mp.isnan(limit := self.value(f"lim({_as_text(arguments[0])})")):
            return limit
        raise Unknown(name)

    def _integral(self, integrand: ast.expr, name: str) -> Any:
        noise = self.family.model["noise"][name]
        marks = [noise["mark"]] if isinstance(noise["mark"], str) else noise["mark"]

        def at(*sizes: Any) -> Any:
            return replace(self, values={**self.values, **dict(zip(marks, sizes, strict=True))})._of(integrand)

        law = _parse(self.laws.get(name, noise["law"]))
        assert isinstance(law, ast.Call)
        kind, arguments = _spelling(law.func), [self._of(argument) for argument in law.args]
        if kind == "point":
            mean = at(*_flat(arguments))
        elif kind == "atoms":
            mean = sum(atom[-1] * at(*_flat(atom[:-1])) for atom in arguments)
        elif kind in DENSITIES:
            density, support = DENSITIES[kind](*arguments)
            mean = mp.quad(lambda size: density(size) * at(size), support)
        else:
            raise Unknown(kind)
        return self.value(noise["rate"]) * mean


def _as_text(node: ast.expr) -> str:
    return _spelling(node).replace("==", "=")


def _flat(sizes: Any) -> list[Any]:
    return [part for size in sizes for part in (size if isinstance(size, tuple) else [size])]


@cache
def _meanings(family: Family) -> dict[str, str]:
    """What each definition, switched name and known form stands for."""
    meanings = {**family.model.get("define", {}), **family.known}
    for chain, noise in family.model.get("noise", {}).items():
        for name, each in noise.get("values", {}).items():
            meanings[name] = "".join(f"{value} if {chain} = {k} else " for k, value in enumerate(each, 1)) + "unknown"
    return {_spelling(_parse(form)): meaning for form, meaning in meanings.items()}

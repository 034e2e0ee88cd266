"""Expressions and statements in floats, at many points at once. It only screens: no verdict rests on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import scipy
import sympy as sp

from itocheck.symbolic.forms import MarkMean, Root, Switched
from itocheck.symbolic.laws import Density
from itocheck.symbolic.statements import FALSE, TRUE, And, Comparison, Not, Or, Statement

Array = Any  # a float, or an array that broadcasts against the points
# A value, and the size of the terms that cancelled in it: the scale of its rounding error and of a clear margin.
Sized = tuple[Array, Array]

# Two sides that differ by less than this share of their size count as equal.
TOLERANCE = 1e-12
# The margin of a comparison with something undefined. Every other margin lies between -1 and 1.
UNDEFINED = -1.5

_FUNCTIONS: dict[type, Callable[[Array], Array]] = {
    sp.exp: np.exp,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.sign: np.sign,
    sp.gamma: lambda x: scipy.special.gamma(x),  # SciPy loads it only now, which takes a third of a second
}
_READABLE: Any = (Root, sp.Symbol, sp.Add, sp.Mul, sp.Pow, sp.log, sp.Abs, sp.Min, sp.Max, Switched, *_FUNCTIONS)
_ROOT_GRID = 28
_ROOT_REFINEMENTS = 3
_NODE_SPACING = 1 / 8
_NODES = np.arange(-25, 26) * _NODE_SPACING


def logistic(x: Array) -> Array:
    return 1 / (1 + np.exp(-x))


def first_of(options: Sequence[tuple[Array, Array]], otherwise: Array) -> Array:
    """At each point, the first value whose condition holds. On short arrays `np.select` takes five times as long."""
    for condition, value in reversed(options):
        otherwise = np.where(condition, value, otherwise)
    return otherwise


@lru_cache(maxsize=4096)
def readable(expression: sp.Basic) -> bool:
    """Whether a `Screen` can evaluate the expression."""
    if isinstance(expression, MarkMean):
        return isinstance(expression.args[3], Density) and readable(expression.argument)
    if isinstance(expression, _READABLE):
        return all(map(readable, expression.args))
    return isinstance(expression, sp.Expr) and not expression.args and bool(expression.is_number)


def relaxed(statement: Statement, known: Callable[[sp.Basic], bool] = readable, hoped: bool = True) -> Statement:
    """The statement with each part that is not `known` replaced by whichever truth value helps it to hold."""
    if isinstance(statement, And | Or):
        return type(statement)(*(relaxed(part, known, hoped) for part in statement.args))
    if isinstance(statement, Not):
        return Not(relaxed(statement.part, known, not hoped))
    if isinstance(statement, Comparison) and known(statement.left) and known(statement.right):
        return statement
    return TRUE if hoped else FALSE


@lru_cache(maxsize=4096)
def _constant(number: sp.Expr) -> Sized:
    value = np.float64(number if number.is_extended_real else np.nan)
    return value, abs(value)


class Screen:
    """The values of expressions where the symbols have the given values. What is undefined comes out as NaN."""

    def __init__(self, values: Mapping[sp.Symbol, Array]) -> None:
        self._values = values
        self._known: dict[sp.Expr, Sized] = {}

    def value(self, expression: sp.Expr) -> Array:
        with np.errstate(all="ignore"):
            return self._sized(expression)[0]

    def size(self, expression: sp.Expr) -> Array:
        """How large the expression would be if none of its terms cancelled."""
        with np.errstate(all="ignore"):
            return self._sized(expression)[1]

    def margin(self, statement: Statement) -> Array:
        """Positive where the statement holds, and larger the more clearly it does."""
        with np.errstate(all="ignore"):
            return self._margin(statement)

    def _margin(self, statement: Statement) -> Array:
        if isinstance(statement, And):
            return reduce(np.minimum, map(self._margin, statement.args), 1.0)
        if isinstance(statement, Or):
            return reduce(np.maximum, map(self._margin, statement.args), UNDEFINED)
        if isinstance(statement, Not):
            return np.minimum(-self._margin(statement.part), 1.0)
        (left, left_size), (right, right_size) = self._sized(statement.left), self._sized(statement.right)
        gap = left - right
        gap = np.where(np.isinf(gap), np.sign(gap), gap / (left_size + right_size + 1e-300))
        relation = statement.relation
        if relation in ("=", "!="):
            margin = (TOLERANCE - abs(gap)) * (1 if relation == "=" else -1)
        else:
            margin = (gap if ">" in relation else -gap) + (TOLERANCE if "=" in relation else -TOLERANCE)
        return np.fmax(margin, UNDEFINED)

    def _sized(self, expression: sp.Expr) -> Sized:
        if (known := self._known.get(expression)) is None:
            known = self._known[expression] = self._evaluate(expression)
        return known

    def _evaluate(self, node: sp.Expr) -> Sized:
        if node.is_Symbol:
            value = np.asarray(self._values[node], dtype=float)
            return value, abs(value)
        if not node.args:
            return _constant(node)
        if isinstance(node, Root):
            value = self._root(*node.args)
            return value, abs(value)
        if isinstance(node, MarkMean):
            return self._mark_mean(node.argument, node.args[2][0], node.args[3])
        values, sizes = zip(*map(self._sized, node.args), strict=True)
        if node.is_Add or node.is_Mul:
            combine = np.add if node.is_Add else np.multiply
            return reduce(combine, values), reduce(combine, sizes)
        if node.is_Pow:
            value = values[0] ** values[1]
            return np.where(np.isinf(value), np.nan, value), np.where(values[1] > 0, sizes[0] ** values[1], abs(value))
        if isinstance(node, sp.log):
            value = np.log(np.where(values[0] > 0, values[0], np.nan))
            return value, abs(value) + 1
        if isinstance(node, sp.Abs):
            return abs(values[0]), sizes[0]
        if isinstance(node, sp.Min | sp.Max):
            value = reduce(np.minimum if isinstance(node, sp.Min) else np.maximum, values)
            return value, reduce(np.maximum, ((each == value) * size for each, size in zip(values, sizes, strict=True)))
        if isinstance(node, Switched):
            regime = np.asarray(values[0], dtype=int) - 1
            return np.choose(regime, values[1:]), np.choose(regime, sizes[1:])
        value = _FUNCTIONS[type(node)](values[0])
        return value, abs(value)

    def _leading(self, nodes: Array) -> Array:
        """`nodes` along a new first axis, in front of the axes of the points."""
        return nodes.reshape(-1, *[1] * max(map(np.ndim, self._values.values()), default=0))

    def _with(self, variable: sp.Symbol, value: Array) -> Screen:
        return Screen({**self._values, variable: value})

    def _root(self, function: sp.Expr, variable: sp.Symbol, start: sp.Expr, end: sp.Expr) -> Array:
        """The first change of sign on a grid, which is even in asinh(x) so that it can reach far out.

        A pole, at which the heights grow as the grid is refined, is no root. Nor has a stretch of zeros a least one.
        """
        low, high = (np.arcsinh(np.clip(self._sized(side)[0], -1e12, 1e12)) for side in (start, end))
        shares = self._leading(np.linspace(1e-13, 1 - 1e-13, _ROOT_GRID))
        found: Array = True
        rises = []
        for _ in range(_ROOT_REFINEMENTS + 1):
            grid = low + (high - low) * shares
            grid, heights = np.broadcast_arrays(grid, self._with(variable, np.sinh(grid))._sized(function)[0])
            crossings = heights[:-1] * heights[1:] <= 0
            found = found & crossings.any(axis=0)
            first = crossings.argmax(axis=0)[None]
            low, high, before, after = (np.take_along_axis(a, first + k, 0)[0] for a in (grid, heights) for k in (0, 1))
            shares = self._leading(np.linspace(0, 1, _ROOT_GRID))
            rises.append(abs(after - before))
        found = found & (rises[-1] <= 2 * rises[-2]) & (rises[0] > 0)
        return np.where(found, np.sinh(low + (high - low) * np.nan_to_num(before / (before - after))), np.nan)

    def _mark_mean(self, integrand: sp.Expr, mark: sp.Symbol, law: Density) -> Sized:
        """Double-exponential quadrature, which copes with densities that blow up at an end."""
        steps = self._leading(_NODES)
        stretch, slope = np.pi * np.sinh(steps), np.pi * np.cosh(steps)
        low, high = self._sized(law.support.low)[0], self._sized(law.support.high)[0]
        mean, square = self._sized(law.moment(1))[0], self._sized(law.moment(2))[0]
        if law.support.low == -sp.oo:
            spread = 3 * np.sqrt(square - mean**2)
            nodes, weights = mean + spread * steps, spread
        elif law.support.high == sp.oo:
            nodes = square / mean * np.exp(3 * (steps - np.exp(-steps)))
            weights = nodes * 3 * (1 + np.exp(-steps))
        else:
            nodes = low + (high - low) * logistic(stretch)
            weights = (high - low) * logistic(stretch) * logistic(-stretch) * slope
        inner = self._with(mark, nodes)
        weights = np.nan_to_num(weights * inner._sized(law.density(mark))[0] * _NODE_SPACING)
        value, size = (np.where(weights > 1e-14, part * weights, 0).sum(axis=0) for part in inner._sized(integrand))
        return value, size

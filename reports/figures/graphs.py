"""Functions of one variable, with their roots."""

from __future__ import annotations

import numpy as np
import sympy as sp

from itocheck.numeric.runs import Array, SimulationError
from itocheck.reports.figures.request import Request
from itocheck.reports.figures.scene import POINTS
from itocheck.reports.figures.style import BLACK, PALETTE, canvas, label, legend_above, panel
from itocheck.reports.picture import Picture
from itocheck.symbolic.statements import TIME
from itocheck.verification.search.screening import Screen, readable

BISECTIONS = 40
MOST_ROOTS_LISTED = 4


def draw_functions(request: Request) -> Picture:
    """The other states are held at the example's start."""
    (variable,) = request.figure.over
    model, start = request.problem.model, request.problem.start
    regime = next(
        each for each in model.regimes if all(start.get(name, value) == value for name, value in each.items())
    )
    held = {name: value for name, value in {**regime, **start, TIME: sp.S.Zero}.items() if name != variable}
    points, sentences = np.linspace(*request.ends(variable), POINTS), []
    with canvas() as axes:
        axes.axhline(0, color=BLACK, linewidth=0.5)
        for colour, each in zip(PALETTE, request.quantities(()), strict=False):
            function = each.expression.xreplace(held)
            if function.free_symbols - {variable} or not readable(function):
                raise SimulationError(f"the example's values do not make `{each.typed}` a function of {variable} alone")
            roots = _roots(function, variable, points)
            axes.plot(points, _heights(function, variable, points), color=colour, label=each.label)
            axes.plot(roots, np.zeros_like(roots), "o", color=colour, markersize=5)
            places = ", ".join(f"{root:.4g}" for root in roots[:MOST_ROOTS_LISTED]) + ", ..." * (
                len(roots) > MOST_ROOTS_LISTED
            )
            sentences.append(
                f"`{each.typed}` changes sign at {places}." if places else f"`{each.typed}` shows no root."
            )
        axes.set(xlabel=label(variable), xlim=points[[0, -1]])
        legend_above(axes)
        drawn = panel(axes, f"{', '.join(request.figure.show)} against {variable}")
    return Picture(" ".join(sentences), (drawn,))


def _heights(function: sp.Expr, variable: sp.Symbol, points: Array) -> Array:
    return np.broadcast_to(Screen({variable: points}).value(function), points.shape)


def _roots(function: sp.Expr, variable: sp.Symbol, points: Array) -> Array:
    """The changes of sign between the points, but for those across a pole."""
    heights = _heights(function, variable, points)
    points, heights = points[heights != 0], heights[heights != 0]
    changes = np.flatnonzero(heights[:-1] * heights[1:] < 0)
    low, high = points[changes], points[changes + 1]
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        before = _heights(function, variable, middle) * heights[changes] > 0
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return high[abs(_heights(function, variable, high)) <= abs(heights[changes])]

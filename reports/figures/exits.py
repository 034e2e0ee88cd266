"""Exit probabilities and mean exit times: the equations' solutions, with simulated points on them."""

from __future__ import annotations

import numpy as np

from itocheck.numeric.analysis.exits import ExitProblem, Exits
from itocheck.numeric.runs import Array
from itocheck.reports.figures.request import Request
from itocheck.reports.figures.style import BLUE, VERMILION, canvas, label, legend_above, panel
from itocheck.reports.picture import Picture
from itocheck.symbolic.evaluation import approximate

STARTS, PATHS = 5, 1000
# The time to leave has an exponential tail, so after this many mean times hardly one path in a million is left.
MEAN_TIMES = 16
STEPS_PER_MEAN_TIME, MOST_STEPS = 200, 40_000


def draw_exits(request: Request) -> Picture:
    (state,), scene = request.figure.over, request.scene
    low, high = request.ends(state)
    problem = ExitProblem(scene.problem.model, state, (low, high), scene.start)
    solved = problem.solve()
    step = min(scene.scales.step, solved.time.max() / STEPS_PER_MEAN_TIME)
    horizon = MEAN_TIMES * solved.time.max()
    sampled = None
    if horizon <= MOST_STEPS * step:
        sampled = problem.simulate(np.linspace(low, high, 2 * STARTS + 1)[1::2], horizon, step, PATHS, scene.seed)
    panels = []
    for field, name in (("top", "chance of leaving at the top"), ("time", "mean time to leave")):
        with canvas() as axes:
            axes.plot(solved.points, getattr(solved, field), color=BLUE, label="equation")
            if sampled is not None:
                bars = 2 * getattr(sampled, f"{field}_error")
                axes.errorbar(
                    sampled.points,
                    getattr(sampled, field),
                    bars,
                    fmt="o",
                    markersize=3,
                    color=VERMILION,
                    label="simulation",
                )
            axes.set(xlabel=f"{label(state)} at the start", ylabel=name, xlim=(low, high))
            axes.set_ylim(bottom=0)
            legend_above(axes)
            panels.append(panel(axes, f"The {name}, against the start"))
    caption = f"How `{state}` leaves ({low:g}, {high:g}), from the generator's integro-differential equations."
    start = approximate(scene.start[state])
    return Picture(caption + _from(solved, start) + _agreement(solved, sampled), tuple(panels))


def _at(solved: Exits, field: str, points: Array | float) -> Array:
    return np.asarray(np.interp(points, solved.points, getattr(solved, field)))


def _from(solved: Exits, start: float) -> str:
    if not solved.points[0] <= start <= solved.points[-1]:
        return ""
    top, time = (f"{_at(solved, f, start):.4g} ± {_at(solved, f'{f}_error', start):.1g}" for f in ("top", "time"))
    return f" From {start:g} it leaves at the top with probability {top}, and the mean time is {time}."


def _agreement(solved: Exits, sampled: Exits | None) -> str:
    if sampled is None or np.isnan(sampled.time).all():
        return " Paths take too long to leave for a simulation to confirm this."
    gaps = []
    for field in ("top", "time"):
        gap = abs(getattr(sampled, field) - _at(solved, field, sampled.points))
        error = np.hypot(getattr(sampled, f"{field}_error"), _at(solved, f"{field}_error", sampled.points))
        gaps.append(np.nanmax(gap / error))
    return (
        f" Bars: two standard errors of {PATHS:,} paths. The widest gap between equation and simulation is "
        f"{max(gaps):.1f} standard errors."
    )

"""Quantities against time: one path, an ensemble, and printed schemes beside the right one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from itocheck.numeric.analysis.functions import vectorised
from itocheck.numeric.analysis.printed import PrintedScheme
from itocheck.numeric.runs import Array, Paths, Run, SimulationError
from itocheck.reports.figures.request import Quantity, Request
from itocheck.reports.figures.scene import POINTS, Scene, mishaps
from itocheck.reports.figures.style import BLACK, BLUE, PALETTE, canvas, label, legend_above, panel, verbatim
from itocheck.reports.figures.trajectories import transient
from itocheck.reports.picture import Panel, Picture
from itocheck.symbolic.evaluation import approximate
from itocheck.symbolic.schemes import Converges
from itocheck.symbolic.statements import TIME

ENSEMBLE = 1000
COMPARED = 400
# A printed scheme runs in NumPy, at a few thousand steps a second.
MOST_PRINTED_STEPS = 1600


def course(scene: Scene, paths: Paths, quantity: sp.Expr) -> Array:
    """The quantity from the start on, indexed [path, time]."""
    first = approximate(quantity.xreplace({**scene.start, TIME: sp.S.Zero}))
    return np.hstack([np.full((len(paths.status), 1), first), paths[quantity].end])


def observed(scene: Scene, quantities: Sequence[Quantity]) -> list[sp.Expr]:
    """States are recorded anyway, and leaving them out lets figures share a kernel."""
    return [each.expression for each in quantities if each.expression not in scene.general.states]


def _without_noise(scene: Scene, horizon: float, quantities: Sequence[Quantity]) -> Paths | None:
    switched = any(each.expression.has(*scene.general.regimes[0]) for each in quantities)
    return scene.deterministic(horizon, observed(scene, quantities)) if scene.noisy and not switched else None


def _time_axis(axes: Axes, request: Request, paths: Paths) -> None:
    first = request.ends(TIME)[0] if request.horizon else 0
    axes.set(xlabel="$t$", xlim=(first if first < paths.times[-1] else 0, paths.times[-1]))


def draw_paths(request: Request) -> Picture:
    scene = request.scene
    quantities = request.quantities(scene.general.states[: len(PALETTE)])
    horizon = request.horizon or transient(scene)
    paths = scene.paths(1, horizon, observed(scene, quantities))
    solution = _without_noise(scene, horizon, quantities)
    with canvas() as axes:
        for colour, each in zip(PALETTE, quantities, strict=False):
            axes.plot(paths.times, course(scene, paths, each.expression)[0], color=colour, label=each.label)
            if solution is not None:
                axes.plot(solution.times, course(scene, solution, each.expression)[0], "--", color=colour, linewidth=1)
        _time_axis(axes, request, paths)
        legend_above(axes, columns=5)
        drawn = panel(axes, f"{', '.join(each.typed for each in quantities)} against time")
    dashes = "" if solution is None else " Dashed: the solution of the `dt` terms alone."
    return Picture(f"One path.{dashes}{mishaps(paths)}", (drawn,))


def draw_ensemble(request: Request) -> Picture:
    scene = request.scene
    quantities = request.quantities(scene.general.infected or scene.general.states[:1])
    horizon = request.horizon or transient(scene)
    paths = scene.paths(ENSEMBLE, horizon, observed(scene, quantities))
    solution = _without_noise(scene, horizon, quantities)
    panels = []
    for each in quantities:
        curves = course(scene, paths, each.expression)
        with canvas() as axes:
            lines = np.dstack(np.broadcast_arrays(paths.times, curves))
            opacity = max(0.03, 1 / len(curves))
            axes.add_collection(
                LineCollection(list(lines), colors=BLUE, linewidths=0.5, alpha=opacity, rasterized=True)
            )
            low, middle, high = np.quantile(curves, [0.05, 0.5, 0.95], axis=0)
            axes.plot(paths.times, middle, color=PALETTE[1], label="median")
            axes.plot(paths.times, np.c_[low, high], color=PALETTE[1], linewidth=0.6)[0].set_label("5%, 95%")
            if solution is not None:
                axes.plot(
                    solution.times, course(scene, solution, each.expression)[0], "--", color=BLACK, label="no noise"
                )
            _time_axis(axes, request, paths)
            axes.set_ylabel(each.label)
            legend_above(axes)
            panels.append(panel(axes, f"An ensemble of paths of {each.typed} against time"))
    caption = f"{ENSEMBLE:,} paths from one start." if scene.noisy else "The solution: there is no noise."
    return Picture(f"{caption}{mishaps(paths)}", tuple(panels))


def draw_schemes(request: Request) -> Picture:
    claims = [claim for claim in request.paper.claims if isinstance(claim.conclusion, Converges)]
    if not claims:
        raise SimulationError("the file has no printed scheme")
    shown = request.quantities(())
    schemes = {claim.id: claim.conclusion for claim in claims[: len(PALETTE) - 1]}
    return compare_schemes(request.scene, schemes, shown[0] if shown else None, request.horizon)


def compare_schemes(
    scene: Scene, schemes: Mapping[str, Converges], quantity: Quantity | None = None, horizon: float | None = None
) -> Picture:
    """The ensembles of printed schemes and of the default one, at the same values."""
    state = (scene.general.infected or scene.general.states)[0]
    quantity = quantity or Quantity(state.name, state, label(state))
    horizon = horizon or min(scene.scales.horizon, MOST_PRINTED_STEPS * scene.scales.step / 2)
    paths = scene.paths(COMPARED, horizon, observed(scene, [quantity]))
    step = max(scene.scales.step / 2, paths.times[-1] / MOST_PRINTED_STEPS)
    run = Run({}, scene.start, paths.times[-1], step, len(paths.status))
    ensembles = {"the equations": paths[quantity.expression].end}
    for id, scheme in schemes.items():
        record = PrintedScheme(scene.problem.model, scheme.xreplace(scene.problem.fixed)).run(run, POINTS, scene.seed)
        function = vectorised([quantity.expression], [TIME, *scene.general.states])
        ensembles[f"scheme: {id}"] = function(paths.times[1:], *record.T[: len(scene.general.states)].swapaxes(1, 2))[0]
    failed = sum(np.isnan(curves[:, -1]).sum() for curves in list(ensembles.values())[1:])
    caption = (
        f"The median and the middle half of {run.paths} paths of `{quantity.typed}`, by the default scheme and as "
        f"printed, with steps of at most {step:.2g}. A scheme that converges too slowly still looks right here."
    )
    trouble = f" {failed} paths of the printed schemes overflowed or became undefined." if failed else ""
    return Picture(f"{caption}{trouble}{mishaps(paths)}", (_bands(paths.times[1:], ensembles, quantity),))


def _bands(times: Array, ensembles: Mapping[str, Array], quantity: Quantity) -> Panel:
    with canvas() as axes:
        for colour, (name, curves) in zip(PALETTE, ensembles.items(), strict=False):
            low, middle, high = np.quantile(curves, [0.25, 0.5, 0.75], axis=0)
            axes.fill_between(times, low, high, color=colour, alpha=0.2, linewidth=0)
            axes.plot(times, middle, "-" if colour == BLUE else "--", color=colour, label=verbatim(name))
        axes.set(xlabel="$t$", ylabel=quantity.label, xlim=(0, times[-1]))
        axes.legend(loc="best", fontsize="small")
        return panel(axes, f"{quantity.typed} against time, by the equations and by the printed scheme")

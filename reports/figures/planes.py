"""Two quantities against each other: phase portraits, and the set that a path keeps returning to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from itocheck.numeric.analysis.flows import Grid, PlanarFlows
from itocheck.numeric.analysis.reduction import eliminated, plane
from itocheck.numeric.runs import Array, Run, SimulationError
from itocheck.numeric.simulator import Simulator
from itocheck.reports.figures.courses import course, observed
from itocheck.reports.figures.request import Quantity, Request
from itocheck.reports.figures.scene import mishaps
from itocheck.reports.figures.style import BLACK, BLUE, GREEN, ORANGE, SKY, VERMILION, canvas, legend_above, panel
from itocheck.reports.figures.trajectories import transient
from itocheck.reports.picture import Picture
from itocheck.symbolic.equilibria import RestPoint, equilibria
from itocheck.symbolic.evaluation import approximate
from itocheck.symbolic.noise import Driver, Markov
from itocheck.verification.search import starts
from itocheck.verification.search.screening import Screen, relaxed

ORBITS = 6
# In an unbounded domain some starts lie so far out that they would shrink the rest to a dot.
FARTHEST = 10
LONG_STEPS, LONG_POINTS = 150_000, 15_000
# In units of the fastest time. The flows take fourth-order steps, and shorter ones where they move fast.
FLOW_STEP = 0.5
CELLS, FINE_CELLS = 60, 240


def _coordinates(request: Request) -> Sequence[Quantity]:
    quantities = request.quantities(plane(request.problem.model))
    if len(quantities) != 2:
        raise SimulationError("a plane needs two states, or two quantities under `show`")
    return quantities


def _rests(request: Request, quantities: Sequence[Quantity]) -> list[tuple[RestPoint, Array]]:
    """The isolated equilibria of the dt terms, each with its place in the plane."""
    found = []
    for rest in equilibria(request.problem.model).points:
        place = np.array([approximate(each.expression.xreplace(rest.point)) for each in quantities])
        if np.isfinite(place).all():
            found.append((rest, place))
    return found


def _finish(axes: Axes, request: Request, quantities: Sequence[Quantity], grid: Grid) -> str:
    """Add the equilibria and the file's region, and say what they are."""
    places = np.array([place for _, place in _rests(request, quantities)]).reshape(-1, 2).T
    seen = places[:, grid.numbers(places) >= 0]
    if seen.size:
        axes.plot(
            *seen,
            "*",
            color=VERMILION,
            markersize=10,
            markeredgecolor="white",
            markeredgewidth=0.5,
            label="equilibria",
            zorder=5,
        )
    x, y = quantities
    axes.set(xlabel=x.label, ylabel=y.label, xlim=(grid.low[0], grid.high[0]), ylim=(grid.low[1], grid.high[1]))
    legend_above(axes)
    listed = "; ".join(dict.fromkeys(f"({a:.4g}, {b:.4g})" for a, b in seen.T))
    each = " of each regime" if request.problem.model.of_kind(Markov) else ""
    sentence = f" Stars: the equilibria of the `dt` terms{each}, at {listed}." if listed else ""
    return sentence + _shade(axes, request, [x.expression, y.expression], replace(grid, cells=FINE_CELLS))


def _shade(axes: Axes, request: Request, states: Sequence[sp.Expr], grid: Grid) -> str:
    if request.figure.region is None:
        return ""
    region = request.filled(request.figure.region).xreplace(
        eliminated(request.problem.model, request.scene.start, states)
    )
    if not region.free_symbols <= set(states) or relaxed(region) != region:
        raise SimulationError("the region must be a statement on the two states that are drawn")
    mesh = np.meshgrid(*grid.centres)
    margin = np.broadcast_to(Screen(dict(zip(states, mesh, strict=True))).margin(region), mesh[0].shape)
    axes.contourf(*mesh, margin, [0, 2], colors=GREEN, alpha=0.15, zorder=0)
    return " Shaded in green: the region that the file names."


def draw_phase(request: Request) -> Picture:
    scene, quantities = request.scene, _coordinates(request)
    horizon, watched = request.horizon or transient(scene), observed(scene, quantities)
    largest = FARTHEST * max(abs(approximate(scene.start[state])) for state in scene.general.states)
    others = [
        start
        for start in starts(replace(scene.problem, start={}))
        if all(abs(approximate(start[state])) <= largest for state in scene.general.states)
    ]
    scenes = [scene, *(replace(scene, start=start) for start in others[: ORBITS - 1])]
    solutions = [(each, each.deterministic(horizon, watched)) for each in scenes]
    orbits = [np.array([course(each, paths, q.expression)[0] for q in quantities]) for each, paths in solutions]
    paths = scene.paths(1, horizon, watched)
    path = np.array([course(scene, paths, each.expression)[0] for each in quantities])
    points = np.hstack([path, *orbits])
    near = [
        place for _, place in _rests(request, quantities) if Grid.around(points, 1, 0.5).numbers(place[:, None]) == 0
    ]
    with canvas() as axes:
        if scene.noisy:
            axes.plot(*path, color=SKY, linewidth=0.8, label="a path")
        for orbit in orbits:
            (line,) = axes.plot(*orbit, color=BLACK, linewidth=0.8, marker="o", markersize=3, markevery=[0])
        line.set_label("no noise" if scene.noisy else "solutions")
        marks = _finish(axes, request, quantities, Grid.around(np.column_stack([points, *near]), CELLS, 0.06))
        drawn = panel(axes, f"Orbits in the plane of {quantities[0].typed} and {quantities[1].typed}")
    averaged = ", averaged over the regimes," if scene.general.of_kind(Markov) else ""
    return Picture(f"The solutions of the `dt` terms{averaged} from the dots.{marks}{mishaps(paths)}", (drawn,))


def draw_limit_set(request: Request) -> Picture:
    scene, quantities = request.scene, _coordinates(request)
    horizon = min(request.horizon or np.inf, LONG_STEPS * scene.scales.step)
    simulator = Simulator(scene.problem.model, observed(scene, quantities), summarise_states=False)
    (paths,) = simulator.run([Run({}, scene.start, horizon, scene.scales.step)], LONG_POINTS, scene.seed)
    path = np.array([course(scene, paths, each.expression)[0] for each in quantities])
    late = path[:, LONG_POINTS // 10 :]
    if not np.isfinite(late).all():
        raise SimulationError(f"the path did not last.{mishaps(paths)}".rstrip("."))
    with canvas() as axes:
        comparison, reached = _switched_set(axes, request, quantities, late)
        view = Grid.around(np.hstack([late, reached]), FINE_CELLS, 0.12)
        corners = (view.low[0], view.high[0], view.low[1], view.high[1])
        ink = ListedColormap(["none", BLUE])
        axes.imshow(view.occupied(late).T, cmap=ink, origin="lower", extent=corners, aspect="auto", zorder=2)
        axes.plot([], [], "s", color=BLUE, markersize=4, label="one path")
        marks = _finish(axes, request, quantities, view)
        drawn = panel(
            axes, f"Where one long path goes, in the plane of {quantities[0].typed} and {quantities[1].typed}"
        )
    caption = f"One path at {late.shape[1]:,} times from {horizon / 10:.4g} to {horizon:.4g}."
    return Picture(f"{caption}{comparison}{marks}{mishaps(paths)}", (drawn,))


def _switched_set(axes: Axes, request: Request, quantities: Sequence[Quantity], late: Array) -> tuple[str, Array]:
    """Draw the set that the regimes' flows reach, if switching is the only noise. Gives a caption and its points."""
    scene, model = request.scene, request.problem.model
    inner = [(rest, place) for rest, place in _rests(request, quantities) if rest.inside]
    if model.of_kind(Driver) or len(model.regimes) < 2 or not inner:
        return "", late
    try:
        flows = PlanarFlows(model, [each.expression for each in quantities], scene.start)
    except SimulationError as error:
        return f" The set that the flows reach is not drawn: {error}.", late
    rest, origin = inner[0]
    step, regimes = FLOW_STEP / scene.scales.fastest, range(len(model.regimes))
    own = next(k for k in regimes if rest.regime.items() <= model.regimes[k].items())
    other = next(k for k in regimes if k != own)
    rough = Grid.around(np.c_[late, origin], CELLS // 2, 1.0)
    outline = flows.reach(origin, rough, step)
    extent = np.array(
        [centres[indices] for centres, indices in zip(rough.centres, outline.boxes.nonzero(), strict=True)]
    )
    reach = flows.reach(origin, Grid.around(np.c_[extent - rough.width, extent + rough.width, late], CELLS, 0.05), step)
    axes.contourf(*reach.grid.centres, reach.boxes.T, [0.5, 2], colors=ORANGE, alpha=0.45, zorder=1)
    axes.plot([], [], "s", color=ORANGE, alpha=0.45, label=r"$\Gamma$")
    mesh = np.array(np.meshgrid(*replace(reach.grid, cells=FINE_CELLS).centres))
    axes.contour(*mesh, flows.crossing(own, other, mesh), [0], colors=BLACK, linewidths=0.7, linestyles="dotted")
    leaving = flows.orbit(other, origin[:, None], reach.grid, step)[:, 1:, 0]
    moving = abs(flows.fields[other](*leaving) * step / reach.grid.width).max(axis=0, initial=0) > 1e-2
    crossed = (abs(flows.crossing(own, other, leaving[:, moving])) > 1e-6).any()
    course_of_orbit = "leaves the curve, so Γ has an interior" if crossed else "was not seen to leave it"
    caption = (
        f" Γ is what alternating the flows reaches from the equilibrium of regime {own + 1}"
        f"{'' if reach.closed else ', as far as it was followed'}. To within one of {CELLS} by {CELLS} boxes, it "
        f"holds {reach.holds(late):.1%} of the path, and the path has visited {reach.visited(late):.1%} of it. The "
        f"fields of regimes {own + 1} and {other + 1} are parallel on the dotted curve; the orbit of regime "
        f"{other + 1} from that equilibrium {course_of_orbit}."
    )
    return caption, extent

"""The compiled simulator: many runs of one model, side by side in the lanes of one kernel."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator, Sequence

import numpy as np
import sympy as sp

from itocheck.numeric.batches import Batch, advance_all
from itocheck.numeric.kernel.building import Kernel, build, choose_scheme
from itocheck.numeric.kernel.constants import exact
from itocheck.numeric.kernel.shapes import Shape, shape_of, without
from itocheck.numeric.lanes.machine import Target
from itocheck.numeric.lanes.streams import seeded
from itocheck.numeric.runs import Array, Paths, Run, SimulationError, Statistics, Status, Visits
from itocheck.numeric.schemes import SCHEMES
from itocheck.symbolic.model import Model, Values
from itocheck.symbolic.noise import Brownian, Markov
from itocheck.symbolic.statements import Statement

__all__ = ["SCHEMES", "Simulator"]

# Beyond this a float no longer counts steps one by one.
MOST_STEPS = 2**50
CASES_KEPT = 256


class Simulator:
    """Simulates `model`, gathering statistics of the `observables` and the times of the `events`.

    Both may use states, parameters, `t`, switched names and regimes, and any further symbol that each run gives a
    value. Forms such as `generator(V)` must have been resolved. With `summarise_states=False` the states and their
    logarithms get only their `end` values, and with `extremes=False` every `low` and `high` is NaN. Both save time.
    """

    def __init__(
        self,
        model: Model,
        observables: Sequence[sp.Expr] = (),
        events: Sequence[Statement] = (),
        scheme: str = "default",
        *,
        summarise_states: bool = True,
        extremes: bool = True,
        target: Target | None = None,
    ) -> None:
        self.model, self.scheme, self.target = model, scheme, target or Target.host()
        self.extremes = extremes
        own = (*model.states, *map(sp.log, model.states)) if summarise_states else ()
        self.quantities = tuple(dict.fromkeys((*own, *observables)))
        self.events = tuple(dict.fromkeys(events))
        self._kernels: dict[Shape, Kernel] = {}
        self._cases: dict[Hashable, tuple[Shape, list[float]]] = {}
        # Refuse at once what no values could mend.
        choose_scheme(scheme, without(model, [noise.name for noise in model.of_kind(Brownian)]))

    def run(self, runs: Sequence[Run], windows: int | Sequence[float] = 1, seed: int = 0, jobs: int = 1) -> list[Paths]:
        """`windows` counts equal windows, or gives their ends as shares of the horizon that increase to 1."""
        shares = _shares(windows)
        prepared = [self._prepared(run) for run in runs]
        results: dict[int, Paths] = {}
        for shape in dict.fromkeys(shape for shape, _ in prepared):
            numbers = [number for number, (each, _) in enumerate(prepared) if each == shape]
            # A block takes as long as its longest path, so runs of like length become neighbours.
            numbers.sort(key=lambda number: runs[number].horizon / runs[number].step)
            kernel, chosen = self._kernels[shape], [runs[number] for number in numbers]
            batch = _side_by_side(kernel, chosen, [prepared[number][1] for number in numbers], shares, seed)
            advance_all(kernel, batch, jobs)
            results |= zip(numbers, self._paths(kernel, batch, _lanes(chosen)), strict=True)
        return [results[number] for number in range(len(runs))]

    def check(self, run: Run) -> None:
        """Raise `SimulationError` now if the run would."""
        self._prepared(run)

    def kernel(self, run: Run) -> Kernel:
        """The kernel that serves this run, compiled if need be."""
        return self._kernels[self._shape(run)[0]]

    def _shape(self, run: Run) -> tuple[Shape, Values]:
        """With the run's values, and those of its laws' placeholders."""
        shape, values = shape_of(self.model, run)
        if shape not in self._kernels:
            model = without(self.model, shape.silent)
            self._kernels[shape] = build(
                model, dict(shape.laws), self.scheme, self.quantities, self.extremes, self.events, self.target
            )
        return shape, values

    def _prepared(self, run: Run) -> tuple[Shape, list[float]]:
        """With the rows from which each path starts, unless it goes on from an earlier result."""
        _check(run)
        if run.after is not None:
            shape = self._shape(run)[0]
            return shape, [0.0] * len(self._kernels[shape].program.rows)
        # The same case often comes again, for longer or at a finer step.
        case = (tuple(run.values.items()), tuple(run.start.items()), tuple(run.laws.items()))
        if (known := self._cases.get(case)) is None:
            if len(self._cases) >= CASES_KEPT:
                self._cases.clear()
            shape, values = self._shape(run)
            known = self._cases[case] = shape, self._kernels[shape].inputs(values, exact(run.start))
        return known

    def _paths(self, kernel: Kernel, batch: Batch, parts: Sequence[slice]) -> Iterator[Paths]:
        """The arithmetic is done for all runs at once; each gets views of its own lanes."""
        record, rows = batch.record, batch.rows
        finished = np.where(record["status"] == Status.FINISHED.value, 1, math.nan)
        unknown = np.broadcast_to(math.nan, finished.shape)
        summaries: dict[sp.Expr, list[Array]] = {}
        with np.errstate(all="ignore"):
            for number, state in enumerate(self.model.states):
                mantissa, exponent = record["mantissa", number] * finished, record["exponent", number]
                value = np.ldexp(mantissa, np.fmax(np.fmin(exponent, 4000), -4000).astype(np.int32))
                summaries[state] = [value, unknown, unknown, unknown]
                summaries[sp.log(state)] = [np.log(mantissa) + exponent * math.log(2), unknown, unknown, unknown]
            for quantity, summary in zip(self.quantities, kernel.summaries, strict=True):
                summaries[quantity] = [field * finished for field in summary.read(record, batch.steps)]
        visits = {event: watch.read(record) for event, watch in zip(self.events, kernel.watches, strict=True)}
        regimes = {
            chain.name: np.fmax(record["regime", chain.name] * finished, 0).astype(np.int64)
            for chain in self.model.of_kind(Markov)
        }
        status, left_at = rows["status"].astype(np.int64), rows["left the domain at"]
        stopped_at, left_at = rows["stopped at"].copy(), np.where(np.isinf(left_at), math.nan, left_at)
        for lanes in parts:
            yield Paths(
                times=batch.edges[:, lanes.start].copy(),
                statistics={key: Statistics(*(each[:, lanes].T for each in summaries[key])) for key in summaries},
                regimes={name: each[:, lanes].T for name, each in regimes.items()},
                events={event: Visits(*(each[:, lanes].T for each in visits[event])) for event in visits},
                status=status[lanes],
                stopped_at=stopped_at[lanes],
                left_at=left_at[lanes],
                checkpoint=rows.part(lanes),
            )


def _lanes(runs: Sequence[Run]) -> list[slice]:
    ends = itertools.accumulate((run.paths for run in runs), initial=0)
    return [slice(*pair) for pair in itertools.pairwise(ends)]


def _side_by_side(
    kernel: Kernel, runs: Sequence[Run], starts: Sequence[list[float]], shares: Array, seed: int
) -> Batch:
    counts = [run.paths for run in runs]

    def for_each_path(values: Sequence[float]) -> Array:
        return np.repeat(np.array(values, dtype=float), counts)

    rows = kernel.program.table(starts, counts)
    streams = seeded(seed, np.concatenate([run.first_path + np.arange(run.paths) for run in runs]))
    for key in streams.keys() & rows.keys():
        rows[key] = streams[key]
    for run, lanes in zip(runs, _lanes(runs), strict=True):
        if run.after is not None:
            for key in run.after.checkpoint.keys() & rows.keys():
                rows[key][lanes] = run.after.checkpoint[key]
    if "refinement" in rows:
        rows["refinement"] = for_each_path([run.refinement for run in runs])
    beginning = for_each_path([0 if run.after is None else run.after.times[-1] for run in runs])
    edges = beginning + for_each_path([run.horizon for run in runs]) * shares[:, None]
    return Batch.of(
        kernel, rows, edges, for_each_path([run.step for run in runs]), for_each_path([run.patience for run in runs])
    )


def _shares(windows: int | Sequence[float]) -> Array:
    shares = (
        np.linspace(0, 1, max(windows, 0) + 1)
        if isinstance(windows, int | np.integer)
        else np.array([0, *windows], dtype=float)
    )
    if shares[-1] != 1 or not (np.diff(shares) > 0).all():
        raise SimulationError(f"windows must be a positive count, or shares that increase to 1, not {windows}")
    return shares


def _check(run: Run) -> None:
    for name, value in (
        ("horizon", run.horizon),
        ("step", run.step),
        ("number of paths", run.paths),
        ("refinement", run.refinement),
        ("patience", run.patience),
    ):
        if not 0 < value < math.inf:
            raise SimulationError(f"the {name} must be positive and finite, not {value}")
    if run.horizon / run.step > MOST_STEPS:
        raise SimulationError(f"a step of {run.step} is too short ever to reach the horizon {run.horizon}")
    if run.after is not None and len(run.after.status) != run.paths:
        raise SimulationError(f"cannot continue {len(run.after.status)} paths as {run.paths}")

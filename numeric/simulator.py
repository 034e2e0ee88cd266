"""The compiled simulator: many runs of one model, side by side in the lanes of one kernel."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from itocheck.numeric.batches import Batch, Record, advance_all
from itocheck.numeric.kernel.building import Kernel, build, choose_scheme
from itocheck.numeric.kernel.constants import exact
from itocheck.numeric.kernel.shapes import Shape, shape_of, without
from itocheck.numeric.lanes.machine import Target
from itocheck.numeric.lanes.streams import seeded
from itocheck.numeric.runs import Array, Paths, Run, SimulationError, Statistics, Visits
from itocheck.numeric.schemes import SCHEMES
from itocheck.symbolic.model import Model, Values
from itocheck.symbolic.noise import Brownian, Markov
from itocheck.symbolic.statements import Statement

__all__ = ["SCHEMES", "Simulator"]

# Beyond this a float no longer counts steps one by one.
MOST_STEPS = 2**50


class Simulator:
    """Simulates `model`, gathering statistics of the `observables` and the times of the `events`.

    Both may use states, parameters, `t`, switched names and regimes, and any further symbol that each run gives a
    value. Forms such as `generator(V)` must have been resolved. With `summarise_states=False` the states and their
    logarithms get only their `end` values, which is faster.
    """

    def __init__(
        self,
        model: Model,
        observables: Sequence[sp.Expr] = (),
        events: Sequence[Statement] = (),
        scheme: str = "default",
        *,
        summarise_states: bool = True,
        target: Target | None = None,
    ) -> None:
        self.model, self.scheme, self.target = model, scheme, target or Target.host()
        own = (*model.states, *map(sp.log, model.states)) if summarise_states else ()
        self.quantities = tuple(dict.fromkeys((*own, *observables)))
        self.events = tuple(dict.fromkeys(events))
        self._kernels: dict[Shape, Kernel] = {}
        # Refuse at once what no values could mend.
        choose_scheme(scheme, without(model, [noise.name for noise in model.of_kind(Brownian)]))

    def run(self, runs: Sequence[Run], windows: int | Sequence[float] = 1, seed: int = 0, jobs: int = 1) -> list[Paths]:
        """`windows` counts equal windows, or gives their ends as shares of the horizon that increase to 1."""
        shares = _shares(windows)
        prepared = [self._prepared(run, shares, seed) for run in runs]
        results: dict[int, Paths] = {}
        for shape in dict.fromkeys(shape for shape, _ in prepared):
            numbers = [number for number, (each, _) in enumerate(prepared) if each == shape]
            # A block takes as long as its longest path, so runs of like length become neighbours.
            numbers.sort(key=lambda number: runs[number].horizon / runs[number].step)
            record = advance_all(self._kernels[shape], [prepared[number][1] for number in numbers], jobs)
            first = 0
            for number in numbers:
                lanes = slice(first, first := first + runs[number].paths)
                results[number] = self._paths(record, lanes, prepared[number][1].edges[:, 0])
        return [results[number] for number in range(len(runs))]

    def check(self, run: Run) -> None:
        """Raise `SimulationError` now if the run would."""
        _check(run)
        self._prepared(replace(run, paths=1, after=None), _shares(1), seed=0)

    def kernel(self, run: Run) -> Kernel:
        """The kernel that serves this run, compiled if need be."""
        return self._kernels[self._shape(run)[0]]

    def _shape(self, run: Run) -> tuple[Shape, Values]:
        """With the run's values, and those of its laws' placeholders."""
        shape, values = shape_of(self.model, run)
        if shape not in self._kernels:
            model = without(self.model, shape.silent)
            self._kernels[shape] = build(
                model, dict(shape.laws), self.scheme, self.quantities, self.events, self.target
            )
        return shape, values

    def _prepared(self, run: Run, shares: Array, seed: int) -> tuple[Shape, Batch]:
        _check(run)
        shape, values = self._shape(run)
        if run.after is None:
            inputs = self._kernels[shape].inputs(values, exact(run.start))
            rows: Mapping[Hashable, Array] = {key: np.full(run.paths, float(value)) for key, value in inputs.items()}
            rows = {**rows, **seeded(seed, run.first_path + np.arange(run.paths))}
        else:
            rows = run.after.checkpoint
        rows = {**rows, "refinement": np.full(run.paths, float(run.refinement))}
        edges = (0 if run.after is None else run.after.times[-1]) + float(run.horizon) * shares
        return shape, Batch(rows, np.repeat(edges[:, None], run.paths, axis=1), np.full(run.paths, float(run.step)))

    def _paths(self, record: Record, lanes: slice, times: Array) -> Paths:
        ends = {key: values[:, lanes].T for key, values in record.ends.items()}
        statistics = {}
        for number, state in enumerate(self.model.states):
            mantissa, exponent = ends["mantissa", number], ends["exponent", number]
            unknown = np.broadcast_to(math.nan, mantissa.shape)
            with np.errstate(all="ignore"):
                value = np.ldexp(mantissa, np.nan_to_num(exponent).clip(-4000, 4000).astype(np.int32))
                logarithm = np.log(mantissa) + exponent * math.log(2)
            statistics[state] = Statistics(value, unknown, unknown, unknown)
            statistics[sp.log(state)] = Statistics(logarithm, unknown, unknown, unknown)
        for quantity, fields in zip(self.quantities, record.summaries, strict=True):
            statistics[quantity] = Statistics(*(field[:, lanes].T for field in fields))
        watched = zip(self.events, record.watches, strict=True)
        rows = {key: values[lanes] for key, values in record.rows.items()}
        return Paths(
            times=times,
            statistics=statistics,
            regimes={
                chain.name: np.nan_to_num(ends["regime", chain.name]).astype(np.int64)
                for chain in self.model.of_kind(Markov)
            },
            events={event: Visits(*(field[:, lanes].T for field in fields)) for event, fields in watched},
            status=rows["status"].astype(np.int64),
            stopped_at=rows["stopped at"],
            left_at=np.where(np.isinf(rows["left the domain at"]), math.nan, rows["left the domain at"]),
            checkpoint=rows,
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
    ):
        if not 0 < value < math.inf:
            raise SimulationError(f"the {name} must be positive and finite, not {value}")
    if run.horizon / run.step > MOST_STEPS:
        raise SimulationError(f"a step of {run.step} is too short ever to reach the horizon {run.horizon}")
    if run.after is not None and len(run.after.status) != run.paths:
        raise SimulationError(f"cannot continue {len(run.after.status)} paths as {run.paths}")

"""Error against time, on two models whose answers are known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.speed import peers
from benchmarks.speed.timing import least_times
from benchmarks.speed.workloads import ByHand
from itocheck.numeric.runs import Array, Run
from itocheck.numeric.simulator import Simulator
from itocheck.symbolic.reading import loads

HEAD = 'format = 1\ntitle = "Accuracy"\ndomain = "0 < X < 1"\nnoise.W.kind = "brownian"\n'
SCHEMES = ("default", "milstein", "euler")
PEERS: Mapping[str, Callable[[ByHand], peers.Runner | None]] = {
    "Numba": peers.scalar_numba,
    "NumPy": peers.numpy_loop,
    "diffrax": peers.batched_diffrax,
}
# Okabe and Ito's colours.
STYLES = (
    ("#0072B2", "o-"),
    ("#009E73", "s-"),
    ("#D55E00", "^-"),
    ("#CC79A7", "v--"),
    ("#E69F00", "D--"),
    ("#000000", "x--"),
)


@dataclass(frozen=True)
class Problem:
    """`errors` gives each path's error from its row; their mean is what is drawn."""

    title: str
    equations: str
    by_hand: ByHand
    paths: int
    horizon: float
    steps: tuple[int, ...]
    errors: Callable[[Array], Array]


def _logit(x: tuple[Array, ...], dt: float, dw: Array) -> tuple[Array, ...]:
    return x[0] + x[0] * (1 - x[0]) * ((1.5 - x[0]) * dt + dw), x[1] + dw


def _sis(x: tuple[Array, ...], dt: float, dw: Array) -> tuple[Array, ...]:
    return (x[0] + x[0] * ((3 - 5 * x[0]) * dt + (1 - x[0]) * dw),)


PROBLEMS = (
    Problem(
        "Error of a path at t = 1\ndX = X(1 − X)((3/2 − X) dt + dW)",
        "dX = X*(1 - X)*(3/2 - X) dt + X*(1 - X) dW\ndB = dW",
        ByHand((0.2, 0.0), 0, _logit),
        2048,
        1,
        (256, 1024, 4096),
        lambda rows: abs(rows[:, 0] - 1 / (1 + 4 * np.exp(-1 - rows[:, 1]))),
    ),
    Problem(
        "Bias of the long-run mean, 25/43\ndX = X(3 − 5X) dt + X(1 − X) dW",
        "dX = X*(3 - 5*X) dt + X*(1 - X) dW",
        ByHand((25 / 43,), 0, _sis),
        512,
        2000,
        (15000, 30000, 60000),
        lambda rows: rows[:, -1] - 25 / 43,
    ),
)


def _ours(problem: Problem, scheme: str) -> peers.Runner:
    model = loads(f'{HEAD}equations = """{problem.equations}"""').model
    simulator = Simulator(model, model.states[:1], scheme=scheme, summarise_states=False)
    start = dict(zip(model.states, problem.by_hand.start, strict=True))

    def run(paths: int, steps: int, step: float) -> Array:
        (result,) = simulator.run([Run({}, start, steps * step, step, paths)], seed=1)
        return np.hstack([*(result[state].end for state in model.states), result[model.states[0]].mean])

    return run


def _curve(problem: Problem, runner: peers.Runner) -> Array:
    """Rows of seconds, errors, and twice the errors' sampling error."""
    points = []
    for steps in problem.steps:
        call = partial(runner, problem.paths, steps, problem.horizon / steps)
        with np.errstate(all="ignore"):
            errors = problem.errors(call())
        # Euler's paths blow up at too long a step.
        if not np.isfinite(errors).all():
            continue
        points.append((least_times({steps: call}, 1)[steps], abs(errors.mean()), 2 * errors.std() / len(errors) ** 0.5))
    return np.array(points).reshape(-1, 3).T


def draw(file: Path) -> None:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    for axes, problem in zip(figure.subplots(1, len(PROBLEMS)), PROBLEMS, strict=True):
        runners = {f"itocheck {scheme}": _ours(problem, scheme) for scheme in SCHEMES} | {
            f"{name}, Euler": runner for name, peer in PEERS.items() if (runner := peer(problem.by_hand))
        }
        for (name, runner), (colour, style) in zip(runners.items(), STYLES, strict=False):
            seconds, errors, spread = _curve(problem, runner)
            axes.errorbar(seconds, errors, spread, fmt=style, color=colour, label=name, elinewidth=0.7)
        axes.set(title=problem.title, xscale="log", yscale="log", xlabel="CPU seconds", ylabel="error")
        axes.grid(alpha=0.3)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, dpi=110)

"""Euler's scheme in plain NumPy, on the same random numbers as the kernel. It is slow, and there to be compared with.

It shares no code with the kernel but the seeding: expressions go through `lambdify`, and functions are NumPy's.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from itocheck.numeric.lanes.streams import OCCASIONAL, STEADY, WORDS, seeded
from itocheck.numeric.noises.brownian import NORMALS_AT_ONCE
from itocheck.numeric.noises.units import OVERSHOOT
from itocheck.numeric.runs import Array, Run
from itocheck.symbolic import laws
from itocheck.symbolic.evaluation import approximate
from itocheck.symbolic.forms import MarkMean
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian, Driver, Markov, Noise, Poisson, Subordinator
from itocheck.symbolic.statements import TIME

Lanes = NDArray[np.bool_]


class Generator:
    """One xoshiro256++ stream for each path. Only the streams of the `lanes` move."""

    def __init__(self, seed: int, paths: NDArray[np.int64], number: int) -> None:
        rows = seeded(seed, paths)
        self.state = np.array([rows["stream", number, word].view(np.uint64) for word in range(WORDS)])

    def word(self, lanes: Lanes) -> NDArray[np.uint64]:
        a, b, c, d = self.state
        result = ((a + d) << 23 | (a + d) >> 41) + a
        self.state = np.where(lanes, [a ^ d ^ b, b ^ c ^ a, c ^ a ^ b << 17, (d ^ b) << 45 | (d ^ b) >> 19], self.state)
        return result

    def uniform(self, lanes: Lanes) -> Array:
        return 1 - ((self.word(lanes) >> 12) + 0.5) / 2**52

    def exponential(self, lanes: Lanes) -> Array:
        return -np.log(self.uniform(lanes))

    def normals(self, lanes: Lanes) -> tuple[Array, Array]:
        radius = np.sqrt(-2 * np.log(1 - (self.word(lanes) >> 12) / 2**52))
        word = self.word(lanes)
        angle = ((word >> 12) / 2**52 - 0.5) * math.pi / 2
        cos, sin = radius * np.where(word & 1, -1, 1) * np.cos(angle), radius * np.sin(angle)
        return np.where(word & 2, sin, cos), np.where(word & 2, cos, sin)

    def gamma(self, lanes: Lanes, shape: Array | float) -> Array:
        centre, drawn, wanted = shape + 2 / 3, np.zeros(len(lanes)), lanes
        while wanted.any():
            normal = self.normals(wanted)[0]
            cube = (1 + normal / np.sqrt(9 * centre)) ** 3
            drawn = np.where(wanted, centre * cube, drawn)
            wanted = wanted & ~(-self.exponential(wanted) <= normal**2 / 2 + centre * (1 - cube + np.log(cube)))
        return drawn * self.uniform(lanes) ** (1 / shape)

    def inverse_gaussian(self, lanes: Lanes, shape: Array) -> Array:
        spread = self.normals(lanes)[0] ** 2 / (2 * shape)
        larger = 1 + spread + np.sqrt(spread * (2 + spread))
        return np.where(self.uniform(lanes) < 1 / (1 + larger), larger, 1 / larger)

    def pick(self, lanes: Lanes, weights: Array) -> NDArray[np.int64]:
        ends = np.cumsum(weights, axis=0)
        return (self.uniform(lanes) * ends[-1] > ends[:-1]).sum(axis=0)

    def marks(self, lanes: Lanes, law: laws.Law) -> list[Array]:
        if isinstance(law, laws.Independent):
            return [mark for part in law.args for mark in self.marks(lanes, part)]
        if isinstance(law, laws.Atoms):
            chosen = self.pick(lanes, np.array([[weight] for _, weight in law.args], dtype=float))
            return list(np.array([values for values, _ in law.args], dtype=float)[chosen].T)
        return [SAMPLERS[type(law)](self, lanes, *map(float, law.args))]


SAMPLERS: Mapping[type, Callable[..., Array]] = {
    laws.Uniform: lambda random, lanes, low, high: low + (high - low) * random.uniform(lanes),
    laws.Normal: lambda random, lanes, mean, deviation: mean + deviation * random.normals(lanes)[0],
    laws.Exponential: lambda random, lanes, rate: random.exponential(lanes) / rate,
    laws.Beta: lambda random, lanes, a, b: 1 / (1 + random.gamma(lanes, b) / random.gamma(lanes, a)),
    laws.GammaJumps: lambda random, lanes, time, shape, decay: random.gamma(lanes, shape * time) / decay,
    laws.InverseGaussianJumps: lambda random, lanes, time, delta, gamma: (
        random.inverse_gaussian(lanes, delta * gamma * time) * time * delta / gamma
    ),
}


def simulate(model: Model, run: Run, seed: int = 0) -> dict[sp.Symbol, Array]:
    """Each state, and each chain's regime, at the horizon."""
    with np.errstate(all="ignore"):
        return _Simulation(model, run, seed).finish()


class _Simulation:
    def __init__(self, model: Model, run: Run, seed: int) -> None:
        self.model = model = model.with_laws(run.laws).with_values({x: sp.S(v) for x, v in run.values.items()})
        self.chains = model.of_kind(Markov)
        self.clocks = [noise for noise in model.of_kind(Noise) if isinstance(noise, Poisson | Markov)]
        self.everyone = np.ones(run.paths, dtype=bool)
        self.steps = math.ceil(run.horizon / run.step * (1 - 1e-9))
        self.step = run.horizon / self.steps
        paths = run.first_path + np.arange(run.paths)
        self.steady, self.occasional = Generator(seed, paths, STEADY), Generator(seed, paths, OCCASIONAL)
        self.x = np.array([np.full(run.paths, float(run.start[state])) for state in model.states])
        self.regimes = {chain.regime: np.full(run.paths, int(run.start.get(chain.regime, 1))) for chain in self.chains}
        self.hazards = {clock.name: self.occasional.exponential(self.everyone) for clock in self.clocks}
        self.left = np.full(run.paths, float(self.steps))
        self._functions: dict[tuple[sp.Expr, ...], Callable[..., Sequence[Array]]] = {}

    def finish(self) -> dict[sp.Symbol, Array]:
        diffusions = self.model.of_kind(Brownian)
        normals: dict[str, list[Array]] = {noise.name: [np.zeros(len(self.left))] for noise in diffusions}
        resting = self.everyone
        while (self.left > 0).any() or resting.any():
            for name, queue in normals.items():
                if not queue:
                    normals[name] = [z for _ in range(NORMALS_AT_ONCE // 2) for z in self.steady.normals(self.everyone)]
            self._move(resting, {name: queue.pop(0) for name, queue in normals.items()})
            resting = ~self.everyone
            for clock in self.clocks:
                due = (self.hazards[clock.name] <= 0) & ~resting
                self._ring(clock, due)
                self.hazards[clock.name] += np.where(due, self.occasional.exponential(due), 0)
                resting = resting | due
        return {**dict(zip(self.model.states, self.x, strict=True)), **self.regimes}

    @property
    def time(self) -> Array:
        return (self.steps - self.left) * self.step

    def _at(self, expressions: Sequence[sp.Expr], x: Array, time: Array, marks: Mapping[sp.Symbol, Array]) -> Array:
        switched = {
            name: np.array(values, dtype=float)[self.regimes[chain.regime] - 1]
            for chain in self.chains
            for name, values in chain.values
        }
        point = {**dict(zip(self.model.states, x, strict=True)), TIME: time, **self.regimes, **switched, **marks}
        if (key := (*expressions, *marks)) not in self._functions:
            numbers = {mean: sp.Float(approximate(mean)) for mean in sp.Tuple(*expressions).atoms(MarkMean)}
            plain = [expression.xreplace(numbers) for expression in expressions]
            self._functions[key] = sp.lambdify(list(point), plain, "numpy", dummify=True)
        return np.array([value + np.zeros(len(time)) for value in self._functions[key](*point.values())])

    def _leaving(self, chain: Markov) -> Array:
        """The rate into each other regime."""
        rates = np.array(chain.rates, dtype=float)
        return (rates - np.diag(np.diag(rates)))[self.regimes[chain.regime] - 1].T

    def _rate(self, noise: Driver | Markov, x: Array, time: Array) -> Array:
        return self._leaving(noise).sum(axis=0) if isinstance(noise, Markov) else self._at([noise.rate], x, time, {})[0]

    def _move(self, resting: Lanes, normals: Mapping[str, Array]) -> None:
        x, time = self.x, self.time
        share = np.where(resting, 0, np.minimum(self.left, 1))
        for clock in self.clocks:
            if isinstance(clock, Markov) or clock.rate.free_symbols:
                wait = (self.hazards[clock.name] + OVERSHOOT) / (self._rate(clock, x, time) * self.step)
                share = np.fmin(share, np.maximum(wait, 0))
        step = share * self.step
        self.x = x + self._at(self.model.flow, x, time, {}) * step
        for diffusion in self.model.of_kind(Brownian):
            increment = normals[diffusion.name] * np.sqrt(self._rate(diffusion, x, time) * step)
            self.x = self.x + self._at(diffusion.coefficients, x, time, {}) * increment
        for noise in self.model.of_kind(Subordinator):
            assert noise.law is not None
            duration = self._rate(noise, x, time) * np.where(step > 0, step, self.step)
            mark = SAMPLERS[type(noise.law)](self.occasional, self.everyone, duration, *map(float, noise.law.args))
            self.x = self.x + self._at(noise.coefficients, x, time, {noise.marks[0]: mark}) * (step > 0)
        for clock in self.clocks:
            nodes = ((x, 0, 1), (x, 0.5, 2), (self.x, 0.5, 2), (self.x, 1, 1))
            mean = sum(weight * self._rate(clock, state, time + part * step) for state, part, weight in nodes) / 6
            self.hazards[clock.name] -= mean * step
        self.left = self.left - share

    def _ring(self, clock: Poisson | Markov, due: Lanes) -> None:
        if isinstance(clock, Markov):
            chosen = self.occasional.pick(due, self._leaving(clock)) + 1
            self.regimes[clock.regime] = np.where(due, chosen, self.regimes[clock.regime])
            return
        marks = dict(zip(clock.marks, [] if clock.law is None else self.occasional.marks(due, clock.law), strict=True))
        self.x = np.where(due, self.x + self._at(clock.coefficients, self.x, self.time, marks), self.x)

"""Runs trials and counts the work."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from itocheck.numeric.runs import Paths, Run
from itocheck.numeric.simulator import Simulator
from itocheck.symbolic.model import Values
from itocheck.verification.simulation.memo import Memo, model_key
from itocheck.verification.simulation.plans import Plan
from itocheck.verification.simulation.records import Record
from itocheck.verification.simulation.trends import WINDOWS
from itocheck.verification.simulation.trials import BLOCK, Trial

_SIMULATORS: Memo[Simulator] = Memo(16)
_RUNS: Memo[Paths] = Memo(1000)


def cost(trials: Sequence[Trial]) -> float:
    """Steps of one state in one block of paths. A block takes as long as its longest path."""
    lengths = sorted((trial.steps for trial in trials for _ in range(len(trial.starts) * trial.paths)), reverse=True)
    return sum(lengths[::BLOCK]) * (len(trials[0].plan.model.states) + 1) if trials else 0.0


@dataclass
class Budget:
    left: float

    def take(self, trials: Sequence[Trial]) -> bool:
        """Pay for the trials, if there is enough."""
        affordable = (price := cost(trials)) <= self.left
        self.left -= price if affordable else 0
        return affordable


class Laboratory:
    def __init__(self, plan: Plan, seed: int, scheme: str = "default") -> None:
        self._plan, self._seed, self._fresh = plan, seed, 0
        self._key = (model_key(plan.model), plan.observables, plan.events, scheme)
        self._simulator = _SIMULATORS.fetch(
            self._key, lambda: Simulator(plan.model, plan.observables, plan.events, scheme)
        )

    def records(self, trials: Sequence[Trial], chosen: Sequence[Values]) -> list[Record]:
        """The trials' own paths, which are the same whenever they are asked for; `chosen` is as in `Trial.runs`."""
        each = [trial.runs(constants) for trial, constants in zip(trials, chosen, strict=True)]
        runs = {(self._simulator, self._seed, _run_key(run)): run for runs in each for run in runs}
        results = {key: paths for key in runs if (paths := _RUNS.get(key)) is not None}
        missing = [key for key in runs if key not in results]
        for key, paths in zip(missing, self._simulate([runs[key] for key in missing], 0), strict=True):
            results[key] = _RUNS.put(key, paths) if runs[key].paths <= BLOCK // 4 else paths
        grouped = ([results[self._simulator, self._seed, _run_key(run)] for run in runs] for runs in each)
        return [Record(self._plan.model.states, runs, paths) for runs, paths in zip(each, grouped, strict=True)]

    def fresh(self, trial: Trial) -> Record:
        """Paths whose noise is independent of all that came before."""
        self._fresh += 1
        runs = trial.runs({})
        return Record(self._plan.model.states, runs, self._simulate(runs, self._fresh))

    def _simulate(self, runs: Sequence[Run], stream: int) -> list[Paths]:
        seed = int(np.random.SeedSequence([self._seed % 2**64, stream]).generate_state(1)[0])
        return [replace(paths, checkpoint={}) for paths in self._simulator.run(runs, WINDOWS, seed)] if runs else []


def _run_key(run: Run) -> Hashable:
    mappings = (tuple(part.items()) for part in (run.values, run.start, run.laws))
    return (*mappings, run.horizon, run.step, run.paths, run.first_path)

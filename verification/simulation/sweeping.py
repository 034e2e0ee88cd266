"""The sweep over a problem's cases: a first look at many, longer runs of those left open, a test of the suspicious."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from itocheck.numeric.runs import Status
from itocheck.verification import search
from itocheck.verification.findings import Finding, Settings
from itocheck.verification.problem import Case
from itocheck.verification.search.drawing import identity
from itocheck.verification.search.rounding import ugliness
from itocheck.verification.simulation import doubts, wording
from itocheck.verification.simulation.confirming import Cleared, Confirmer, Doubtful, Refuted
from itocheck.verification.simulation.laboratory import Budget, Laboratory, cost
from itocheck.verification.simulation.memo import Memo, model_key
from itocheck.verification.simulation.outcomes import Outcome, first_choice, judge
from itocheck.verification.simulation.plans import Plan
from itocheck.verification.simulation.trials import BLOCK, Trial


@dataclass(frozen=True)
class Allowance:
    """The cases to draw, and the work (see `laboratory.cost`) for the sweep and for all confirmations together."""

    cases: int
    sweep: float
    confirmation: float


_ALLOWANCES = {
    "quick": Allowance(16, 2e6, 1e7),
    "standard": Allowance(32, 6e6, 4e7),
    "thorough": Allowance(160, 8e7, 3e8),
}
# A proved claim gets this share of the cases and of the work.
_CROSS_CHECK = 0.2
# Support takes at least this many cases that could have shown a counterexample, and this share of those that were run.
_FEWEST, _SHARE = 6, 0.25
_LONGER, _FINER, _REFINEMENTS, _ROUNDS = 4, 4, 2, 8
_SHRINKS = 24

_DRAWS: Memo[list[Case]] = Memo(32)


class Sweep:
    def __init__(self, plan: Plan, settings: Settings, proved: bool) -> None:
        self._plan, self._seed, self._proved = plan, settings.seed, proved
        allowance, share = _ALLOWANCES[settings.effort], _CROSS_CHECK if proved else 1
        self._count = round(allowance.cases * share)
        self._budget, self._reserve = Budget(allowance.sweep * share), Budget(allowance.confirmation * share)
        self._laboratory = Laboratory(plan, settings.seed)
        self._confirmer = Confirmer(self._laboratory, self._reserve)
        self._alone = not plan.problem.variables and not plan.problem.open_laws
        # The latest outcome of each case that was run, and why each suspicious one was not refuted.
        self._outcomes: dict[int, Outcome] = {}
        self._doubts: dict[int, str] = {}

    def finding(self, first: Sequence[Case]) -> Finding:
        trials = self._trials(first)
        waiting = self._first_look(trials)
        for _ in range(_ROUNDS):
            self._outcomes |= zip(waiting, self._run(list(waiting.values())), strict=True)
            if (refuted := self._examine([n for n in waiting if self._outcomes[n].failing.any()], most=2)) is not None:
                return self._refutation(refuted)
            if not (waiting := self._next_round()):
                break
        if (refuted := self._examine(list(self._outcomes), most=1 if self._proved else 6)) is not None:
            return self._refutation(refuted)
        return self._summary(len(trials))

    def _trials(self, first: Sequence[Case]) -> list[Trial]:
        problem = self._plan.problem
        key = (
            model_key(problem.model),
            problem.hypothesis,
            *(tuple(m.items()) for m in (problem.variables, problem.start)),
        )
        drawn = _DRAWS.fetch(
            (key, self._count, self._seed), lambda: search.draw(problem, self._count, self._seed, tame=True)
        )
        given = list(search.completed(problem, first, self._seed))
        cases = {identity(case): case for case in ([*given, *drawn][:1] if self._alone else [*given, *drawn])}
        return [trial for case in cases.values() if (trial := Trial.of(self._plan, case, self._alone)) is not None]

    def _first_look(self, trials: Sequence[Trial]) -> dict[int, Trial]:
        """The cheapest cases that half the budget pays for. If they are too few, others are cut short."""
        order = sorted(range(len(trials)), key=lambda number: trials[number].steps)
        chosen = _affordable({number: trials[number] for number in order}, self._budget.left / 2)
        if len(chosen) < min(2 * _FEWEST, len(trials)):
            chosen = {number: trials[number] for number in order[: 2 * _FEWEST]}
            while cost(list(chosen.values())) > self._budget.left / 2:
                most = max(trial.steps for trial in chosen.values()) / 2
                chosen = {number: trial.longer(min(most / trial.steps, 1)) for number, trial in chosen.items()}
        self._budget.take(list(chosen.values()))
        return chosen

    def _run(self, trials: Sequence[Trial], laboratory: Laboratory | None = None) -> list[Outcome]:
        laboratory = laboratory or self._laboratory
        records = laboratory.records(trials, [first_choice(trial) for trial in trials])
        return [judge(trial, record, laboratory) for trial, record in zip(trials, records, strict=True)]

    def _next_round(self) -> dict[int, Trial]:
        """Suspicious cases first, then the cheapest."""
        again = {}
        for number, outcome in self._outcomes.items():
            trial = outcome.trial
            if outcome.passed or outcome.outside or number in self._doubts:
                continue
            if outcome.broken:
                if trial.refined < _REFINEMENTS and Status.NEGATIVE_RATE not in outcome.record.status:
                    again[number] = trial.finer(_FINER)
            elif trial.plan.long_run or not outcome.suspicious:
                again[number] = trial.longer(_LONGER)
        order = sorted(again, key=lambda number: (not self._outcomes[number].suspicious, again[number].steps))
        chosen = _affordable({number: again[number] for number in order}, self._budget.left)
        self._budget.take(list(chosen.values()))
        return chosen

    def _examine(self, numbers: Sequence[int], most: int) -> Refuted | None:
        """Try to confirm the most promising of the suspicious cases."""
        open_cases = [n for n in numbers if self._outcomes[n].suspicious and n not in self._doubts]
        for number in sorted(open_cases, key=lambda number: _promise(self._outcomes[number])):
            before = self._reserve.left
            result = self._confirmer.confirm(self._outcomes[number])
            if isinstance(result, Refuted):
                return result
            if isinstance(result, Cleared):
                self._outcomes[number] = result.outcome
            elif isinstance(result, Doubtful):
                self._doubts[number] = result.reason
            if (most := most - (self._reserve.left < before)) == 0:
                break
        return None

    def _refutation(self, refuted: Refuted) -> Finding:
        refuted = self._rounder(refuted)
        trial = refuted.outcome.trial
        witness = trial.witness(trial.starts[refuted.outcome.worst])
        return Finding(
            "refuted", "simulation", wording.refutation(refuted), witness, notes=wording.notes([refuted.outcome])
        )

    def _rounder(self, refuted: Refuted) -> Refuted:
        """A witness in rounder numbers that fails as clearly and as soon, if one is found and confirmed in its turn."""
        found = refuted.outcome.trial
        witness = found.witness(found.starts[refuted.outcome.worst])
        looks, outcomes = Budget(self._reserve.left / 4), {}
        tries = iter(range(_SHRINKS))

        def fails(case: Case) -> bool:
            if next(tries, None) is None or (trial := Trial.of(self._plan, case)) is None:
                return False
            trial = replace(trial, starts=trial.starts[:1], paths=BLOCK // 2 if trial.random else 1)
            trial = trial.longer(max(min(found.steps / 2 / trial.steps, _LONGER**2), 1))
            if trial.steps > found.steps or not looks.take([trial]):
                return False
            outcome = outcomes[identity(case)] = self._run([trial])[0]
            believable = not self._plan.long_run or outcome.weight and doubts.against_the_exponent(outcome) is None
            return bool(believable) and outcome.failing.mean() >= 0.9 * refuted.outcome.failing.mean()

        rounder = search.shrink(self._plan.problem, witness, fails)
        if rounder == witness:
            return refuted
        result = self._confirmer.confirm(outcomes[identity(rounder)])
        return result if isinstance(result, Refuted) else refuted

    def _summary(self, drawn: int) -> Finding:
        outcomes = self._outcomes
        notes = wording.notes(list(outcomes.values()))
        suspects = sorted(
            (n for n in outcomes if outcomes[n].suspicious), key=lambda number: _promise(outcomes[number])
        )
        if suspects:
            why = self._doubts.get(suspects[0], "the budget ran out before it could be confirmed")
            reason = (
                f"The claim seems to fail in {len(suspects)} of {wording.counted(len(outcomes), 'case')}. In the "
                f"clearest, {wording.suspicion(outcomes[suspects[0]])}; but {why}."
            )
            return Finding(
                "inconclusive", None, reason, notes=notes, suspects=_witnesses([outcomes[n] for n in suspects])
            )
        if blown := [each for each in outcomes.values() if self._plan.bounds and _blows_up(each)]:
            reason = f"In {wording.counted(len(blown), 'case')} paths blow up or become undefined, whatever the step."
            return Finding("inconclusive", None, reason, notes=notes, suspects=_witnesses(blown))
        inside = [each for each in outcomes.values() if not each.outside]
        passed = self._without_help([each for each in inside if each.passed])
        fewest = 1 if self._alone or self._proved else max(min(_FEWEST, drawn), _SHARE * len(inside), 1)
        if len(passed) >= fewest:
            return Finding("supported", "simulation", wording.support(passed, len(inside) - len(passed)), notes=notes)
        if not inside:
            reason = "No case was found inside the hypotheses; an example that meets them would help."
        else:
            reason = (
                f"Runs decided {len(passed)} of {wording.counted(len(inside), 'case')}, too few for support. "
                "The rest are too slow or too near a threshold, or a finite run cannot show this form; "
                "a greater effort may help."
            )
        return Finding("inconclusive", None, reason, notes=notes)

    def _without_help(self, passed: list[Outcome]) -> list[Outcome]:
        """The default scheme keeps states positive by design, so a bound counts only if Euler's scheme keeps it too."""
        if not self._plan.bounds or self._plan.long_run or self._proved:
            return passed
        euler = Laboratory(self._plan, self._seed, "euler")
        kept: list[Outcome] = []
        waiting = [each.trial for each in passed]
        for _ in range(_REFINEMENTS + 1):
            # As many steps, but shorter ones.
            waiting = [trial.finer(_FINER).longer(1 / _FINER) for trial in waiting]
            outcomes = self._run(waiting, euler)
            kept += [each for each in outcomes if each.passed]
            waiting = [each.trial for each in outcomes if not each.passed]
        return kept


def _affordable(trials: dict[int, Trial], work: float) -> dict[int, Trial]:
    """In the order given, each trial that still fits."""
    chosen: dict[int, Trial] = {}
    for number, trial in trials.items():
        if cost([*chosen.values(), trial]) <= work:
            chosen[number] = trial
    return chosen


def _promise(outcome: Outcome) -> tuple[float, float]:
    return -round(outcome.weight, 1), ugliness(outcome.trial.case) + outcome.trial.steps**0.25


def _blows_up(outcome: Outcome) -> bool:
    stops = outcome.record.status
    return outcome.trial.refined >= _REFINEMENTS and (Status.NOT_FINITE in stops or Status.TOO_COARSE in stops)


def _witnesses(outcomes: Sequence[Outcome]) -> tuple[Case, ...]:
    return tuple(outcome.trial.witness(outcome.trial.starts[outcome.worst]) for outcome in outcomes[:5])

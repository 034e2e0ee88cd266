"""Every method on one problem: the exact half and the empirical half, each checking the other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from itocheck.symbolic.forms import speaks_of_paths
from itocheck.verification.counterexamples import exact_refutation, refutation_among
from itocheck.verification.findings import Contradiction, Finding, Settings
from itocheck.verification.problem import Case, Problem
from itocheck.verification.results import Step
from itocheck.verification.rules.facts import steps
from itocheck.verification.rules.proving import prove, vacuity
from itocheck.verification.rules.setting import Setting
from itocheck.verification.simulation import simulate_claim
from itocheck.verification.witnesses import witness_of

MOST_SUSPECTS = 4


def decide(problem: Problem, settings: Settings, first: Sequence[Case] = ()) -> Finding:
    """`first` are cases to try before any others, such as the paper's own examples."""
    setting = Setting(problem)
    resolved = replace(problem, model=setting.model)
    if not settings.proofs:
        return simulate_claim(resolved, settings, first)
    if (empty := vacuity(setting)) is not None:
        return Finding(
            "vacuous", "exact", "No values meet the hypotheses, so the claim says nothing.", proof=steps([empty])
        )
    if (facts := prove(setting)) is not None:
        return _cross_checked(resolved, settings, first, steps(facts))
    on_paths = speaks_of_paths(problem.conclusion)
    if on_paths and (exact := exact_refutation(setting, settings, first)) is not None:
        return _illustrated(resolved, settings, exact)
    empirical = simulate_claim(resolved, settings, first)
    leads = [empirical.witness] if empirical.witness is not None else empirical.suspects[:MOST_SUSPECTS]
    if on_paths and empirical.evidence != "exact" and (exact := refutation_among(problem, leads)) is not None:
        return replace(exact, notes=empirical.notes, cross_check=empirical.reason)
    if on_paths and empirical.witness is not None and prove(Setting(problem.at(empirical.witness))) is not None:
        raise _contradiction(problem, empirical)
    return empirical


def _cross_checked(problem: Problem, settings: Settings, first: Sequence[Case], proof: tuple[Step, ...]) -> Finding:
    search = simulate_claim(problem, settings if speaks_of_paths(problem.conclusion) else _quick(settings), first, True)
    if search.verdict == "refuted":
        raise _contradiction(problem, search)
    scope = (
        "for all values and laws that meet the hypotheses"
        if problem.variables or problem.open_laws
        else "at these values"
    )
    reason = f"Proved {scope}, in {len(proof)} step{'s' * (len(proof) != 1)}."
    return Finding("proved", "exact", reason, proof=proof, notes=search.notes, cross_check=search.reason)


def _illustrated(problem: Problem, settings: Settings, exact: Finding) -> Finding:
    """What simulation makes of an exact witness. It cannot overrule it: the failure may be rare, or slow to show."""
    search = simulate_claim(problem.at(exact.witness or Case()), _quick(settings), proved=True)
    return replace(exact, notes=search.notes, cross_check=f"Simulation of the witness alone: {search.reason}")


def _quick(settings: Settings) -> Settings:
    return replace(settings, effort="quick") if settings.effort == "standard" else settings


def _contradiction(problem: Problem, refuted: Finding) -> Contradiction:
    witness = witness_of(problem, refuted.witness or Case())
    return Contradiction(f"The statement was proved, and also refuted at {witness}: {refuted.reason}")

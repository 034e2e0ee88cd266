"""The search for values at which the rules prove a claim about paths false."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from itocheck.symbolic.forms import InvasionExponent, Limit, speaks_of_paths
from itocheck.symbolic.laws import AnyLaw, Atoms
from itocheck.symbolic.statements import (
    FALSE,
    TIME,
    TRUE,
    And,
    Comparison,
    Not,
    Or,
    Statement,
    Stationary,
    all_of,
    conjuncts,
    symbol,
)
from itocheck.symbolic.thresholds import invasion_exponent
from itocheck.verification.findings import Finding, Settings
from itocheck.verification.problem import Case, Problem
from itocheck.verification.rules.facts import steps
from itocheck.verification.rules.goals import Goals
from itocheck.verification.rules.refuting import Refutation, refute
from itocheck.verification.rules.setting import Setting
from itocheck.verification.search import admits, completed, draw, shrink, starts
from itocheck.verification.search.admission import path_hypothesis, point_symbols
from itocheck.verification.search.drawing import identity

# Cases drawn for each aim, and from the hypotheses at large.
DRAWS = {"quick": 2, "standard": 4, "thorough": 16}
MOST_CASES = {"quick": 3, "standard": 8, "thorough": 60}
# After a witness without a start, this many more cases are tried for one that has a start.
PATIENCE = 3
# How nearly the two sides of a threshold agree at its edge.
EDGE = sp.Rational(1, 100)


def exact_refutation(setting: Setting, settings: Settings, first: Sequence[Case] = ()) -> Finding | None:
    return refutation_among(
        setting.problem, itertools.islice(_candidates(setting, settings, first), MOST_CASES[settings.effort])
    )


def refutation_among(problem: Problem, cases: Iterable[Case]) -> Finding | None:
    """The first of the cases that the rules confirm as a counterexample."""
    seen, startless, patience = set(), None, PATIENCE
    for case in cases:
        if identity(case) in seen:
            continue
        seen.add(identity(case))
        if (found := _refutation_at(problem, case)) is not None:
            finding = _finding(case, found)
            if found.start is not None:
                return finding
            startless = startless or finding
        if startless is not None and (patience := patience - 1) < 0:
            break
    return startless


def _refutation_at(problem: Problem, case: Case) -> Refutation | None:
    here = problem.at(Case(case.values, case.laws))
    offered = [case.start] if set(problem.model.states) <= case.start.keys() else []
    offered = [
        start for start in [*offered, *starts(here)] if problem.start or admits(problem, replace(case, start=start))
    ]
    if not offered or not admits(problem, case):
        return None
    if point_symbols(problem, problem.hypothesis):
        # The hypothesis speaks of the start or the path. Keep to one start, and prove the rest of it there.
        here = here.at(Case(start=offered[0]))
        if (assumed := path_hypothesis(here)) != all_of():
            here = replace(here, conclusion=Or(Not(assumed), here.conclusion))
        return refute(here, offered[:1])
    return refute(here, offered)


def _finding(case: Case, refutation: Refutation) -> Finding:
    """The reason is one sentence, since reports quote it."""
    sentences = dict.fromkeys(str(fact.says).rstrip(".") for fact in refutation.facts)
    reason = "; ".join(sentence[0].lower() + sentence[1:] for sentence in sentences)
    witness = replace(case, start=refutation.start or {})
    return Finding("refuted", "exact", f"At the witness, {reason}.", witness, steps(refutation.facts))


def _candidates(setting: Setting, settings: Settings, first: Sequence[Case]) -> Iterator[Case]:
    problem, count = setting.problem, DRAWS[settings.effort]
    if not problem.variables and not problem.open_laws:
        yield Case()
        return
    aims = [aim for aim in dict.fromkeys(_aims(setting)) if not aim.has(*problem.exists)]
    sources = [_inside(problem, aim, settings.seed, count) for aim in aims]
    sources += [edge_cases(problem, settings.seed, count)]
    sources += [_inside(problem, TRUE, settings.seed, count), completed(problem, first, settings.seed)]
    while sources:
        source = sources.pop(0)
        if (case := next(source, None)) is not None:
            yield case
            sources.append(source)


def _aims(setting: Setting) -> Iterator[Statement]:
    """Conditions on the parameters under which an average, or the invasion exponent, may contradict the conclusion."""
    comparisons = [part for part in conjuncts(setting.conclusion) if isinstance(part, Comparison) and part.has(Limit)]
    for comparison in comparisons if comparisons and setting.behaviour is not None else ():
        if (doubt := Goals(setting.behaviour).doubt(comparison)) is not None:
            yield doubt
    if not setting.model.infected or not setting.conclusion.has(Limit, Stationary):
        return
    exponent = invasion_exponent(setting.model)
    for comparison in comparisons:
        rates = [limit for limit in comparison.atoms(Limit) if isinstance(limit.argument * TIME, sp.log)]
        doubt = Not(comparison.xreplace(dict.fromkeys(rates, InvasionExponent())))
        if rates and exponent.expression is not None and not speaks_of_paths(doubt):
            yield doubt
    yield from (exponent.above(0), exponent.below(0))


def edge_cases(problem: Problem, seed: int, count: int) -> Iterator[Case]:
    """A threshold that is too generous fails first where it is barely met. The longest hypothesis is the threshold."""
    parts = [part for part in conjuncts(problem.hypothesis) if isinstance(part, Comparison)]
    parts = [part for part in parts if part.relation not in ("=", "!=") and not speaks_of_paths(part)]
    parts = [part for part in parts if not point_symbols(problem, part) and not part.has(sp.oo, -sp.oo)]
    for part in sorted(parts, key=lambda part: -part.difference.count_ops())[:1]:
        if "=" in part.relation:
            yield from itertools.islice(_inside(problem, Comparison(part.left, "=", part.right), seed, 1), 1)
        size = EDGE * sp.Add(*(sp.Abs(term, evaluate=False) for term in sp.Add.make_args(part.difference)))
        near = And(Comparison(part.difference, "<", size), Comparison(part.difference, ">", -size))
        yield from _inside(problem, near, seed, count)


def _inside(problem: Problem, aim: Statement, seed: int, count: int) -> Iterator[Case]:
    """Round cases that meet the hypotheses and the aim. A region too thin to be hit is entered by the solver."""
    problem = replace(problem, hypothesis=all_of(problem.hypothesis, aim))
    if aim == FALSE or Setting(problem).parameters.empty:
        return
    cases = draw(problem, count, seed)
    yield from cases
    if not cases:
        families = {noise.name: noise for noise in problem.open_laws if isinstance(noise.law, AnyLaw)}
        sizes = {name: [symbol(f"{mark.name} of {name}") for mark in noise.marks] for name, noise in families.items()}
        laws = {name: Atoms.point(*marks) for name, marks in sizes.items()}
        ranges = {size: noise.law.support for name, noise in families.items() for size in sizes[name]}
        widened = replace(problem.at(Case(laws=laws)), variables={**problem.variables, **ranges})
        if (values := Setting(widened).parameters.base.example()) is not None:
            chosen = {name: value for name, value in values.items() if name in problem.variables}
            partial = Case(chosen, {name: law.xreplace(values) for name, law in laws.items()})
            yield from (shrink(problem, case, lambda _: True) for case in completed(problem, [partial], seed))

"""From a statement about paths to the bounds and limits that would make it true, or false."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import sympy as sp

from itocheck.symbolic.evaluation import approximate
from itocheck.symbolic.forms import Expectation, HittingTime, Lim, LimInf, Limit, LimSup, PathForm, speaks_of_paths
from itocheck.symbolic.statements import (
    MIRRORED,
    OPPOSITE,
    TIME,
    Always,
    And,
    Comparison,
    Not,
    Or,
    Statement,
    Stationary,
    Ultimately,
    all_of,
    conjuncts,
)
from itocheck.verification.rules.behaviour import Behaviour
from itocheck.verification.rules.constraints import constraints_in
from itocheck.verification.rules.excursions import rises_again
from itocheck.verification.rules.facts import Fact, Words, given, rule
from itocheck.verification.rules.interior import never_settles, no_stationary_law, one_stationary_law, soon_reached
from itocheck.verification.rules.regions import Region
from itocheck.verification.rules.settling import at_values
from itocheck.verification.rules.tails import Instant, Quantity, TimeAverage, quantity
from itocheck.verification.solver import Defined

Facts = list[Fact]
_ASKED = {"=": "", "!=": "other than ", "<": "below ", "<=": "at most ", ">": "above ", ">=": "at least "}
LimitOf = Callable[[Quantity], tuple[sp.Expr, Facts] | None]


def _first(attempts: Iterable[Facts | None]) -> Facts:
    return given(next((facts for facts in attempts if facts is not None), None))


def _all(facts: Iterable[Fact | None]) -> Facts | None:
    found = []
    for fact in facts:
        if fact is None:
            return None
        found.append(fact)
    return found


def _against(found: Statement, comparison: Comparison) -> Words:
    """What the limits are, beside what the claim asks of them."""
    if isinstance(comparison.left, Limit) and not comparison.right.has(Limit):
        asked, level = f"{{}}, which is not {_ASKED[comparison.relation]}", comparison.right
        if level.free_symbols or (level.is_Rational and level.q < 1000) or math.isnan(value := approximate(level)):
            return Words(asked + "{}.", found, level)
        return Words(f"{asked}the right side, {value:.6g}.", found)
    return Words("{}, against {}.", found, comparison)


def _is_defined(region: Region, comparison: Comparison) -> bool:
    """Rearranging a comparison, or putting 0 into it, can cancel a part that has no value."""
    sides = [side for side in (comparison.left, comparison.right) if not side.is_Atom]
    return not sides or region.check(all_of(*map(Defined, sides))) is not None


@dataclass(frozen=True)
class Goals:
    behaviour: Behaviour

    @rule
    def settle(self, statement: Statement, truth: bool) -> Facts:
        """The facts by which the statement has that truth value on all the paths that the behaviour describes."""
        if not speaks_of_paths(statement):
            parameters = self.behaviour.invariant.parameters
            given(not parameters.varies(statement) and not parameters.is_switched(statement))
            return [self._arithmetic(statement, truth)]
        if isinstance(statement, Not):
            return given(self.settle(statement.part, not truth))
        if isinstance(statement, And | Or):
            if isinstance(statement, And) == truth:
                return [fact for part in statement.args for fact in given(self.settle(part, truth))]
            return _first(self.settle(part, truth) for part in statement.args)
        if isinstance(statement, Stationary):
            given(self.behaviour.event is None)
            return [given((one_stationary_law if truth else no_stationary_law)(given(self.behaviour.occupation)))]
        if isinstance(statement, Always | Ultimately):
            return self._lasting(statement, truth)
        given(isinstance(statement, Comparison))
        methods = [self._by_limits, self._by_bound, self._by_averages, self._by_shape]
        if not truth:  # a reader wants to know the true value
            methods.insert(1, methods.pop(2))
        elif statement.relation != "=":  # a bound is often found without the limits, which are costly
            methods.insert(0, methods.pop(1))
        return _first(method(statement, truth) for method in methods)

    @rule
    def doubt(self, comparison: Comparison) -> Statement:
        """A condition on the parameters under which the averaged equations contradict the comparison."""
        known, _ = self._with_values(comparison, lambda tail: tail.ergodic_limit() or tail.limit())
        return Not(comparison.xreplace(known))

    def _arithmetic(self, statement: Statement, truth: bool, *grounds: Fact) -> Fact:
        check = self.behaviour.invariant.parameters.check(statement if truth else Not(statement))
        return Fact.by("inequality", Words(f"{{}} is {'true' if truth else 'false'}.", statement), check, *grounds)

    def _lasting(self, statement: Always | Ultimately, truth: bool) -> Facts:
        habitat, part = self.behaviour.invariant, statement.part
        given(not speaks_of_paths(part))
        if truth and (check := habitat.inside.check(part)) is not None:
            return [Fact.by("inequality on the invariant set", Words("{}", statement), check, *habitat.facts)]
        gaps = [constraint for constraint in constraints_in(part) if constraint.relation != "="]
        tails = [given(quantity(self.behaviour, constraint.left)) for constraint in gaps]
        if not truth:
            return _first(_all([tail.often("<", sp.S.Zero)]) for tail in tails)
        given(isinstance(statement, Ultimately) and len(gaps) == len(set(conjuncts(part))))
        later = habitat.inside.where(Comparison(TIME, ">", 0))
        given(all(_is_defined(later, comparison) for comparison in conjuncts(part)))
        return given(_all(tail.eventually(">", sp.S.Zero) for tail in tails))

    @rule
    def _by_limits(self, comparison: Comparison, truth: bool) -> Facts:
        return self._by_values(comparison, truth, lambda tail: tail.limit())

    @rule
    def _by_averages(self, comparison: Comparison, truth: bool) -> Facts:
        return self._by_values(comparison, truth, lambda tail: tail.ergodic_limit() or tail.limit())

    def _with_values(self, comparison: Comparison, limit_of: LimitOf) -> tuple[dict[Limit, sp.Expr], Facts]:
        values, facts = {}, []
        for limit in sorted(comparison.atoms(Limit), key=str):
            values[limit], grounds = given(limit_of(given(quantity(self.behaviour, limit.argument))))
            facts += grounds
        known, parameters = comparison.xreplace(values), self.behaviour.invariant.parameters
        given(not known.has(PathForm) and not parameters.varies(known) and not parameters.is_switched(known))
        return values, facts

    def _by_values(self, comparison: Comparison, truth: bool, limit_of: LimitOf) -> Facts:
        """Every limit in the comparison has a known value."""
        values, facts = self._with_values(comparison, limit_of)
        names = {limit: sp.Dummy(real=True) for limit in values}
        there = self.behaviour.invariant.parameters.where(at_values({names[k]: v for k, v in values.items()}))
        given(not truth or _is_defined(there, comparison.xreplace(names)))
        fact = self._arithmetic(comparison.xreplace(values), truth, *facts)
        found = And(*(Comparison(limit, "=", value) for limit, value in values.items()))
        says = Words("{}, so {} is true.", found, comparison) if truth else _against(found, comparison)
        return [
            Fact(
                "known limits", Words("{}", comparison) if truth and found.args == (comparison,) else says, fact.grounds
            )
        ]

    @rule
    def _by_bound(self, comparison: Comparison, truth: bool) -> Facts:
        """The comparison is a bound on one limit."""
        limit, relation, level = self._isolated(comparison)
        parameters = self.behaviour.invariant.parameters
        if not truth and parameters.check(Not(Defined(level))):
            return [Fact("inequality", Words("{} is undefined, so the comparison is false.", level))]
        given(parameters.check(Defined(level)))
        given(not truth or _is_defined(parameters, comparison.xreplace({limit: sp.Dummy(real=True)})))
        tail = given(quantity(self.behaviour, limit.argument))

        def bound(side: str) -> Fact | None:
            """For `lim`, truth needs the far limit, while the near one is enough to show falsehood."""
            far = truth if isinstance(limit, Lim) else isinstance(limit, LimSup) == side.startswith("<")
            return tail.eventually(side, level) if far else tail.often(side, level)

        if truth and isinstance(limit, Lim):
            given(relation == "=")  # any other relation needs the limit to exist
        wanted = relation if truth else OPPOSITE[relation]
        if wanted == "=":
            given(truth or not isinstance(limit, Lim))
            return given(_all(bound(side) for side in (">=", "<=")))
        return _first(_all([bound(side)]) for side in ((">", "<") if wanted == "!=" else (wanted,)))

    def _isolated(self, comparison: Comparison) -> tuple[Limit, str, sp.Expr]:
        parameters = self.behaviour.invariant.parameters
        limits = comparison.atoms(Limit)
        given(len(limits) == 1 and not comparison.has(sp.oo, -sp.oo))
        limit, unknown = limits.pop(), sp.Dummy(real=True)
        left, right = (side.xreplace({limit: unknown}) for side in (comparison.left, comparison.right))
        given(left.has(unknown) != right.has(unknown))
        slope = (left - right).diff(unknown)
        given(not slope.has(unknown) and (left - right).is_polynomial(unknown))
        level = -(left - right).xreplace({unknown: sp.S.Zero}) / slope
        given(not (level.has(PathForm) or parameters.varies(sp.Tuple(level, slope)) or parameters.is_switched(level)))
        if parameters.holds(slope, ">"):
            return limit, comparison.relation, level
        parameters.require(slope, "<")
        return limit, MIRRORED[comparison.relation], level

    @rule
    def _by_shape(self, comparison: Comparison, truth: bool) -> Facts:
        """Comparisons that ask only whether something is finite, or converges."""
        left, relation, right = comparison.left, comparison.relation, comparison.right
        if left == sp.oo:
            left, relation, right = right, MIRRORED[relation], left
        if right == sp.oo:
            given(relation in ("<", "!=", "=", ">="))
            return [self._finite(left) if (relation in ("<", "!=")) == truth else self._infinite(left)]
        if {type(left), type(right)} == {LimSup, LimInf} and left.argument == right.argument:
            apart = {"!=", ">", ">="} if isinstance(left, LimSup) else {"!=", "<", "<="}
            given((relation in apart) == truth)
            limit = left
        else:
            given(not truth)
            limit = given(next((side for side in (left, right) if isinstance(side, Lim)), None))
        given(not limit.argument.has(PathForm))
        return [given(never_settles(given(self.behaviour.occupation), limit.argument))]

    def _infinite(self, form: sp.Expr) -> Fact:
        given(isinstance(form, LimSup) and isinstance(quantity(self.behaviour, form.argument), Instant))
        grounds = given(rises_again(given(self.behaviour.laws), form.argument))
        return Fact.by("excursions", Words("{} is infinite.", form), *grounds)

    def _finite(self, form: sp.Expr) -> Fact:
        behaviour = self.behaviour
        if isinstance(form, Expectation) and isinstance(form.argument, HittingTime):
            return given(soon_reached(given(behaviour.occupation), form.argument.argument))
        given(isinstance(form, LimSup | LimInf))
        tail, says = given(quantity(behaviour, form.argument)), Words("{} is finite.", form)
        given(not tail.function.has(TIME))
        if behaviour.habitat.growth.order(tail.function) == 0:
            return Fact.by("inequality on the invariant set", says, *behaviour.habitat.facts)
        given(isinstance(form, LimInf) or not isinstance(tail, Instant))
        tightness = given(tail.behaviour.tightness)
        given(
            (tightness.growth if isinstance(tail, TimeAverage) else behaviour.habitat.growth).order(tail.function) <= 1
        )
        return Fact.by("dissipation", says, tightness.fact)

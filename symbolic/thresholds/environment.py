"""What the rare infected states live in: regimes, seasons, and uninfected states that have settled to a law."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from itocheck.symbolic.derived import Underivable, Workings
from itocheck.symbolic.evaluation import enclose
from itocheck.symbolic.forms import Area
from itocheck.symbolic.integrals import split_terms
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian, Driver, Jumps, Markov
from itocheck.symbolic.rational import factored
from itocheck.symbolic.signs import POSITIVE, Ranges, simplified, surely
from itocheck.symbolic.statements import FALSE, TIME, Comparison, Statement, all_of, conjuncts
from itocheck.symbolic.thresholds.densities import StationaryDensity
from itocheck.symbolic.thresholds.linear import Linear, for_every_mark
from itocheck.symbolic.thresholds.moments import polynomial_mean
from itocheck.symbolic.thresholds.seasons import Season
from itocheck.symbolic.thresholds.subsystems import (
    all_terms,
    subsystem,
    switched_names,
    symbols_of,
    upstream,
    varying,
    with_chains_of,
)

_PHASE = sp.Dummy("t", real=True)


@dataclass(frozen=True)
class Environment:
    """`model` holds the chains, and the equations of the states that have one attracting stationary or periodic law."""

    model: Model

    def felt_by(self, expressions: Iterable[sp.Basic]) -> set[sp.Symbol]:
        return symbols_of(expressions) & varying(self.model)

    @cached_property
    def ranges(self) -> Ranges:
        """The parameters' intervals, and the half-line for each state whose own equation keeps it there."""
        ranges = dict(self.model.parameters)
        positive = list(self.model.states)
        while (kept := [y for y in positive if self._stays_positive(y, positive)]) != positive:
            positive = kept
        return ranges | dict.fromkeys(positive, POSITIVE)

    def _stays_positive(self, y: sp.Symbol, positive: list[sp.Symbol]) -> bool:
        alone, edge = subsystem(self.model, [y]), {y: sp.S.Zero}
        ranges = {**self.model.parameters, **dict.fromkeys(positive, POSITIVE)}
        inflow = sp.Add(*(term for term in sp.Add.make_args(sp.expand_mul(alone.flow[0])) if not _has_factor(term, y)))
        parts = [Comparison(inflow.xreplace(edge), ">=", 0)]
        parts += [Comparison((n.rate * n.coefficients[0]).xreplace(edge), "=", 0) for n in alone.of_kind(Brownian)]
        parts += [for_every_mark(y + noise.coefficients[0], ">", noise, ranges) for noise in alone.of_kind(Jumps)]
        return all(surely(all_of(*parts).xreplace(regime), ranges) for regime in self.model.regimes)

    def throughout(self, statement: Statement, positive: Sequence[sp.Symbol] = ()) -> Statement:
        """A condition on the parameters for it to hold in every state of the environment, and for all `positive`."""
        ranges = {**self.ranges, **dict.fromkeys(positive, POSITIVE)}
        each = all_of(*(simplified(statement.xreplace(regime), ranges) for regime in self.model.regimes))
        variables = varying(self.model) | set(positive)
        return simplified(all_of(*(_for_all(part, variables, ranges) for part in conjuncts(each))), ranges)

    def mean(self, expression: sp.Expr, workings: Workings) -> sp.Expr:
        """The almost-sure limit of the time average."""
        if not (felt := self.felt_by([expression])):
            return expression
        driving = symbols_of(all_terms(self._behind([expression])))
        for chain in self.model.of_kind(Markov):
            if switched_names(chain) & (felt | driving):
                require_ergodic(chain, self.model, workings)
            if switched_names(chain) & felt and not switched_names(chain) & driving:
                workings.used("the average over the regimes")
                return self.mean(chain.average(expression), workings)
        total = sp.S.Zero
        for term, weight in split_terms(expression, felt).items():
            total += weight * sp.Mul(*(self._factor_mean(factor, workings) for factor in self._independent(term)))
        return total

    def _behind(self, expressions: list[sp.Expr]) -> Model:
        """The part of the model that the expressions depend on."""
        part = subsystem(self.model, upstream(self.model, symbols_of(expressions)))
        return with_chains_of(part, [*expressions, *all_terms(part)])

    def _independent(self, term: sp.Expr) -> list[sp.Expr]:
        """The term as a product of factors that share no state, no noise and no season."""
        groups: list[tuple[set[object], sp.Expr]] = []
        for factor in sp.Mul.make_args(term) if term != 1 else ():
            part = self._behind([factor])
            sources: set[object] = {*part.states, *(noise.name for noise in part.noises if not noise.silent)}
            sources |= symbols_of([factor, *all_terms(part)]) & {TIME}
            for shared, other in [group for group in groups if group[0] & sources]:
                groups.remove((shared, other))
                sources, factor = sources | shared, factor * other
            groups.append((sources, factor))
        return [factor for _, factor in groups]

    def _factor_mean(self, factor: sp.Expr, workings: Workings) -> sp.Expr:
        part = self._behind([factor])
        if not part.states:
            return self._seasonal_mean(factor, part, workings)
        with workings.attempt():
            return polynomial_mean(factor, part, workings)
        with workings.attempt():
            return self._logistic_mean(factor, part, workings)
        if self.felt_by([factor]) - set(part.states):
            raise Underivable("no exact mean is known over this environment")
        return StationaryDensity.of(part, workings).mean(factor, workings)

    def _seasonal_mean(self, factor: sp.Expr, part: Model, workings: Workings) -> sp.Expr:
        if part.of_kind(Markov):
            return self.mean(factor, workings)
        workings.used("the average over the seasons")
        with workings.attempt():
            return polynomial_mean(factor, part, workings)
        period = Season.of([factor], workings).period
        if factor.free_symbols != {TIME}:
            raise Underivable("the mean over the seasons is found by quadrature, which needs numbers")
        mean = Area(factor.xreplace({TIME: _PHASE * period}), _PHASE, sp.S.Zero, sp.S.One, sp.S.Half)
        enclose(mean)  # raises unless the integral converges
        return mean

    def _logistic_mean(self, factor: sp.Expr, part: Model, workings: Workings) -> sp.Expr:
        """The drift of log y has mean zero, so the mean of the crowding term is the growth rate of a rare y."""
        y = next(state for state in part.states if factor.has(state))
        alone = subsystem(part, [y])
        crowding = logistic_crowding(alone)
        ratios = {factored((factor / (crowding * y)).xreplace(regime)) for regime in part.regimes}
        if len(ratios) > 1 or self.felt_by(ratios) or y in upstream(part, symbols_of(all_terms(alone)) - {y}):
            raise Underivable("no exact mean is known over this environment")
        workings.used("the mean of a logistic state, from the drift of its logarithm")
        return ratios.pop() * self.mean(Linear.of(alone, {y: sp.S.Zero}).log_drift(0), workings)


def logistic_crowding(model: Model) -> sp.Expr:
    """The a of one equation dy = y*(r - a*y) dt + noise proportional to y."""
    (y,) = model.states
    terms = split_terms(model.drift[0], {y})
    if y**2 not in terms or not set(terms) <= {y, y**2} or not has_proportional_noise(model):
        raise Underivable("the equation is not logistic")
    return -terms[y**2]


def has_proportional_noise(model: Model) -> bool:
    (y,) = model.states
    return not any(factored(n.coefficients[0] / y).has(y) or n.rate.has(y) for n in model.of_kind(Driver))


def require_ergodic(chain: Markov, model: Model, workings: Workings) -> None:
    rates = [rate for row in chain.rates for rate in row]
    if symbols_of(rates) & varying(model):
        raise Underivable(f"the rates of `{chain.name}` are not constant")
    leaving = [rate for k, row in enumerate(chain.rates) for j, rate in enumerate(row) if j != k]
    signs = [Comparison(rate, ">=", 0) for rate in leaving] + [Comparison(w, ">", 0) for w in chain.tree_weights]
    workings.require(f"the chain `{chain.name}` is reducible", *signs)


def _for_all(statement: Statement, variables: set[sp.Symbol], ranges: Ranges) -> Statement:
    """A sum of positive functions of the variables is positive if their weights are."""
    if not statement.free_symbols & variables:
        return statement
    if not isinstance(statement, Comparison) or statement.relation not in (">", ">="):
        return FALSE
    terms = split_terms(statement.difference, variables)
    if not all(surely(Comparison(term, ">", 0), ranges) for term in terms):
        return FALSE
    weights = [Comparison(weight, ">=", 0) for weight in terms.values() if len(terms) > 1]
    return all_of(*weights, Comparison(sp.Add(*terms.values()), statement.relation, 0))


def _has_factor(term: sp.Expr, y: sp.Symbol) -> bool:
    """Whether the term is y times a logarithm, which vanishes at zero though it has no value there."""
    return y in sp.Mul.make_args(term) and term.has(sp.log)

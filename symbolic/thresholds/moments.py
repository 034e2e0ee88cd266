"""Exact long-run means of polynomials, where the generator maps polynomials to ones of no higher degree.

The generator of anything integrable has mean zero. For each monomial in each regime that is one linear equation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import sympy as sp

from itocheck.symbolic.derived import Underivable, Workings
from itocheck.symbolic.integrals import split_terms
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian, Driver, Markov
from itocheck.symbolic.rational import shortest, solve
from itocheck.symbolic.signs import surely
from itocheck.symbolic.statements import all_of
from itocheck.symbolic.thresholds.linear import Linear
from itocheck.symbolic.thresholds.matrices import stable
from itocheck.symbolic.thresholds.seasons import COSINE, SINE, Season, circle_mean
from itocheck.symbolic.thresholds.subsystems import all_terms, switching_matrix

# A monomial in one regime, by the regime's index.
Moment = tuple[sp.Expr, int]
Combination = dict[Moment, sp.Expr]
MOST_MOMENTS = 40


def polynomial_mean(expression: sp.Expr, model: Model, workings: Workings) -> sp.Expr:
    """The long-run mean of a polynomial in the model's states, with coefficients that switch or follow the seasons."""
    equations = _MomentEquations(model, Season.of([expression, *all_terms(model)], workings))
    wanted: Combination = {}
    for index, regime in enumerate(model.regimes):
        wanted |= equations.combination(expression.xreplace(regime), index)
    _require_finite(max((equations.degree(monomial) for monomial, _ in wanted), default=0), equations, workings)
    unknowns, rows = _closure([moment for moment in wanted if equations.degree(moment[0])], equations.generator_of)
    stationary = _stationary_law(model)

    def known(combination: Combination) -> sp.Expr:
        constants = [(moment, weight) for moment, weight in combination.items() if moment not in unknowns]
        return sp.Add(*(weight * circle_mean(monomial) * stationary[k] for (monomial, k), weight in constants))

    values = solve(_matrix(unknowns, rows), sp.Matrix([-known(row) for row in rows])) if unknowns else []
    if values is None:
        raise Underivable("the moment equations are singular")
    if unknowns:
        workings.used("exact moments of the stationary law")
    return shortest(known(wanted) + sp.Add(*(wanted.get(m, 0) * v for m, v in zip(unknowns, values, strict=True))))


class _MomentEquations:
    def __init__(self, model: Model, season: Season) -> None:
        self.model, self.season = model, season
        self.unswitched = replace(model, noises=model.of_kind(Driver))
        self.rates = switching_matrix(model)

    def degree(self, monomial: sp.Expr) -> int:
        return sum(int(monomial.as_powers_dict().get(state, 0)) for state in self.model.states)

    def combination(self, expression: sp.Expr, regime: int) -> Combination:
        variables = {COSINE, SINE, *self.model.states}
        terms = split_terms(self.season.on_circle(expression), variables)
        for term in terms:
            powers = {} if term == 1 else term.as_powers_dict()
            if not all(base in variables and sp.S(power).is_Integer and power > 0 for base, power in powers.items()):
                raise Underivable("the rates are not polynomials in the noisy states")
        return {(term, regime): weight for term, weight in terms.items()}

    def generator_of(self, moment: Moment) -> Combination:
        monomial, here = moment
        turning = self.season.frequency * (COSINE * monomial.diff(SINE) - SINE * monomial.diff(COSINE))
        moving = self.unswitched.generator(monomial).xreplace(self.model.regimes[here])
        row = self.combination(moving + turning, here)
        if any(self.degree(term) > self.degree(monomial) for term, _ in row):
            raise Underivable("the moment equations do not close")
        for other in range(self.rates.rows):
            if self.rates[other, here] != 0:
                row[monomial, other] = row.get((monomial, other), sp.S.Zero) + self.rates[other, here]
        return row


def _closure(
    first: Iterable[Moment], row_of: Callable[[Moment], Combination]
) -> tuple[list[Moment], list[Combination]]:
    """All moments of states that the first ones lead to, each with its equation."""
    moments, rows = list(first), []
    for moment in moments:
        if len(moments) > MOST_MOMENTS:
            raise Underivable("the moment equations do not close")
        rows.append(row_of(moment))
        moments += [other for other in rows[-1] if other not in moments and other[0].free_symbols - {COSINE, SINE}]
    return moments, rows


def _matrix(moments: list[Moment], rows: list[Combination]) -> sp.Matrix:
    return sp.Matrix([[row.get(moment, 0) for moment in moments] for row in rows])


def _require_finite(degree: int, equations: _MomentEquations, workings: Workings) -> None:
    """The equations have a solution also where tails are too heavy for the moments to exist, so check that they do.

    An odd moment bounds the absolute one only if the linear part keeps signs; otherwise the next even one must exist.
    """
    if degree == 0:
        return
    model = equations.model
    linear = linear_part(model)
    keeps_signs = all_of(*(linear.at(regime).keeps_signs(workings.ranges) for regime in model.regimes))
    degree += degree % 2 and not surely(keeps_signs, workings.ranges)

    def top_row(moment: Moment) -> Combination:
        row = {
            key: weight for key, weight in equations.generator_of(moment).items() if equations.degree(key[0]) == degree
        }
        if any(monomial.has(COSINE, SINE) for monomial, _ in row):
            raise Underivable("the moment equations do not close")
        return row

    powers = [(state**degree, k) for state in model.states for k in range(len(model.regimes))]
    finite = stable(_matrix(*_closure(powers, top_row)), workings.ranges)
    workings.require("the stationary law has tails too heavy for the mean to exist", finite)


def linear_part(model: Model) -> Linear:
    """The equations of the difference of two solutions of an affine model, without noise that grows like a root."""

    def is_affine(term: sp.Expr) -> bool:
        return not any(term.diff(state).has(*model.states) for state in model.states)

    noises = []
    for noise in model.of_kind(Driver):
        if noise.rate.has(*model.states) or not all(map(is_affine, noise.coefficients)):
            if not (isinstance(noise, Brownian) and all(is_affine(noise.rate * c**2) for c in noise.coefficients)):
                raise Underivable("the noise is not linear in the states")
        else:
            noises.append(noise)
    if not all(map(is_affine, model.drift)):
        raise Underivable("the drift is not linear in the states")
    return Linear.of(replace(model, noises=tuple(noises)), {})


def _stationary_law(model: Model) -> list[sp.Expr]:
    law = [sp.S.One]
    for chain in model.of_kind(Markov):
        law = [first * second for first in law for second in chain.stationary_law]
    return law

"""Rule: if a weighted sum V of the states has generator(V) <= K - cV and noise of at most linear size, then some
moment of order above 1 stays bounded. So V/t -> 0, and time averages of whatever grows linearly are well behaved."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import sympy as sp

from itocheck.symbolic.laws import AnyLaw, Density, Exponential, Normal
from itocheck.symbolic.noise import Brownian, Driver, Jumps
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.growth import Growth, crowding
from itocheck.verification.rules.habitat import Habitat, shakes
from itocheck.verification.rules.sums import balanced_sums, groups


@dataclass(frozen=True)
class Tightness:
    """`gaussian` gives the stationary law of each Ornstein-Uhlenbeck state; `growth` treats those as mild.

    `sums` and `squares` are functions that have a moment of order above 1, and so has their noise.
    """

    gaussian: Mapping[sp.Symbol, Normal]
    sums: tuple[sp.Expr, ...]
    growth: Growth
    fact: Fact
    squares: tuple[sp.Expr, ...] = ()


@rule
def tightness(habitat: Habitat) -> Tightness:
    states = habitat.model.states
    gaussian = {state: law for state in states if (law := _ornstein_uhlenbeck(habitat, state)) is not None}
    growth = Growth(habitat.closure, habitat.nonnegative, habitat.bounded, tuple(gaussian))
    known, sums = {*habitat.bounded, *gaussian}, []
    checks = [Check(Words("{} is an Ornstein-Uhlenbeck process.", state)) for state in gaussian]
    if habitat.bounded:
        checks.append(Check(Words("{} stay bounded.", [state for state in states if state in habitat.bounded])))
    while len(known) < len(states):
        total = given(next(_dissipated_sums(habitat, growth, known), None))
        known.update(habitat.inside.states_in(total))
        sums.append(total)
        says = "With V = {}, generator(V) <= K (1 + the states before it) - cV, and V's noise grows at most linearly."
        mild = [state for state in habitat.inside.states_in(habitat.model.generator(total)) if state in gaussian]
        caveat = Words(" K may grow exponentially in {}, which has all exponential moments." if mild else "", mild)
        checks.append(Check(Words(says + "{}", total, caveat)))
    says = "Paths are tight: a moment of order above 1 stays bounded, and each state divided by t tends to 0."
    return Tightness(gaussian, tuple(sums), growth, Fact.by("dissipation", Words(says), *checks, *habitat.facts))


@rule
def _ornstein_uhlenbeck(habitat: Habitat, state: sp.Symbol) -> Normal:
    model, parameters = habitat.model, habitat.parameters
    drift = model.flow[model.states.index(state)]
    terms = parameters.terms(drift)
    given(state not in habitat.nonnegative and state in terms and terms.keys() <= {sp.S.One, state})
    moving = [(noise, size) for noise, size in shakes(model, state) if size != 0]
    given(all(isinstance(noise, Brownian) for noise, _ in moving))
    variance = sp.Add(*(noise.rate * size**2 for noise, size in moving))
    given(not any(parameters.varies(size * noise.rate) for noise, size in moving) and not parameters.varies(variance))
    given(not parameters.is_switched(sp.Tuple(drift, variance)))
    parameters.require(terms[state], "<")
    return Normal(-terms.get(sp.S.One, sp.S.Zero) / terms[state], sp.sqrt(-variance / (2 * terms[state])))


def _dissipated_sums(habitat: Habitat, growth: Growth, known: Collection[sp.Symbol]) -> Iterator[sp.Expr]:
    for group in groups(habitat.nonnegative):
        if new := [state for state in group if state not in known]:
            yield from (
                total for total in balanced_sums(habitat, group) if _dissipates(habitat, growth, total, new, known)
            )


def _dissipates(habitat: Habitat, growth: Growth, total: sp.Expr, new: list[sp.Symbol], known: Collection) -> bool:
    """Each new state decays or crowds itself out, and every other term is negative or outweighed."""
    inside = habitat.inside
    terms = inside.terms(habitat.model.generator(total))
    crowded = crowding(inside, terms, inside.states_in(total))
    if not all(state in crowded or inside.holds(terms.get(state, sp.S.Zero), "<") for state in new):
        return False

    def outweighed(term: sp.Expr) -> bool:
        order, states = growth.order(term), set(inside.states_in(term))
        unbounded = states - {*growth.bounded, *growth.mild}
        if len(unbounded) == 1 and unbounded <= crowded.keys():
            return order < crowded[unbounded.pop()]
        return order == 0 or (order <= 1 and states <= {*known, *crowded} and _is_plain(term, growth))

    return has_linear_noise(habitat, total, {*known, *new}) and all(
        outweighed(term) or inside.holds(factor * term, "<=") for term, factor in terms.items()
    )


def _is_plain(term: sp.Expr, growth: Growth) -> bool:
    return term.free_symbols.isdisjoint(growth.mild)


def has_linear_noise(habitat: Habitat, total: sp.Expr, among: Collection[sp.Symbol]) -> bool:
    """The sum's noise is at most linear in the states `among`, with bounded rates and marks that have all moments."""
    return all(
        habitat.growth.order(noise.rate) == 0
        and (habitat.growth.order(size) == 0 or set(habitat.inside.states_in(size)) <= set(among))
        and habitat.growth.order(size) <= (0 if size.free_symbols & set(_signed(habitat)) else 1)
        and has_moments(habitat, noise, size)
        for noise, size in shakes(habitat.model, total)
        if not habitat.inside.base.is_zero(size)
    )


def _signed(habitat: Habitat) -> list[sp.Symbol]:
    return [state for state in habitat.model.states if state not in habitat.nonnegative]


def has_moments(habitat: Habitat, noise: Driver, size: sp.Expr) -> bool:
    """The size is a sum of functions of the states, each times a function of the marks that has all moments."""
    if not isinstance(noise, Jumps) or noise.law is None or not noise.law.has(AnyLaw, Density):
        return True
    terms = habitat.inside.terms(size)
    if any(term.has(*noise.marks) for term in terms):
        return False
    gaussian = noise.law.has(Normal) and not noise.law.has(Exponential)
    for factor in terms.values():
        lines = {node: sp.Dummy() for node in factor.atoms(sp.exp) if gaussian and _is_exponential_line(node, noise)}
        factor = factor.xreplace(lines)
        if not (factor.is_polynomial(*noise.marks) and factor.is_rational_function(*noise.marks, *lines.values())):
            return False
    return True


def _is_exponential_line(node: sp.exp, noise: Jumps) -> bool:
    return not any(node.args[0].diff(mark).has(*noise.marks) for mark in noise.marks)

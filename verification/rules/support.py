"""Rule: the time averages of a tight path settle, along subsequences, to *long-run laws* on one closed set."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf

import sympy as sp

from itocheck.symbolic.noise import Brownian, Driver, Jumps, Markov
from itocheck.symbolic.statements import TIME, Comparison, Or, all_of
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.growth import Growth, is_smooth, smoothness
from itocheck.verification.rules.habitat import Habitat, shakes
from itocheck.verification.rules.logarithms import PerCapita, per_capita
from itocheck.verification.rules.regions import Region
from itocheck.verification.rules.tightness import Tightness


@dataclass(frozen=True, eq=False)
class Support:
    """Every long-run law lives on `region`, and averages the generator of a test function to 0."""

    habitat: Habitat
    tightness: Tightness
    region: Region
    fact: Fact
    _rates: dict[sp.Symbol, PerCapita | None] = field(default_factory=dict)

    @property
    def growth(self) -> Growth:
        return self.tightness.growth

    def is_continuous(self, function: sp.Expr) -> bool:
        return _is_periodic(self.region, function) and is_smooth(self.region, function)

    def has_averages(self, function: sp.Expr) -> bool:
        """Whether the function's time averages tend to its means under the long-run laws."""
        return self.is_continuous(function) and self.growth.order(function) <= 1

    def per_capita(self, state: sp.Symbol) -> PerCapita | None:
        """The growth rate of a state that stays positive."""
        if state not in self._rates:
            positive = state in self.habitat.positive
            found = per_capita(self.habitat, self.growth, self.habitat.model, state) if positive else None
            self._rates[state] = found if found is not None and self.is_continuous(found.rate) else None
        return self._rates[state]


@rule
def support(habitat: Habitat, tightness: Tightness) -> Support:
    model = habitat.model
    fed = [Comparison(state, ">", 0) for state in habitat.nonnegative if _is_fed(habitat, state)]
    region = habitat.ultimate.where(all_of(*fed), Words(" where long-run laws live"))
    drivers = model.of_kind(Driver)
    for part in [*model.flow, *(noise.rate for noise in drivers)]:
        given(_is_periodic(region, part) and is_smooth(region, part) and habitat.local.order(part) < inf)
    for noise in drivers:
        needs = all_of(*(given(smoothness(region, part)) for part in noise.coefficients))
        given(all(_is_periodic(region, part) and habitat.local.order(part) < inf for part in noise.coefficients))
        if isinstance(noise, Jumps):
            # No jump wipes a state out, so the faces of the boundary exchange no mass.
            after = ((state, noise.after(state, model.states)) for state in habitat.nonnegative)
            kept = (Or(Comparison(state, "=", 0), Comparison(new, ">", 0)) for state, new in after if new != state)
            given(region.check_marks(noise, all_of(needs, *kept)))
            given(tightness.growth.order(noise.rate) == 0)
        else:
            given(region.check(needs))
    checks = [Check(Words("The coefficients are continuous there, and periodic or constant in time."))]
    for chain in model.of_kind(Markov):
        irreducible = given(habitat.parameters.check(all_of(*(Comparison(w, ">", 0) for w in chain.tree_weights))))
        checks.append(Check(Words("The chain {} is irreducible.", chain.regime), irreducible.method))
    says = Words(
        "Time averages converge along subsequences, to long-run laws under which generators average to 0{}.",
        Words(" and {}", all_of(*fed)) if fed else Words(""),
    )
    return Support(habitat, tightness, region, Fact.by("long-run laws", says, *checks, tightness.fact))


def _is_fed(habitat: Habitat, state: sp.Symbol) -> bool:
    """The state has a constant inflow, while its losses and its variance vanish with it."""
    model, inside = habitat.model, habitat.inside
    terms = inside.terms(model.flow[model.states.index(state)])
    variances = (noise.rate * size**2 for noise, size in shakes(model, state) if isinstance(noise, Brownian))
    return (
        inside.holds(terms.get(sp.S.One, sp.S.Zero), ">")
        and all(habitat.local.order(term / state) == 0 or inside.holds(term * k, ">=") for term, k in terms.items())
        and all(habitat.local.order(variance / state) == 0 for variance in variances)
    )


def _is_periodic(region: Region, expression: sp.Expr) -> bool:
    """Time enters only through sines and cosines of fixed frequencies."""
    waves = [wave for wave in expression.atoms(sp.sin, sp.cos) if frequency(region, wave) is not None]
    return not expression.xreplace({wave: sp.Dummy() for wave in waves}).has(TIME)


def frequency(region: Region, term: sp.Expr) -> sp.Expr | None:
    """The frequency of sin(w*t + c) or cos(w*t + c)."""
    if not isinstance(term, sp.sin | sp.cos) or region.is_switched(term):
        return None
    terms = region.terms(term.args[0])
    return terms.get(TIME) if terms.keys() <= {sp.S.One, TIME} else None

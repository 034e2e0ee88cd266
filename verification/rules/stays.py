"""Rule: if switching is the only noise, a path's limit set holds a whole forward orbit of each regime's own flow.

Each time the path comes near a limit point, the chains may go at once to that regime and stay as long as one likes.
That has a probability bounded away from 0, so it happens again and again.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

from itocheck.symbolic.model import Values
from itocheck.symbolic.noise import Driver, Markov
from itocheck.symbolic.statements import Comparison, Statement, all_of
from itocheck.verification.rules.constraints import closed
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.habitat import Habitat
from itocheck.verification.rules.interior import is_autonomous, weighs_the_inside
from itocheck.verification.rules.invariance import invariant_habitat
from itocheck.verification.rules.occupation import Occupation
from itocheck.verification.rules.regions import Region
from itocheck.verification.rules.subsystems import restricted

MOST_REGIMES = 8


@dataclass(frozen=True, eq=False)
class Stay:
    """`habitat` is that of the regime's own flow, and holds a limit point of almost every switched path."""

    regime: Values
    habitat: Habitat
    name: Words
    fact: Fact

    def grounds(self, found: Fact) -> list[Fact]:
        """Those for carrying over what was found of that flow. Its steps must not read as if of the switched paths."""

        @cache
        def marked(fact: Fact) -> Fact:
            grounds = tuple(marked(each) if isinstance(each, Fact) else each for each in fact.grounds)
            return Fact(fact.rule, Words("In the flow with {} for good: {}", self.name, fact.says), grounds)

        return [self.fact, marked(found)]


@rule
def stays(occupation: Occupation) -> list[Stay]:
    model = occupation.support.habitat.model
    chains = model.of_kind(Markov)
    given(bool(chains) and not model.of_kind(Driver) and len(model.regimes) <= MOST_REGIMES)
    given(is_autonomous(occupation.support.habitat))
    starts, fact = given(_inside(occupation) or _anywhere(occupation))
    # Without its infected states: a hypothesis on `invasion_exponent()` speaks of the switched model alone.
    unswitched, found = replace(restricted(model, model.states), noises=(), domain=starts), []
    for regime in model.regimes:
        parameters = Region(unswitched.with_values(regime), occupation.support.habitat.parameters.base)
        if (habitat := invariant_habitat(parameters, parameters.where(starts), ())) is not None:
            name = Words("{}", all_of(*(Comparison(chain.regime, "=", regime[chain.regime]) for chain in chains)))
            found.append(Stay(regime, habitat, name, fact))
    return found


@rule
def _inside(occupation: Occupation) -> tuple[Statement, Fact]:
    """A long-run law lives on the limit set, and here some weighs the invariant set itself."""
    starts = all_of(*occupation.support.habitat.constraints)
    return starts, _limit_point(starts, *given(weighs_the_inside(occupation)))


@rule
def _anywhere(occupation: Occupation) -> tuple[Statement, Fact]:
    habitat = occupation.support.habitat
    given(habitat.polyhedral and all(map(habitat.is_lipschitz, habitat.model.flow)))
    starts = closed(habitat.constraints)
    check = Check(Words("The flows are Lipschitz up to the edge."))
    return starts, _limit_point(starts, check, occupation.support.fact)


def _limit_point(starts: Statement, *grounds: Check | Fact) -> Fact:
    says = "Almost every path has a limit point with {}, from which each regime's flow leads only to limit points."
    return Fact.by("long stays", Words(says, starts), *grounds)

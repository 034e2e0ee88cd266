"""All that the rules can say of a model's paths, worked out when first asked for."""

from __future__ import annotations

import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

import sympy as sp

from itocheck.symbolic.noise import Driver
from itocheck.verification.rules.attraction import surely_attracted
from itocheck.verification.rules.barriers import with_barriers
from itocheck.verification.rules.ceilings import with_ceilings
from itocheck.verification.rules.habitat import Habitat
from itocheck.verification.rules.lyapunov import by_decay, by_lasalle
from itocheck.verification.rules.occupation import Occupation, occupation
from itocheck.verification.rules.planar import planar_limits
from itocheck.verification.rules.rates import Hints, Rates
from itocheck.verification.rules.settling import Limit, Limits, Settling, Speed
from itocheck.verification.rules.squares import with_squares
from itocheck.verification.rules.stays import Stay, stays
from itocheck.verification.rules.subsystems import needed_by, unaffected_by
from itocheck.verification.rules.support import support
from itocheck.verification.rules.tightness import Tightness, tightness


@dataclass(frozen=True, eq=False)
class Behaviour:
    """What holds almost surely; or, given `event`, on an event of positive probability with those long-run laws."""

    invariant: Habitat
    hints: Hints = Hints()
    event: Occupation | None = None
    squared: Sequence[sp.Symbol] = ()  # the states whose second moments are needed
    _with_squares: dict[tuple[sp.Symbol, ...], Behaviour] = field(default_factory=dict, init=False)

    @cached_property
    def habitat(self) -> Habitat:
        if self.event is not None:
            return self.event.support.habitat
        return with_barriers(with_ceilings(self.invariant), self.hints.gaps)

    @cached_property
    def tightness(self) -> Tightness | None:
        if self.event is not None:
            return self.event.support.tightness
        if (found := tightness(self.habitat)) is None:
            return None
        if self.squared:
            return with_squares(self.habitat, found, self.squared)
        # A per-capita rate of order 2, as with an Allee effect, has a mean only if its state's square has.
        drifts = zip(self.habitat.model.states, self.habitat.model.flow, strict=True)
        steep = [x for x, drift in drifts if x not in self.habitat.bounded and x**3 in self.habitat.inside.terms(drift)]
        return (with_squares(self.habitat, found, steep) if steep else None) or found

    @cached_property
    def occupation(self) -> Occupation | None:
        if self.event is not None or self.tightness is None:
            return self.event
        found = support(self.habitat, self.tightness)
        laws = None if found is None else occupation(found)
        return None if laws is None else surely_attracted(laws) or laws

    @cached_property
    def laws(self) -> Occupation | None:
        """The long-run laws, without the faces on which something is alive that is known to die out."""
        if self.occupation is None or len(self.occupation.faces) == 1:
            return self.occupation
        dying = {state: limit.fact for state, limit in self.limits.items() if limit.value == 0}
        left = self.occupation.without(dying, *dying.values())
        return left if left.faces else None

    @cached_property
    def rates(self) -> Rates:
        # A cycle of references would keep the solver's z3 context, of 17 MB, until the next collection.
        behaviour = weakref.proxy(self)
        surroundings = cache(partial(_surroundings, self.habitat))
        return Rates(self.habitat, self.tightness, lambda: behaviour.occupation, surroundings, self.hints)

    @cached_property
    def stays(self) -> Sequence[tuple[Stay, Behaviour]]:
        """What each regime's own flow does, if switching is the only noise."""
        found = stays(self.occupation) if self.event is None and self.occupation is not None else None
        return [(stay, Behaviour(stay.habitat)) for stay in found or ()]

    def for_mean_of(self, function: sp.Expr) -> Behaviour:
        """With second moments, if the function needs them. If the whole model has no long-run laws, the behaviour of
        just the states on which the function depends."""
        if self.event is None and self.tightness is not None and 1 < self.tightness.growth.order(function) <= 2:
            states = tuple(self.habitat.inside.states_in(function))
            return self._with_squares.setdefault(states, replace(self, squared=states))
        part = needed_by(self.habitat, function) if self.occupation is None else None
        return self if part is None else Behaviour(part)

    @cached_property
    def limits(self) -> Limits:
        """The states that converge."""
        settling = Settling(self.habitat, self.habitat.ultimate, self.tightness)
        limits: dict[sp.Symbol, Limit] = {}
        for state, drift in zip(self.habitat.model.states, self.habitat.model.ito_drift, strict=True):
            mortal = state in self.habitat.nonnegative and sp.S.One not in self.habitat.inside.terms(drift)
            if mortal and (fact := self.rates.at_most(state, "<", sp.S.Zero)) is not None:
                limits[state] = Limit(sp.S.Zero, Speed.EXPONENTIAL, fact)
        limits = settling.extended(limits)
        for found in self._further_limits(limits):
            if found is not None:
                limits |= settling.extended({**found, **limits})
        return limits

    def _further_limits(self, known: Limits) -> Iterator[Limits | None]:
        model = self.habitat.model
        sums = [model.infected, *([state, *model.infected] for state in self.habitat.nonnegative)]
        sums = [group for group in sums if model.infected and not set(model.infected) <= known.keys()]
        for function in dict.fromkeys([*self.hints.functions, *(sp.Add(*set(group)) for group in sums)]):
            if not set(self.habitat.inside.states_in(function)) <= known.keys():
                yield by_decay(self.habitat, function) or by_lasalle(self.habitat, function)
        if len(known) < len(model.states) and not model.of_kind(Driver) and self.occupation is not None:
            yield planar_limits(self.occupation)


def _surroundings(habitat: Habitat, function: sp.Expr) -> Occupation | None:
    """The long-run laws of the clocks, regimes and states that the function's states do not affect."""
    return Behaviour(unaffected_by(habitat, function)).occupation

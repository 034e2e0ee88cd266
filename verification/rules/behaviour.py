"""All that the rules can say of a model's paths, worked out when first asked for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from itocheck.symbolic.noise import Noise
from itocheck.verification.rules.attraction import surely_attracted
from itocheck.verification.rules.ceilings import with_ceilings
from itocheck.verification.rules.habitat import Habitat
from itocheck.verification.rules.lyapunov import by_lyapunov_function
from itocheck.verification.rules.occupation import Occupation, occupation
from itocheck.verification.rules.planar import planar_limits
from itocheck.verification.rules.rates import Rates
from itocheck.verification.rules.settling import Limit, Limits, Settling, Speed
from itocheck.verification.rules.support import support
from itocheck.verification.rules.tightness import Tightness, tightness


@dataclass(frozen=True, eq=False)
class Behaviour:
    """What holds almost surely; or, given `event`, on an event of positive probability with those long-run laws."""

    invariant: Habitat
    hints: Sequence[sp.Expr] = ()
    event: Occupation | None = None

    @cached_property
    def habitat(self) -> Habitat:
        return with_ceilings(self.invariant) if self.event is None else self.event.support.habitat

    @cached_property
    def tightness(self) -> Tightness | None:
        return tightness(self.habitat) if self.event is None else self.event.support.tightness

    @cached_property
    def occupation(self) -> Occupation | None:
        if self.event is not None or self.tightness is None:
            return self.event
        found = support(self.habitat, self.tightness)
        laws = None if found is None else occupation(found)
        return None if laws is None else surely_attracted(laws) or laws

    @cached_property
    def rates(self) -> Rates:
        return Rates(self.habitat, self.tightness, lambda: self.occupation, self.hints)

    @cached_property
    def limits(self) -> Limits:
        """The states that converge."""
        settling = Settling(self.habitat, self.habitat.ultimate, self.tightness and self.tightness.fact)
        limits: dict[sp.Symbol, Limit] = {}
        for state in self.habitat.nonnegative:
            if (fact := self.rates.at_most(state, "<", sp.S.Zero)) is not None:
                limits[state] = Limit(sp.S.Zero, Speed.EXPONENTIAL, fact)
        limits = settling.extended(limits)
        for found in self._further_limits(limits):
            if found is not None:
                limits |= settling.extended({**found, **limits})
        return limits

    def _further_limits(self, known: Limits) -> Iterator[Limits | None]:
        model = self.habitat.model
        for function in [*self.hints, *([sp.Add(*model.infected)] if model.infected else [])]:
            if not set(self.habitat.inside.states_in(function)) <= known.keys():
                yield by_lyapunov_function(self.habitat, function)
        if len(known) < len(model.states) and not model.of_kind(Noise) and self.occupation is not None:
            yield planar_limits(self.occupation)

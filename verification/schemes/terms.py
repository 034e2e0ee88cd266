"""One step of a printed scheme beside the Itô-Taylor expansion of the model, term by term.

With dt of size e^2 and dW of size e, a scheme has mean-square order p if the error of one step has a mean of size
e^(2p + 2) and a root mean square of size e^(2p + 1) (Milstein's theorem). A jump or a switch falls in a step with
probability e^2, so each costs one power of e. Where a term differs, the errors of the steps add up to a lower order.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy.core.symbol import Str

from itocheck.symbolic.forms import LevyIntegral
from itocheck.symbolic.integrals import split_terms
from itocheck.symbolic.model import Model, Values
from itocheck.symbolic.noise import Brownian, Driver, Markov, Poisson, Subordinator
from itocheck.symbolic.printing import text
from itocheck.symbolic.rational import shortest, vanishes
from itocheck.symbolic.schemes import STEP, Converges, JumpSum, increment
from itocheck.symbolic.statements import FALSE, TIME, TRUE, Comparison, Statement, all_of
from itocheck.verification.schemes.jets import Jets, Unexpandable
from itocheck.verification.schemes.marks import fresh

Vector = Sequence[sp.Expr]
HALF = sp.S.Half
START = "the value after a step of length zero"


@dataclass(frozen=True)
class Jump:
    """One jump within a step; `marks` gives the noise's marks their names for it."""

    noise: Poisson
    marks: Values

    @property
    def size(self) -> list[sp.Expr]:
        return [coefficient.xreplace(self.marks) for coefficient in self.noise.coefficients]


@dataclass(frozen=True)
class Term:
    """Unless `printed` equals `wanted`, the scheme's order is at most `ceiling`; 0 means that it does not converge.

    That conclusion may be drawn only at a point that meets `needs`. `slips` explain particular values of the gap,
    and `obstacle` is set if the two sides are both the model's, so that no scheme of this form could mend the gap.
    """

    name: str
    state: sp.Symbol
    printed: sp.Expr
    wanted: sp.Expr
    ceiling: sp.Expr
    needs: Statement = TRUE
    jumps: tuple[Jump, ...] = ()
    slips: tuple[tuple[sp.Expr, str], ...] = ()
    obstacle: str = ""

    @property
    def gap(self) -> sp.Expr:
        """Each term is homogeneous in the step, so one length of step stands for all."""
        return (self.printed - self.wanted).xreplace({STEP: sp.S.One})

    @property
    def flaw(self) -> str:
        for gap, slip in self.slips:
            if vanishes(self.gap - gap):
                return f"the step for `{self.state}` {slip}"
        printed, wanted = (text(shortest(side)) for side in (self.printed, self.wanted))
        return self.obstacle or f"in the step for `{self.state}`, {self.name} is `{printed}` and should be `{wanted}`"


class Expansion:
    """The comparison in one regime. `complete` says whether its terms are also enough for the stated order."""

    def __init__(self, model: Model, scheme: Converges, regime: Values) -> None:
        if model.of_kind(Subordinator):
            raise Unexpandable("a subordinator jumps infinitely often in every step")
        self.switching, self.regime, self.order = model, regime, scheme.order
        noises = tuple(noise.xreplace(regime) for noise in model.noises if isinstance(noise, Driver))
        self.model = replace(model, drift=tuple(term.xreplace(regime) for term in model.drift), noises=noises)
        self.states = model.states
        updates = sp.Tuple(*scheme.updates).xreplace(regime)
        sums = list(sp.ordered(updates.atoms(JumpSum)))
        named = {each.noise for each in sums} | {noise.name for noise in noises if updates.has(increment(noise.name))}
        active = [noise for noise in noises if noise.rate != 0 and (noise.name in named or not noise.silent)]
        self.brownian = [noise for noise in active if isinstance(noise, Brownian)]
        self.poisson = [noise for noise in active if isinstance(noise, Poisson)]
        self.random = bool(active or model.of_kind(Markov))
        self.complete = not self.random or self.order <= 1

        small = sp.Dummy("e", positive=True)
        scaled = {increment(noise.name): sp.S.Zero for noise in noises if isinstance(noise, Brownian)}
        scaled |= {increment(noise.name): small * increment(noise.name) for noise in self.brownian}
        if any(each.argument.has(STEP, *scaled) for each in sums):
            raise Unexpandable("a sum over jumps has `dt` or a Brownian increment inside it")
        self.sums = {each: sp.Dummy("jumps", real=True) for each in sums}
        jets = Jets(small, [TIME, *self.states, *self.sums.values()])
        degree = 3 if self.random else max(3, math.ceil(2 * self.order) + 1)
        scaled_updates = updates.xreplace(self.sums).xreplace({STEP: small**2 * STEP, **scaled})
        self.coefficients = list(zip(*(jets.of(update, degree) for update in scaled_updates), strict=True))
        self.arrivals = [Jump(noise, fresh(noise.marks)) for noise in self.poisson]
        for term in self._ingredients(active):
            jets.of(term, 0)
        self.smooth = all_of(*jets.guards)
        self.running = all_of(*(Comparison(noise.rate, ">", 0) for noise in active))

    def _ingredients(self, active: Sequence[Driver]) -> Iterator[sp.Expr]:
        yield from self.model.flow
        yield from (noise.rate for noise in active)
        yield from (coefficient for noise in self.brownian for coefficient in noise.coefficients)
        for jump in self.arrivals:
            yield from jump.size
            yield from (each.argument.xreplace(jump.marks) for each in self.sums if each.noise == jump.noise.name)

    @cached_property
    def terms(self) -> list[Term]:
        """Those that the stated order asks for, the most basic first."""
        terms = list(self._convergence())
        if self.order > HALF and not self._mirrored:
            terms += self._first_order() if self.random else self._taylor()
        return terms

    def printed(self, power: int, *jumps: Jump) -> list[sp.Expr]:
        """The scheme's terms of size e^power, in a step with just these jumps."""
        return [term.xreplace(self._sums_at(jumps)) for term in self.coefficients[power]]

    def _sums_at(self, jumps: Sequence[Jump]) -> Values:
        return {
            name: sp.Add(*(each.argument.xreplace(jump.marks) for jump in jumps if jump.noise.name == each.noise))
            for each, name in self.sums.items()
        }

    def _compare(self, name: str, printed: Vector, wanted: Vector, ceiling: sp.Expr, *jumps: Jump) -> list[Term]:
        needs = [self.running, self.smooth.xreplace(self._sums_at(())), self.smooth.xreplace(self._sums_at(jumps))]
        needs += [self.running.xreplace(self._after(jump)) for jump in jumps if ceiling > 0]
        sides = zip(self.states, printed, wanted, strict=True)
        return [Term(name, *each, sp.S(ceiling), all_of(*needs), jumps) for each in sides]

    def _obstacle(self, reason: str, first: Vector, second: Vector, *jumps: Jump) -> list[Term]:
        reason += ", so no scheme that sees only the increments over whole steps does better than order 1/2"
        return [replace(term, obstacle=reason) for term in self._compare(reason, first, second, HALF, *jumps)]

    def _after(self, jump: Jump) -> Values:
        return {state: state + size for state, size in zip(self.states, jump.size, strict=True)}

    def _mean(self, expression: sp.Expr) -> sp.Expr:
        """The mean over the Brownian increments, of a polynomial in them."""
        variances = {increment(noise.name): noise.rate * STEP for noise in self.brownian}
        total = sp.S.Zero
        for monomial, factor in split_terms(expression, set(variances)).items():
            for base, power in (part.as_base_exp() for part in sp.Mul.make_args(monomial) if part != 1):
                if base not in variances or not (power.is_Integer and power > 0):
                    raise Unexpandable("its terms are not polynomials in the Brownian increments")
                factor *= 0 if power % 2 else sp.factorial2(power - 1) * variances[base] ** (power // 2)
            total += factor
        return total

    @cached_property
    def _diffusion(self) -> list[sp.Expr]:
        rows = range(len(self.states))
        return [sp.Add(*(noise.coefficients[k] * increment(noise.name) for noise in self.brownian)) for k in rows]

    def _along(self, direction: Vector, vector: Vector) -> list[sp.Expr]:
        return [sp.Add(*(d * entry.diff(x) for d, x in zip(direction, self.states, strict=True))) for entry in vector]

    @cached_property
    def _mirrored(self) -> bool:
        """Whether the Brownian terms differ from the model's but have their law, as when a sign is turned."""
        pairs = list(zip(self.printed(1), self._diffusion, strict=True))
        if all(vanishes(mine - theirs) for mine, theirs in pairs):
            return False
        products = itertools.combinations_with_replacement(pairs, 2)
        moments = [*(mine for mine, _ in pairs), *(a * b - c * d for (a, c), (b, d) in products)]
        return all(vanishes(self._mean(moment)) for moment in moments)

    def _convergence(self) -> Iterator[Term]:
        yield from self._compare(START, self.printed(0), self.states, 0)
        noise = self._compare("the Brownian term", self.printed(1), self._diffusion, 0)
        if self._mirrored:
            # Papers draw their own normal variables, whose signs mean nothing, so this is no fault of the paper.
            reason = "its Brownian terms have the right law but not the model's signs or noises; write them as those"
            noise = [replace(term, needs=FALSE, obstacle=reason) for term in noise]
        yield from noise
        for jump in self.arrivals:
            moved = [term - state for term, state in zip(self.printed(0, jump), self.states, strict=True)]
            yield from self._compare(f"the effect of a jump of `{jump.noise.name}`", moved, jump.size, 0, jump)
        drift = self._compare("the drift", [self._mean(term) / STEP for term in self.printed(2)], self.model.flow, 0)
        yield from (replace(term, slips=tuple(self._drift_slips(k))) for k, term in enumerate(drift))

    def _drift_slips(self, row: int) -> Iterator[tuple[sp.Expr, str]]:
        def written(noises: Sequence[Poisson]) -> str:
            parts = ((*noise.coefficients[row].as_coeff_Mul(), Str(noise.name)) for noise in noises)
            integrals = (number * LevyIntegral(rest, name) for number, rest, name in parts)
            return text(-sp.Add(*integrals) * STEP)

        compensated = [noise for noise in self.poisson if noise.compensated]
        for noises in (*([noise] for noise in compensated), compensated):
            gap = sp.Add(*(noise.compensator[row] for noise in noises))
            yield gap, f"leaves out the compensator `{written(noises)}`"
        for noise in self.poisson:
            if not noise.compensated:
                gap = -noise.integral(noise.coefficients[row])
                yield gap, f"has the compensator `{written([noise])}`, but `{noise.name}` is not compensated"
        correction = sp.Add(*(noise.stratonovich_drift(self.states)[row] for noise in self.brownian))
        term = text(shortest(correction * STEP))
        if self.model.calculus == "ito":
            yield correction, f"has `{term}` too much on average, and so solves the equation in Stratonovich's sense"
        else:
            yield -correction, f"lacks `{term}` on average, and so solves the equation in Itô's sense"

    def _first_order(self) -> Iterator[Term]:
        for one, other in itertools.combinations(self.brownian, 2):
            a, b = one.coefficients, other.coefficients
            reason = f"the noises `{one.name}` and `{other.name}` do not commute"
            yield from self._obstacle(reason, self._along(a, b), self._along(b, a))
        yield from self._switches()
        centred = [term - self._mean(term) for term in self.printed(2)]
        milstein = [(term - self._mean(term)) / 2 for term in self._along(self._diffusion, self._diffusion)]
        yield from self._compare("Milstein's term", centred, milstein, HALF)
        bias = [self._mean(term) for term in self.printed(3)]
        yield from self._compare("the mean of the terms of size `dt^(3/2)`", bias, [sp.S.Zero] * len(bias), HALF)
        for jump in self.arrivals:
            name = f"`{jump.noise.name}`"
            later = [term.xreplace(self._after(jump)) for term in self._diffusion]
            earlier = self._along(self._diffusion, list(self._after(jump).values()))
            yield from self._obstacle(f"the jumps of {name} and the diffusion do not commute", later, earlier, jump)
            yield from self._compare(
                f"the Brownian term beside a jump of {name}", self.printed(1, jump), later, HALF, jump
            )
        for first, like in itertools.combinations_with_replacement(self.arrivals, 2):
            second = Jump(like.noise, fresh(like.noise.marks, "_2"))
            names = f"two jumps, of `{first.noise.name}` and `{second.noise.name}`,"
            both, reverse = self._in_turn(first, second), self._in_turn(second, first)
            yield from self._obstacle(f"{names} do not commute", both, reverse, first, second)
            yield from self._compare(
                f"the value after {names}", self.printed(0, first, second), both, HALF, first, second
            )

    def _in_turn(self, first: Jump, second: Jump) -> list[sp.Expr]:
        return [value.xreplace(self._after(first)) for value in self._after(second).values()]

    def _switches(self) -> Iterator[Term]:
        """The noise of a step in which the regime changes is partly that of the new regime."""
        for chain in self.switching.of_kind(Markov):
            for number, rate in enumerate(chain.rates[int(self.regime[chain.regime]) - 1], 1):
                onward = {**self.regime, **chain.in_regime(number)}
                jumps = {jump.noise.name: (jump,) for jump in self.arrivals}
                for noise in (*self.brownian, *self.poisson):
                    general, jump = self.switching.noise(noise.name), jumps.get(noise.name, ())
                    assert isinstance(general, Driver)
                    change = (
                        general.rate.xreplace(onward) * rate * (c.xreplace(onward) - c.xreplace(self.regime))
                        for c in general.coefficients
                    )
                    named = [term.xreplace(jump[0].marks) if jump else term for term in change]
                    reason = f"the noise `{noise.name}` changes when `{chain.name}` switches to regime {number}"
                    yield from self._obstacle(reason, named, [sp.S.Zero] * len(named), *jump)

    def _taylor(self) -> Iterator[Term]:
        """Without noise the expansion is Taylor's, to any order."""
        derivative = self.model.flow
        for power in range(3, len(self.coefficients)):
            wanted = [sp.S.Zero] * len(self.states)
            if power % 2 == 0:
                derivative = tuple(shortest(self.model.generator(term)) for term in derivative)
                wanted = [term * STEP ** (power // 2) / math.factorial(power // 2) for term in derivative]
            name = f"the term in `{text(STEP ** (power * HALF))}`"
            yield from self._compare(name, self.printed(power), wanted, power * HALF - 1)

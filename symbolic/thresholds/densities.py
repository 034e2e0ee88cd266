"""The stationary density of one diffusion, proportional to exp(integral of 2*drift/variance)/variance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from itocheck.symbolic.derived import Underivable, Workings
from itocheck.symbolic.evaluation import ROUGH, enclose
from itocheck.symbolic.evaluation.arithmetic import rational
from itocheck.symbolic.forms import Area, Root
from itocheck.symbolic.integrals import split_terms
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Brownian, Jumps
from itocheck.symbolic.rational import shortest
from itocheck.symbolic.statements import Comparison
from itocheck.symbolic.thresholds.subsystems import all_terms, symbols_of, varying

_Y = sp.Dummy("y", real=True)
_NONE = "the diffusion has no stationary law"


@dataclass(frozen=True)
class StationaryDensity:
    """Proportional to y^power * exp(curvature*log(y)^2/2 + the sum of exponents[j]*y^j)."""

    state: sp.Symbol
    on_half_line: bool
    power: sp.Expr
    curvature: sp.Expr
    exponents: Mapping[int, sp.Expr]

    @classmethod
    def of(cls, model: Model, workings: Workings) -> StationaryDensity:
        """For a variance that is a constant, or a constant times y or y^2. Requires that the process be ergodic."""
        y, *others = model.states
        if others or model.of_kind(Jumps) or symbols_of(all_terms(model)) & varying(model) - {y}:
            raise Underivable("the stationary law is not that of a single diffusion")
        variance = split_terms(sp.Add(*(n.rate * n.coefficients[0] ** 2 for n in model.of_kind(Brownian))), {y})
        order = next((k for k in range(3) if list(variance) == [y**k]), None)
        if order is None:
            raise Underivable("no stationary density is known for this noise")
        workings.require("the state has no noise", Comparison(variance[y**order], ">", 0))
        slope = split_terms(2 * _logarithms_apart(model.drift[0], y) / (variance[y**order] * y**order), {y})
        curvature, power = slope.pop(sp.log(y) / y, sp.S.Zero), slope.pop(1 / y, sp.S.Zero) - order
        exponents = {}
        for term, weight in slope.items():
            base, degree = (y, sp.S.Zero) if term == 1 else term.as_base_exp()
            if base != y or not degree.is_Integer:
                raise Underivable("no stationary density is known for this drift")
            exponents[int(degree) + 1] = weight / (degree + 1)
        density = cls(y, order > 0, power, curvature, exponents)
        density._require_integrable(workings)
        return density

    def _require_integrable(self, workings: Workings) -> None:
        top, bottom = max(self.exponents, default=0), min(self.exponents, default=0)
        if not self.on_half_line:
            if bottom < 1 or top % 2 or self.power != 0 or self.curvature != 0:
                raise Underivable(_NONE)
            workings.require(_NONE, Comparison(self.exponents[top], "<", 0))
            return
        for end, degree in ((1, top), (-1, bottom)):
            if end * degree > 0:
                workings.require(_NONE, Comparison(self.exponents[degree], "<", 0))
            else:
                decay = self.curvature if self.curvature != 0 else end * (self.power + 1)
                workings.require(_NONE, Comparison(decay, "<", 0))

    def mean(self, function: sp.Expr, workings: Workings) -> sp.Expr:
        if (closed := self._closed_mean(function, workings)) is not None:
            workings.used("the stationary density, in closed form")
            return closed
        if function.free_symbols - {self.state} or self._kernel(sp.S.One).free_symbols - {_Y}:
            raise Underivable("the mean over the stationary law is found by quadrature, which needs numbers")
        # On the half-line the variable is the state over its centre: SymPy is slow to raise numbers to odd powers.
        centre = self._centre()
        state, low, middle = (centre * _Y, sp.S.Zero, sp.S.One) if self.on_half_line else (_Y, -sp.oo, centre)
        weight = self._kernel(centre)
        mass = Area(weight, _Y, low, sp.oo, middle)
        mean = Area(function.xreplace({self.state: state}) * weight, _Y, low, sp.oo, middle) / mass
        enclose(mean, ROUGH)  # raises unless both integrals converge
        workings.used("quadrature of the stationary density")
        return mean

    def _closed_mean(self, function: sp.Expr, workings: Workings) -> sp.Expr | None:
        y, shape = self.state, self.power + 1
        if not self.on_half_line:
            if not (isinstance(function, sp.exp) and max(self.exponents) == 2 and not function.exp.diff(y).has(y)):
                return None
            variance = -1 / (2 * self.exponents[2])
            centre = shortest(self.exponents.get(1, 0) * variance)
            return sp.exp(function.exp.xreplace({y: centre}) + shortest(function.exp.diff(y) ** 2 * variance / 2))
        base, p = function.as_base_exp()
        if base != y or p.has(y):
            return None
        if not self.exponents:  # log-normal
            return sp.exp(sp.expand(-(p * shape + p**2 / 2) / self.curvature))
        if self.curvature != 0 or list(self.exponents) not in ([1], [-1]):
            return None
        # y, or else 1/y, has a gamma law.
        ((side, rate),) = ((degree, -weight) for degree, weight in self.exponents.items())
        workings.require("the mean over the stationary law is infinite", Comparison(side * (shape + p), ">", 0))
        if p.is_Integer:
            return shortest(sp.rf(side * shape, side * p) / rate ** (side * p))
        return (
            sp.gamma(side * (shape + p), evaluate=False) / sp.gamma(side * shape, evaluate=False) / rate ** (side * p)
        )

    def _kernel(self, centre: sp.Expr) -> sp.Expr:
        """The density up to a factor, which makes it 1 at `centre`."""
        if not self.on_half_line:
            return sp.exp(sp.Add(*(weight * (_Y**j - centre**j) for j, weight in self.exponents.items())))
        exponent = sp.Add(*(weight * centre**j * (_Y**j - 1) for j, weight in self.exponents.items()))
        tilt = self.power + self.curvature * sp.log(centre)
        return _Y**tilt * sp.exp(exponent + self.curvature * sp.log(_Y) ** 2 / 2)

    def _centre(self) -> sp.Expr:
        """A short number near a mode of the state, or of its logarithm on the half-line."""
        slope = sp.Add(*(j * weight * _Y ** (j - 1) for j, weight in self.exponents.items()))
        if self.on_half_line:
            slope = sp.expand_mul(slope * _Y) + self.power + 1 + self.curvature * sp.log(_Y)
        mode = rational(enclose(Root(slope, _Y, sp.S.Zero if self.on_half_line else -sp.oo, sp.oo)))
        return sp.Rational(f"{float(mode):.6g}")


def _logarithms_apart(drift: sp.Expr, y: sp.Symbol) -> sp.Expr:
    """Write log(c*y^k) as log(c) + k*log(y), which holds for y > 0."""
    apart = {}
    for logarithm in drift.atoms(sp.log):
        scale, rest = logarithm.args[0].as_independent(y, as_Add=False)
        if rest.as_base_exp()[0] == y:
            apart[logarithm] = sp.log(scale) + rest.as_base_exp()[1] * sp.log(y)
    return drift.xreplace(apart)

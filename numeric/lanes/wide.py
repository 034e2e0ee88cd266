"""Numbers with an exponent of their own, so that exp(-5000) keeps its sign and all its digits.

Exponents change rarely. The assembler therefore moves all work on them out of the inner loop, where a wide number
costs about one multiplication more than a float.
"""

from __future__ import annotations

import functools
import operator
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from itocheck.numeric.lanes import functions
from itocheck.numeric.lanes.values import Mask, Real, by_seniority

# Below that of any other number, so that a zero never sets the scale of a sum.
EXPONENT_OF_ZERO = -(2.0**44)


@dataclass(frozen=True)
class Wide:
    """The product of `factors` and 2^exponent. Without an exponent it is a plain float."""

    factors: tuple[Real, ...]
    exponent: Real | None = None

    @classmethod
    def of(cls, mantissa: Real, exponent: Real | None = None) -> Wide:
        return cls((mantissa,), exponent)

    @classmethod
    def sum(cls, terms: Sequence[Wide]) -> Wide:
        unit = cls.common_unit(terms)
        return cls.of(total_of_products([term.in_unit(unit).factors for term in terms]), unit)

    @staticmethod
    def common_unit(numbers: Sequence[Wide]) -> Real | None:
        """An exponent in which none of the numbers overflows."""
        if all(number.exponent is None for number in numbers):
            return None
        return functools.reduce(Real.at_least, [number.scale for number in numbers])

    @classmethod
    def choose(cls, mask: Mask, chosen: Wide, otherwise: Wide) -> Wide:
        plain = chosen.exponent is None and otherwise.exponent is None
        exponent = None if plain else mask.choose(chosen.scale, otherwise.scale)
        return cls.of(mask.choose(chosen.mantissa, otherwise.mantissa), exponent)

    @property
    def mantissa(self) -> Real:
        return product(self.factors)

    @property
    def scale(self) -> Real:
        """The exponent, which is 0 for a plain float."""
        return self.factors[0].code.real(0) if self.exponent is None else self.exponent

    def real(self, unit: Real | None = None) -> Real:
        """The number as a float, counted in units of 2^unit."""
        return self.in_unit(unit).mantissa

    def in_unit(self, unit: Real | None) -> Wide:
        """The factors of that float."""
        if self.exponent == unit:
            return Wide(self.factors)
        shift = self.scale if unit is None else self.scale - unit
        return Wide((*self.factors, functions.power_of_two(shift)))

    def __mul__(self, other: Wide) -> Wide:
        exponents = [number.exponent for number in (self, other) if number.exponent is not None]
        return Wide(self.factors + other.factors, total(exponents) if exponents else None)

    def __truediv__(self, other: Wide) -> Wide:
        return Wide.of(self.mantissa / other.mantissa, (self * other.inverse()).exponent)

    def __abs__(self) -> Wide:
        return Wide.of(abs(self.mantissa), self.exponent)

    def inverse(self) -> Wide:
        return Wide.of(1 / self.mantissa, None if self.exponent is None else -self.exponent)

    def power(self, times: int) -> Wide:
        if times < 0:
            return self.inverse().power(-times)
        if times == 1:
            return self
        half = self.power(times // 2)
        half = Wide.of(half.mantissa, half.exponent)
        return half * half * self if times % 2 else half * half

    def sqrt(self) -> Wide:
        if self.exponent is None:
            return Wide.of(self.mantissa.sqrt())
        half = functions.nearest_whole(self.exponent * 0.5)
        return Wide.of(self.real(half + half).sqrt(), half)

    def log(self) -> Real:
        return functions.log(self.mantissa, self.exponent)

    def normalised(self) -> Wide:
        """The same number with a mantissa near 1."""
        shift = functions.binary_exponent(self.mantissa).at_most(functions.BIAS - 1)
        zero = abs(self.mantissa) < functions.SMALLEST
        mantissa = zero.choose(0, self.mantissa * functions.power_of_two(-shift))
        return Wide.of(mantissa, zero.choose(EXPONENT_OF_ZERO, self.scale + shift))


def total(terms: Sequence[Real]) -> Real:
    return functools.reduce(operator.add, by_seniority(terms))


def product(factors: Sequence[Real]) -> Real:
    return functools.reduce(operator.mul, by_seniority(factors))


def total_of_products(products: Sequence[Sequence[Real]]) -> Real:
    """By Horner's rule: a factor that changes at every turn is taken out of all the terms that share it."""
    counts = Counter(factor for factors in products for factor in set(factors))
    depth = max(factor.depth for factor in counts)
    common = max(counts, key=lambda factor: (factor.depth == depth, counts[factor], factor.seniority))
    if depth == 0 or counts[common] == 1:
        return total([product(factors) for factors in products])
    sharing = [list(factors) for factors in products if common in factors]
    for factors in sharing:
        factors.remove(common)
    rest = total_of_products([factors or [common.code.real(1)] for factors in sharing])
    return total_of_products([(common, rest), *(factors for factors in products if common not in factors)])

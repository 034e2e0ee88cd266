"""Takes a step's truncation error out of the sums that the equations keep."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from itocheck.numeric.kernel.coordinates import Coordinates, expression_of
from itocheck.numeric.kernel.points import Point
from itocheck.numeric.lanes.values import Real
from itocheck.numeric.lanes.wide import Wide
from itocheck.numeric.runs import Status

# A correction of more than this share is no truncation error, and stops the path.
LARGEST_CORRECTION = 0.25
# Keeps a sum that nearly repeats earlier ones from dividing by rounding errors.
DAMPING = 1e-12

Direction = Mapping[sp.Symbol, Real]


def projected(point: Point, coordinates: Coordinates) -> list[Real]:
    """The mantissas of the nearest point on all the sums, with each coordinate changed in proportion to its size.

    For a single sum of positive states that rescales them all alike. A direction is made orthogonal to the earlier
    ones, so that mending one sum does not spoil another.
    """
    sizes = {symbol: abs(point.wide(symbol)) for symbol in coordinates.symbols}

    def product(one: Direction, other: Direction) -> Wide:
        return Wide.sum([sizes[x] * Wide((one[x], other[x])) for x in one if x in other])

    def ratio(top: Wide, bottom: Wide) -> Real:
        return (bottom.mantissa > 0).choose((top / bottom).real(), 0)

    earlier: list[tuple[Direction, Wide]] = []
    for form in coordinates.sums:
        weights = {x: point.real(weight) for x, weight in form.items() if x != 1}
        direction, norm = dict(weights), product(weights, weights)
        if overlapping := [(other, size) for other, size in earlier if not weights.keys().isdisjoint(other)]:
            for other, size in overlapping:
                share = ratio(product(other, weights), size)
                direction |= {x: direction.get(x, point.code.real(0)) - share * other[x] for x in other}
            norm = Wide.sum([product(direction, direction), norm * Wide.of(point.code.real(DAMPING))])
        earlier.append((direction, norm))
        excess = ratio(point.wide(expression_of(form)), norm)
        if not overlapping and coordinates.positive.issuperset(weights):
            largest = max((abs(excess * weight) for weight in weights.values()), key=lambda value: value.depth)
            point.frame.alarm(Status.TOO_COARSE, largest > LARGEST_CORRECTION)
        pairs = zip(coordinates.symbols, point.mantissas, strict=True)
        point = point.moved([m - excess * direction[x] * sizes[x].mantissa if x in direction else m for x, m in pairs])
    return point.mantissas

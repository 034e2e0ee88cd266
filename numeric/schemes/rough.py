"""Brownian noises that have no smooth flow, such as the square root in a Cox-Ingersoll-Ross process."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from itocheck.numeric.kernel.points import Point
from itocheck.numeric.lanes.functions import log
from itocheck.numeric.lanes.streams import OCCASIONAL, Stream
from itocheck.numeric.lanes.values import Real
from itocheck.numeric.lanes.wide import total
from itocheck.numeric.noises.brownian import BrownianIncrement

# Andersen's ratio of variance to squared mean, above which a step may end at zero.
CRITICAL_SPREAD = 1.5


def is_rough(noise: BrownianIncrement, symbols: Sequence[sp.Symbol]) -> bool:
    """Whether a coefficient has a kink or an infinite slope, or the rate changes, along the noise's own direction."""
    moved = [x for x, part in zip(symbols, noise.direction, strict=True) if not part.absent]
    kinks = [kink for part in noise.direction for kink in (part.inflow + part.per_capita).atoms(sp.Abs, sp.Min, sp.Max)]
    powers = [power for part in noise.direction for power in part.inflow.atoms(sp.Pow)]
    roots = [power.base for power in powers if not power.exp.is_Integer and not power.base.is_positive]
    return any(part.has(*moved) for part in (noise.rate, *kinks, *roots))


def shaken(point: Point, noises: Sequence[BrownianIncrement], step: Real) -> list[Real]:
    """The mantissas after the noises' Itô increments. A coordinate whose noise vanishes at zero does not cross it."""
    changes = [point.velocity(noise.field) for noise in noises]
    sizes = [point.velocity(noise.direction) for noise in noises]
    results = []
    for number, (symbol, x) in enumerate(zip(point.frame.symbols, point.mantissas, strict=True)):
        change = total([each[number] for each in changes])
        variances = [noise.rate * noise.direction[number].whole(symbol) ** 2 for noise in noises]
        if change.is_literally(0) or not all(_vanishes_at_zero(variance, symbol) for variance in variances):
            results.append(x + change)
            continue
        shares = [size[number] / x for size in sizes]
        spread = step * total([point.real(noise.rate) * s * s for noise, s in zip(noises, shares, strict=True)])
        results.append(x.equals(0).choose(0, x * _factor(change / x, spread)))
    return results


def _vanishes_at_zero(expression: sp.Expr, state: sp.Symbol) -> bool:
    # Powers such as x^theta count: an exponent is taken to be positive.
    exponents = {x for power in expression.atoms(sp.Pow) for x in power.exp.free_symbols}
    return bool(expression.xreplace({x: sp.Dummy(positive=True) for x in exponents} | {state: sp.S.Zero}) == 0)


def _factor(change: Real, spread: Real) -> Real:
    """A factor with mean 1 and variance `spread` that is never negative, given a normal `change` of that variance.

    This is Andersen's quadratic-exponential step (2008): a squared normal, or else an exponential with an atom at zero.
    """
    divisor = 2 - spread + (4 - 2 * spread).sqrt()
    root = 1 + change / divisor.sqrt()
    survival = 2 / (1 + spread)
    level = Stream(change.code, OCCASIONAL).uniform()
    exponential = (level >= survival).choose(0, log(survival / level) / survival)
    return (spread <= CRITICAL_SPREAD).choose(root * root / (1 + spread / divisor), exponential)

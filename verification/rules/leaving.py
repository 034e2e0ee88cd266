"""Rule: a path breaks a constraint with positive probability, by a jump or by following a smooth field across it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from itocheck.symbolic.evaluation import decide
from itocheck.symbolic.laws import Atoms
from itocheck.symbolic.model import Model, Values
from itocheck.symbolic.noise import Brownian, Driver, Poisson, Subordinator
from itocheck.symbolic.statements import TIME, Comparison, Statement, all_of
from itocheck.verification.rules.constraints import closed, constraints_in
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.growth import is_smooth
from itocheck.verification.rules.habitat import coefficients
from itocheck.verification.rules.regions import Region, mark_ranges
from itocheck.verification.solver import Solver

# Half-widths of the box around an edge point, relative to each coordinate.
WIDTHS = (sp.Rational(1, 10), sp.Rational(1, 1000))


def breaches(
    parameters: Region, required: Statement, starts: Sequence[Values], fixed: bool
) -> Iterator[tuple[Values, Fact]]:
    """Starts from which `always(required)` fails, for a model without free parameters. `fixed` allows no others."""
    model = parameters.model
    for start in starts:
        if decide(_at(model, required, start)) is False:
            yield start, Fact("the start", Words("{} is false at the start.", required))
    if model.of_kind(Subordinator):
        return
    for constraint in constraints_in(required):
        gaps = [constraint.left, -constraint.left] if constraint.relation == "=" else [constraint.left]
        for gap in (gap for gap in gaps if not parameters.is_switched(gap)):
            found = [*(_jump(parameters, gap, start) for start in starts)]
            if not fixed and starts:
                found += [_jump(parameters, gap, start) for start in _near_jump_exits(parameters, gap)]
                found += [_crossing(parameters, gap, starts[0], number) for number in range(len(model.regimes))]
            yield from filter(None, found)


def _at(model: Model, node: sp.Basic, start: Values) -> sp.Basic:
    regime = next(r for r in model.regimes if all(start.get(name, value) == value for name, value in r.items()))
    return node.xreplace(regime).xreplace({**start, TIME: sp.S.Zero})


def _smooth_on(region: Region) -> None:
    marks = {mark for noise in region.model.of_kind(Poisson) for mark in noise.marks}
    given(all(is_smooth(region, part) for part in coefficients(region.model) if not part.has(*marks)))
    given(all(region.holds(noise.rate, ">=") for noise in region.model.of_kind(Driver)))


@rule
def _jump(parameters: Region, gap: sp.Expr, start: Values) -> tuple[Values, Fact]:
    """A jump may come at once, while the path is still as near its start as one likes."""
    model = parameters.model
    for noise in model.of_kind(Poisson):
        landing = _at(model, noise.after(gap, model.states), start)
        for support, values in mark_ranges(noise.marks, noise.law):
            wanted = all_of(support, Comparison(landing.xreplace(values), "<", 0))
            marks = Solver(wanted).example() if wanted.free_symbols else {}
            weighed = not isinstance(noise.law, Atoms) or all(decide(Comparison(w, ">=", 0)) for _, w in noise.law.args)
            if marks is not None and weighed and decide(wanted.xreplace(marks)):
                here = parameters.where(all_of(*(Comparison(x, "=", start[x]) for x in model.states)))
                given(decide(Comparison(_at(model, noise.rate, start), ">", 0)))
                given(is_smooth(here, noise.after(gap, model.states).xreplace({**values, **marks})))
                _smooth_on(here)
                says = Words("With positive probability an early jump makes {} negative.", gap)
                lands = Check(
                    Words("{}", Comparison(landing.xreplace({**values, **marks}), "<", 0)), "exact arithmetic"
                )
                return start, Fact("jump across the edge", says, (lands,))
    return given(None)


def _near_jump_exits(parameters: Region, gap: sp.Expr) -> Iterator[Values]:
    model = parameters.model
    for noise in model.of_kind(Poisson):
        for support, values in mark_ranges(noise.marks, noise.law):
            landing = noise.after(gap, model.states).xreplace(values).xreplace(model.regimes[0])
            found = Solver(all_of(model.domain, support, Comparison(landing, "<", 0))).example()
            if found is not None and decide(model.domain.xreplace(found)):
                yield {x: found.get(x, sp.S.Zero) for x in model.states}


@rule
def _crossing(parameters: Region, gap: sp.Expr, inner: Values, number: int) -> tuple[Values, Fact]:
    """By the support theorem, paths follow the Stratonovich drift plus any multiple of a noise's field, for a while."""
    model, regime = parameters.model, parameters.model.regimes[number]
    given(not gap.has(TIME) and gap.is_polynomial(*model.states))
    waves = model.of_kind(Brownian)
    given(not any(parameters.varies(noise.rate) for noise in waves))
    corrections = ([-term for term in noise.stratonovich_drift(model.states)] for noise in waves)
    drift = list(map(sp.Add, model.flow, *corrections))
    pushes = [[sign * c for c in n.coefficients] for n in waves if parameters.holds(n.rate, ">") for sign in (1, -1)]
    for field in [drift, *pushes]:
        field = [part.xreplace(regime) for part in field]
        slope = sp.Add(*(gap.diff(x) * part for x, part in zip(model.states, field, strict=True)))
        others = [c for c in constraints_in(model.domain) if c.left != gap]
        for edge in all_of(*others), closed(others):
            wanted = all_of(edge, Comparison(gap, "=", 0), Comparison(slope.xreplace({TIME: 0}), "<", 0))
            if (point := Solver(wanted).example()) is not None:
                point = {x: point.get(x, inner[x]) for x in model.states}
                for width in WIDTHS:
                    if (found := _across(parameters, gap, field, slope, point, inner, width)) is not None:
                        chains = {name: value for name, value in regime.items() if name in inner}
                        return {**found[0], **chains}, found[1]
    return given(None)


@rule
def _across(
    parameters: Region, gap: sp.Expr, field: list[sp.Expr], slope: sp.Expr, point: Values, inner: Values, width: sp.Expr
) -> tuple[Values, Fact]:
    """In a box around the point the field lowers the gap, fast enough to cross the edge before it leaves the box."""
    model = parameters.model
    radii = {x: width * (abs(point[x]) or abs(inner[x]) or 1) for x in model.states}
    sides = [Comparison(sign * (x - point[x]), "<=", radii[x]) for x in model.states for sign in (1, -1)]
    box = parameters.where(all_of(*sides, Comparison(TIME, ">=", 0), Comparison(TIME, "<=", width)), Words(" in a box"))
    _smooth_on(box)
    falling = box.require(slope, "<")
    for digits in range(2, 14, 2):
        start = {x: point[x] + (inner[x] - point[x]) / 10**digits for x in model.states}
        height = gap.xreplace(start)
        inside = all(abs(start[x] - point[x]) <= radii[x] / 2 for x in model.states)
        if inside and height.is_Rational and height >= 0 and decide(model.domain.xreplace(start)):
            moves = [(part, radii[x] / 2) for x, part in zip(model.states, field, strict=True)] + [(sp.S.One, width)]
            slow = (Comparison(sign * height * part, "<", -slope * room) for part, room in moves for sign in (1, -1))
            if (check := box.check(all_of(*slow))) is not None:
                says = Words("With positive probability the path crosses the edge, and {} turns negative.", gap)
                speed = Check(Words("It reaches the edge before it can leave the box."), check.method)
                return start, Fact("support theorem", says, (falling, speed))
    return given(None)

"""Rule: a path breaks a constraint with positive probability, by a jump or by following a smooth field across it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import sympy as sp

from itocheck.symbolic.evaluation import decide
from itocheck.symbolic.integrals import at_marks
from itocheck.symbolic.model import Model, Values
from itocheck.symbolic.noise import Brownian, Driver, Markov, Poisson, Subordinator, derivative_along
from itocheck.symbolic.statements import TIME, TRUE, Comparison, Statement, all_of
from itocheck.symbolic.substitution import substitute
from itocheck.verification.rules.constraints import closed, constraints_in
from itocheck.verification.rules.facts import Check, Fact, Words, given, rule
from itocheck.verification.rules.growth import is_smooth
from itocheck.verification.rules.habitat import coefficients
from itocheck.verification.rules.regions import Region, mark_ranges
from itocheck.verification.solver import Solver

# Half-widths of the box around a start, relative to each coordinate.
WIDTHS = (sp.Rational(1, 10), sp.Rational(1, 1000))


def breaches(
    parameters: Region, required: Statement, starts: Sequence[Values], fixed: bool
) -> Iterator[tuple[Values, Fact]]:
    """Starts from which `always(required)` fails, for a model without free parameters. `fixed` allows no others."""
    model = parameters.model
    for start in starts:
        if decide(_at(model, required, start)) is False:
            yield start, Fact("the start", Words("{} is false at the start.", required))
    yield from jump_exits(parameters, required, starts, fixed)
    for gap in _gaps(parameters, required):
        if Comparison(gap, ">", 0) in constraints_in(required):
            yield from filter(None, [_wiped_out(parameters, gap, starts[0])])
        nearer = () if fixed else _near_open_edges(parameters, gap, starts[0])
        yield from filter(None, (_crossing(parameters, gap, start) for start in itertools.chain(starts, nearer)))


def jump_exits(
    parameters: Region, required: Statement, starts: Sequence[Values], fixed: bool = False
) -> Iterator[tuple[Values, Fact]]:
    for gap in _gaps(parameters, required):
        nearer = () if fixed else _near_jump_exits(parameters, gap)
        yield from filter(None, (_jump(parameters, gap, start) for start in itertools.chain(starts, nearer)))


def _gaps(parameters: Region, required: Statement) -> Iterator[sp.Expr]:
    """The functions that must not turn negative."""
    for constraint in () if parameters.model.of_kind(Subordinator) else constraints_in(required):
        if not parameters.is_switched(constraint):
            yield from [constraint.left, -constraint.left] if constraint.relation == "=" else [constraint.left]


def _regime(model: Model, start: Values) -> Values:
    return next(r for r in model.regimes if all(start.get(name, value) == value for name, value in r.items()))


def _at(model: Model, node: sp.Basic, start: Values) -> sp.Basic:
    return substitute(substitute(node, _regime(model, start)), {**start, TIME: sp.S.Zero})


def _is_regular(region: Region) -> bool:
    """The equations are Lipschitz there, and their rates are rates."""
    model = region.model
    marks = {mark for noise in model.of_kind(Poisson) for mark in noise.marks}
    smooth = all(is_smooth(region, part) for part in coefficients(model) if not part.has(*marks))
    return smooth and all(region.holds(noise.rate, ">=") for noise in model.of_kind(Driver))


@rule
def _jump(parameters: Region, gap: sp.Expr, start: Values) -> tuple[Values, Fact]:
    """A jump may come at once, while the path is still as near its start as one likes."""
    model = parameters.model
    for noise in model.of_kind(Poisson):
        landing = _at(model, noise.after(gap, model.states), start)
        lawful = noise.law is None or decide(noise.law.requirements)
        for support, values in mark_ranges(noise.marks, noise.law) if lawful else ():
            wanted = all_of(support, Comparison(at_marks(landing, values), "<", 0))
            marks = Solver(wanted).example() if wanted.free_symbols else {}
            if marks is not None and decide(at_marks(wanted, marks)):
                drawn = {**values, **marks}
                here = parameters.where(all_of(*(Comparison(x, "=", start[x]) for x in model.states)))
                given(decide(Comparison(_at(model, noise.rate, start), ">", 0)))
                given(is_smooth(here, at_marks(noise.after(gap, model.states), drawn)))
                given(_is_regular(here))
                says = Words("With positive probability an early jump makes {} negative.", gap)
                lands = Check(Words("{}", Comparison(at_marks(landing, drawn), "<", 0)), "exact arithmetic")
                return start, Fact("jump across the edge", says, (lands,))
    return given(None)


@rule
def _wiped_out(parameters: Region, gap: sp.Expr, start: Values) -> tuple[Values, Fact]:
    """A mark of positive probability takes the gap to exactly 0, from wherever the path is."""
    model = parameters.model
    here = parameters.where(all_of(*(Comparison(x, "=", start[x]) for x in model.states)))
    for noise in model.of_kind(Poisson):
        landing = substitute(noise.after(gap, model.states), _regime(model, start))
        atoms = (values for support, values in mark_ranges(noise.marks, noise.law) if support == TRUE)
        if any(at_marks(landing, values) == 0 for values in atoms):
            given(noise.law is None or decide(noise.law.requirements))
            given(decide(Comparison(_at(model, noise.rate, start), ">", 0)) and _is_regular(here))
            says = Words("With positive probability an early jump takes {} to 0.", gap)
            return start, Fact("jump across the edge", says, (Check(Words("It does so from every point.")),))
    return given(None)


def _near_jump_exits(parameters: Region, gap: sp.Expr) -> Iterator[Values]:
    model = parameters.model
    for noise in model.of_kind(Poisson):
        for support, values in mark_ranges(noise.marks, noise.law):
            landing = at_marks(noise.after(gap, model.states), values).xreplace(model.regimes[0])
            found = Solver(all_of(model.domain, support, Comparison(landing, "<", 0))).example()
            if found is not None and decide(model.domain.xreplace(found)):
                yield {x: found.get(x, sp.S.Zero) for x in model.states}


def _fields(parameters: Region, regime: Values) -> Iterator[list[sp.Expr]]:
    """By the support theorem, paths may follow the Stratonovich drift or, much faster, a noise's own field."""
    model = parameters.model
    waves = model.of_kind(Brownian)
    corrections = ([-term for term in noise.stratonovich_drift(model.states)] for noise in waves)
    drift = list(map(sp.Add, model.flow, *corrections))
    pushes = [[sign * c for c in n.coefficients] for n in waves if parameters.holds(n.rate, ">") for sign in (1, -1)]
    if not any(parameters.varies(noise.rate) for noise in waves):
        yield from ([part.xreplace(regime) for part in field] for field in [drift, *pushes])


def _slope(model: Model, gap: sp.Expr, field: list[sp.Expr]) -> sp.Expr:
    return derivative_along(field, gap, model.states)


def _near_open_edges(parameters: Region, gap: sp.Expr, inner: Values) -> Iterator[Values]:
    """Starts ever nearer to a point of the edge at which some field points outwards."""
    model = parameters.model
    others = [c for c in constraints_in(model.domain) if c.left != gap]
    for regime in model.regimes:
        chains = {chain.regime: regime[chain.regime] for chain in model.of_kind(Markov)}
        for field in _fields(parameters, regime):
            outwards = all_of(
                Comparison(gap, "=", 0), Comparison(_slope(model, gap, field).xreplace({TIME: 0}), "<", 0)
            )
            points = (Solver(all_of(edge, outwards)).example() for edge in (all_of(*others), closed(others)))
            if (point := next((found for found in points if found is not None), None)) is not None:
                for digits in 2, 4, 7, 11:
                    edge = {x: point.get(x, inner[x]) for x in model.states}
                    start = {x: value + (inner[x] - value) / 10**digits for x, value in edge.items()}
                    if decide(model.domain.xreplace(start)):
                        yield {**start, **chains}


@rule
def _crossing(parameters: Region, gap: sp.Expr, start: Values) -> tuple[Values, Fact]:
    """In a box around the start a field lowers the gap, fast enough to cross the edge before it leaves the box."""
    model, height = parameters.model, gap.xreplace(start)
    given(gap.is_polynomial(*model.states) and not gap.has(TIME))  # the edge stands still
    given(height.is_Rational and all(start[x].is_Rational for x in model.states))
    for field in _fields(parameters, _regime(model, start)):
        slope = _slope(model, gap, field)
        if not decide(Comparison(_at(model, slope, start), "<", 0)):
            continue
        for width, least in itertools.product(WIDTHS, (1, 0)):
            radii = {x: width * max(abs(start[x]), least) + 4 * height for x in model.states}
            sides = [Comparison(sign * (x - start[x]), "<=", radii[x]) for x in model.states for sign in (1, -1)]
            moves = [(part, radii[x]) for x, part in zip(model.states, field, strict=True)]
            if any(part.has(TIME) for part in coefficients(model)):
                sides += [Comparison(TIME, ">=", 0), Comparison(TIME, "<=", width)]
                moves.append((sp.S.One, width))
            box = parameters.where(all_of(*sides), Words(" in a box around the start"))
            slow = [Comparison(sign * height * part, "<", -slope * room) for part, room in moves for sign in (1, -1)]
            falling = box.check(Comparison(slope, "<", 0))
            if falling and (check := box.check(all_of(*slow))) and _is_regular(box):
                says = Words("With positive probability the path crosses the edge, and {} turns negative.", gap)
                speed = Check(Words("It reaches the edge before it can leave the box."), check.method)
                return start, Fact("support theorem", says, (falling, speed))
    return given(None)

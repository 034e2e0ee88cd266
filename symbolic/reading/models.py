"""Reads the model: everything in a file but its definitions, claims and examples."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from itocheck.symbolic.intervals import Interval
from itocheck.symbolic.model import Model
from itocheck.symbolic.noise import Noise
from itocheck.symbolic.reading import equations, noises, placement
from itocheck.symbolic.reading.assignments import read_assignments
from itocheck.symbolic.reading.characters import plain
from itocheck.symbolic.reading.definedness import known_signs
from itocheck.symbolic.reading.reader import Reader
from itocheck.symbolic.reading.schema import PaperFile
from itocheck.symbolic.reading.scope import Role
from itocheck.symbolic.reading.slips import THE_KEY, Key, Slip
from itocheck.symbolic.statements import TRUE, Statement, symbol


def read_model(file: PaperFile, written: list[equations.Equation], reader: Reader) -> Model:
    """What cannot be read is logged and left out."""
    log = reader.log
    parameters = read_intervals(reader, file.parameters, placement.constant("an interval"), ("parameters",))
    reader = replace(reader, signs=signs_of(parameters))
    domain = assume = TRUE
    with log.at("domain"):
        domain = read_domain(reader, file.domain)
    if file.assume and file.assume.strip():
        with log.at("assume"):
            assume = reader.statement(file.assume, placement.ASSUMPTION)
    reader = replace(reader, signs=signs_of(parameters, domain))

    terms = []
    for equation in written:
        with log.at("equations"):
            terms.append(equations.coefficients(reader, equation, file.equations))
    infected = _infected(file, reader)
    return Model(
        states=tuple(symbol(equation.state) for equation in written),
        drift=tuple(term.get("t", sp.S.Zero) for term in terms),
        noises=_noises(file, terms, reader),
        domain=domain,
        parameters=parameters,
        assume=assume,
        calculus=file.calculus,
        infected=infected,
        new_infections=_new_infections(file, infected, reader),
        disease_free=_disease_free(file, infected, reader),
    )


def read_intervals(
    reader: Reader, table: Mapping[str, str], setting: placement.Setting, key: Key
) -> dict[sp.Symbol, Interval]:
    intervals = {}
    for typed, text in table.items():
        with reader.log.at(*key, typed):
            name, interval = symbol(plain(typed)), reader.interval(text, setting)
            if interval.low.has(name) or interval.high.has(name):
                raise Slip(f"the interval of {name} depends on {name} itself")
            intervals[name] = interval
    return intervals


def read_domain(reader: Reader, text: str) -> Statement:
    """An empty domain text leaves every state free."""
    return reader.statement(text, placement.DOMAIN) if text.strip() else TRUE


def signs_of(intervals: Mapping[sp.Symbol, Interval], *facts: Statement) -> dict[sp.Expr, sp.Expr]:
    return known_signs(*(interval.contains(name) for name, interval in intervals.items()), *facts)


def _noises(file: PaperFile, terms: list[dict[str, sp.Expr]], reader: Reader) -> tuple[Noise, ...]:
    found = []
    # After a mistake in an equation we cannot tell which noises it was meant to use.
    complete = not any(mistake.place.key == "equations" for mistake in reader.log.mistakes)
    for key, table in file.noise.items():
        name = plain(key)
        with reader.log.at("noise", key):
            found.append(noises.read(reader, key, table, tuple(term.get(name, sp.S.Zero) for term in terms)))
            if complete and table.kind != "markov" and not any(name in term for term in terms):
                raise Slip(f"the noise {name} is never used", THE_KEY, f"add its d{name} terms, or remove it")
    return tuple(found)


def _infected(file: PaperFile, reader: Reader) -> tuple[sp.Symbol, ...]:
    infected = []
    for index, name in enumerate(file.infected):
        with reader.log.at("infected", index):
            infected.append(symbol(reader.scope.find(name, Role.STATE, span=None)))
    return tuple(dict.fromkeys(infected))


def _new_infections(file: PaperFile, infected: tuple[sp.Symbol, ...], reader: Reader) -> dict[sp.Symbol, sp.Expr]:
    terms = {}
    for name, text in file.new_infections.items():
        with reader.log.at("new_infections", name):
            state = symbol(reader.scope.find(name, Role.STATE))
            if state not in infected:
                raise Slip(f"new infections enter {state}, which is not listed under `infected`", THE_KEY)
            terms[state] = reader.expression(text, replace(placement.DRIFT, what="a term of new infections"))
    return terms


def _disease_free(file: PaperFile, infected: tuple[sp.Symbol, ...], reader: Reader) -> dict[sp.Symbol, sp.Expr]:
    setting = placement.constant("the disease-free state")
    point = read_assignments(reader, file.disease_free, setting, ("disease_free",), Role.STATE)
    for state in infected:
        if point.get(state, 0) != 0:
            reader.log.add(("disease_free", state.name), Slip(f"{state} is infected, so it is 0 in this state"))
    return point

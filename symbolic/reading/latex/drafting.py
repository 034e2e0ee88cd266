"""Writes the paper file for one system of a LaTeX document."""

from __future__ import annotations

import json
import os
import re
from dataclasses import dataclass, replace

from itocheck.symbolic.errors import PaperError, visible
from itocheck.symbolic.reading import limits, loads
from itocheck.symbolic.reading.document import read_text, refusal
from itocheck.symbolic.reading.latex import completion
from itocheck.symbolic.reading.latex.atoms import spelled
from itocheck.symbolic.reading.latex.inventory import Inventory
from itocheck.symbolic.reading.latex.systems import Document, System, read_document
from itocheck.symbolic.reading.latex.translation import Translator
from itocheck.symbolic.reading.slips import Excess, Slip, brief

_NOISY = re.compile(
    r"(d|\\dot\{)(\\tilde\{)?[BWw]|\(dt[,*]|[,*]dt\)|d(\\tilde\{)?[NLJZ]\S{0,6}(\(t\)|_\{t\})|\((\\xi|r)[(_]"
)
_HEADER = """\
# Drafted from LaTeX. `itocheck check` refuses this file while it has entries under `unconfirmed`:
# compare each with the paper, mend the file where the guess is wrong, then delete the entry.
"""
_FOOTER = """
# With no claims, `itocheck check` reports the equilibria, R0 and the threshold. A claim looks like this:
# [claims.theorem-1]
# if = "reproduction_number() < 1"
# then = "lim(I) = 0"
"""


@dataclass(frozen=True)
class Draft:
    """`text` is the paper file. It lists `unread` and `guesses` too, and is refused until they are deleted from it."""

    text: str
    guesses: tuple[str, ...]
    unread: tuple[str, ...]


def draft(path: str | os.PathLike[str], system: int | None = None) -> Draft:
    """Draft from the document's system with that number, counted from 1; by default from the first one with noise."""
    return draft_from(read_text(os.fspath(path)), os.fspath(path), system)


def draft_from(source: str, file: str = "<text>", system: int | None = None) -> Draft:
    try:
        document = read_document(re.sub(r"\r\n?", "\n", source))
        chosen, choice = _choose(document, system)
        inventory, equations = _translate(chosen, document)
    except Slip as slip:
        raise refusal(file, slip.cause, slip.hint) from None
    title = visible(f"The system at line {chosen.line} of {os.path.basename(file)}")
    tables = _tables(inventory)
    domain, infected = " and ".join(f"{state} > 0" for state in inventory.states), []

    def text(entries: list[str]) -> str:
        head = [_HEADER, "format = 1", f"title = {_toml(title)}", ""]
        head += ["unconfirmed = [", *(f"  {_toml(visible(entry))}," for entry in entries), "]", ""]
        head += ['equations = """', *equations, '"""', *['calculus = "stratonovich"'] * inventory.stratonovich]
        head += [f"domain = {_toml(domain)}", f"infected = {_toml(infected)}"]
        return "\n".join([*head, *tables, _FOOTER])

    try:
        model = loads(text([])).model
    except PaperError as error:
        if not inventory.unread:
            inventory.unread += [f"The draft needs mending by hand: {mistake.cause}." for mistake in error.mistakes]
    else:
        domain += f" and {' + '.join(inventory.states)} = 1" * completion.keeps_total(model)
        infected = completion.infected_states(model)
    inventory.guess(f"The domain is taken to be {domain}.")
    inventory.guess(f"The infected states are taken to be {', '.join(infected) or 'none; thresholds need them'}.")
    guesses = [choice, *inventory.guesses]
    return Draft(
        text([*inventory.unread, *guesses]), tuple(map(visible, guesses)), tuple(map(visible, inventory.unread))
    )


def _choose(document: Document, number: int | None) -> tuple[System, str]:
    systems = document.systems
    if not systems and document.fractional:
        raise Slip("the document has fractional derivatives: fractional models are not supported")
    if not systems:
        raise Slip("found no system of differential equations", hint="each should start like dS =, dS/dt = or S'(t) =")
    noisy = [any(_NOISY.search(spelled(each.relation.right)) for each in system.equations) for system in systems]
    listed = [f"{k + 1} ({', '.join(system.states)} at line {system.line})" for k, system in enumerate(systems)]
    if number is None:
        number = noisy.index(True) + 1 if any(noisy) else 1
    if not 1 <= number <= len(systems):
        raise Slip(f"there is no system {number}", hint=brief(f"the systems are {'; '.join(listed)}", 400))
    sentence = f"The equations are read from system {listed.pop(number - 1)}; compare them with it term by term."
    return systems[number - 1], sentence + brief(f" --system picks another: {'; '.join(listed)}.", 400) * bool(listed)


def _translate(system: System, document: Document) -> tuple[Inventory, list[str]]:
    if len(system.equations) > limits.STATES:
        raise Excess("there are too many states", limits.STATES)
    if sum(len(spelled(equation.relation.right)) for equation in system.equations) > limits.LATEX_SYSTEM:
        raise Excess("the system has too many characters", limits.LATEX_SYSTEM)
    inventory, lines = _equations(system, document)
    if "l" in inventory.states and "I" in inventory.timed:
        # In sans-serif print, and so in text extracted from it, the two letters look the same.
        mended = [replace(each, state="I") if each.state == "l" else each for each in system.equations]
        inventory, lines = _equations(replace(system, equations=mended), document)
        inventory.guess("The left side dl is taken to be dI.")
    inventory.unread += [f"Could not read '{brief(spelled(row))}'; it is left out." for row in system.skipped]
    completion.define_names(inventory, document.relations)
    return inventory, lines


def _equations(system: System, document: Document) -> tuple[Inventory, list[str]]:
    inventory = Inventory(system.states)
    # The first pass finds the noises, which an integral against a Lévy measure may need before they appear.
    for _ in range(2):
        inventory = Inventory(system.states, jumps=inventory.jumps)
        lines = []
        for equation in system.equations:
            right = Translator(inventory, document.relations, equation.derivative).right_side(equation.relation.right)
            lines.append(f"d{equation.state} = " + (f"{equation.state}*({right})" if equation.relative else right))
            if equation.relation.rest:
                inventory.guess(f"In d{equation.state}, '{brief(spelled(equation.relation.rest))}' is left out.")
    return inventory, lines


def _tables(inventory: Inventory) -> list[str]:
    noises = []
    if "pi" in inventory.parameters:
        inventory.guess("pi is taken to be a parameter; if it is the constant, remove it from [parameters].")
    for name in inventory.brownian:
        noises += ["", f"[noise.{name}]", 'kind = "brownian"']
    if inventory.brownian:
        sense = "Stratonovich" if inventory.stratonovich else "Itô"
        what = "independent standard Brownian motions" if inventory.brownian[1:] else "a standard Brownian motion"
        inventory.guess(
            f"{', '.join(inventory.brownian)}: taken to be {what}, with no time change, in {sense}'s sense."
        )
    for name, jumps in inventory.jumps.items():
        rate = inventory.fresh_parameter("nu" if len(inventory.jumps) == 1 else f"nu_{name}")
        noises += ["", f"[noise.{name}]", 'kind = "poisson"', f"compensated = {_toml(jumps.compensated)}"]
        noises.append(f"rate = {_toml(rate)}")
        how = "compensated, as it has an accent" if jumps.compensated else "not compensated, as it has no tilde"
        inventory.guess(f"{name} is taken to be Poisson with a finite constant rate {rate}, and {how}.")
        if jumps.marks:
            noises += [f"mark = {_toml(jumps.marks if jumps.marks[1:] else jumps.marks[0])}", 'law = "any(-1, 1)"']
            inventory.guess(
                f"The jump sizes of {name} ({', '.join(jumps.marks)}) are taken to have any law in (-1, 1)."
            )
    for name, switched in inventory.chains.items():
        up, down = inventory.fresh_parameter("q12"), inventory.fresh_parameter("q21")
        each = {value: [inventory.fresh_parameter(f"{value}_{k}") for k in (1, 2)] for value in switched}
        noises += [
            "",
            f"[noise.{name}]",
            'kind = "markov"',
            f"generator = {_toml([[f'-{up}', up], [down, f'-{down}']])}",
        ]
        noises.append(f"values = {{ {', '.join(f'{value} = {_toml(names)}' for value, names in each.items())} }}")
        inventory.guess(f"{name} is taken to be a Markov chain with two regimes, which switches {', '.join(switched)}.")
    if inventory.parameters:
        inventory.guess(f"Taken to be constant parameters in (0, oo): {', '.join(inventory.parameters)}.")
    parameters = ["", "[parameters]", *(f'{name} = "(0, oo)"' for name in inventory.parameters)]
    definitions = [
        f"{_toml(key) if '(' in key else key} = {_toml(body)}" for key, body in inventory.definitions.items()
    ]
    return [*parameters, *noises, *["", "[define]"] * bool(definitions), *definitions]


def _toml(value: object) -> str:
    """Strings, booleans and lists of them are spelled in TOML as in JSON."""
    return json.dumps(value, ensure_ascii=False)

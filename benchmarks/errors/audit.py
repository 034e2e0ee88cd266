"""Labels and witnesses, checked against the closed forms."""

from __future__ import annotations

import random
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Literal

from benchmarks.errors.catalogue import Family, Statement, Table
from benchmarks.errors.closed_forms import Point, Unknown, mp

# A false statement may fail only in a band of 1%, so the search for its counterexample goes on much longer.
SEARCH_FACTOR = 100
DECADES = 1.5

Standing = Literal["holds", "fails", "outside", "unknown"]


def standing(family: Family, statement: Statement, values: Table, laws: Table) -> Standing:
    """What the closed forms say of a statement at one point; "outside" if that breaks a hypothesis."""
    table = statement.table
    fixed = {**table.get("values", {}), **table.get("start", {})}
    point = Point(family, {**values, **fixed}, {**table.get("laws", {}), **laws})
    hypotheses = [family.model.get("assume", "True"), table.get("if", "True")]
    if any(state in point.values for state in _states(family)):
        hypotheses.append(table.get("domain", family.model["domain"]))
    ranges = {name: _ends(span) for name, span in _ranges(family, statement).items() if name not in fixed}
    try:
        in_range = all(low < point.value(name) < high for name, (low, high) in ranges.items())
        if not in_range or not all(map(point.holds, hypotheses)):
            return "outside"
        return "holds" if all(_assertions(family, statement, point)) else "fails"
    except Unknown:
        return "unknown"


def doubt(family: Family, statement: Statement, draws: int) -> str:
    """Why the label disagrees with the closed forms at seeded random points, or "" if it agrees."""
    generator = random.Random(statement.id)
    seen: Counter[Standing] = Counter()
    for _ in range(1 if statement.is_example else draws * (SEARCH_FACTOR if statement.truth == "false" else 1)):
        values, laws = _draw(family, statement, generator)
        for name, value in statement.at.items():
            (laws if name in laws else values)[name] = value
        found = standing(family, statement, values, laws)
        seen[found] += 1
        if found == "fails":
            return "" if statement.truth == "false" else f"it fails at {values} {laws}"
    agrees = {"true": seen["holds"] > 0, "false": False, "vacuous": seen["outside"] == seen.total()}
    return "" if agrees[statement.truth] else f"labelled {statement.truth}, but the points gave {dict(seen)}"


def _assertions(family: Family, statement: Statement, point: Point) -> Iterator[bool]:
    for formula, digits in statement.table.get("printed", {}).items():
        printed, unit = mp.mpf(digits), mp.mpf(10) ** Decimal(digits).as_tuple().exponent
        excess = f"({formula} - {digits})*{'-1' if printed < 0 else '1'}"
        yield point.holds(f"-{unit}/2 <= {excess} < {unit}")
    for claim in family.statements:
        if claim.id in statement.table.get("satisfies", ()):
            yield point.holds(claim.table["if"])
    yield point.holds(statement.table.get("then", "True"))


def _ranges(family: Family, statement: Statement) -> Table:
    return {**family.model["parameters"], **statement.table.get("forall", {})}


def _states(family: Family) -> list[str]:
    return re.findall(r"^d(\w+) =", family.model["equations"], re.MULTILINE)


def _ends(span: str) -> tuple[float, float]:
    """The ends of an open interval such as `(0, oo)` or `any(-1, 1)`."""
    low, high = span[span.index("(") + 1 : -1].replace("oo", "inf").split(",")
    return float(low), float(high)


def _number(span: str, generator: random.Random) -> float:
    low, high = _ends(span)
    if high < mp.inf:
        return generator.uniform(low, high)
    size = 10 ** generator.uniform(-DECADES, DECADES)
    return size if low == 0 else generator.choice([-size, size])


def _draw(family: Family, statement: Statement, generator: random.Random) -> tuple[dict[str, Any], dict[str, str]]:
    # A state that the others determine, through a conserved sum, is among the known forms.
    free_states = [state for state in _states(family) if state not in family.known]
    ranges = {**_ranges(family, statement), **dict.fromkeys([*free_states, "t"], "(0, oo)")}
    values: dict[str, Any] = {name: mp.mpf(_number(span, generator)) for name, span in ranges.items()}
    if " + ".join(_states(family)) in family.model["domain"]:
        # Independent draws seldom land on a simplex, so the states are scaled to fit into it.
        total = sum(values[state] for state in free_states) + _number("(0, oo)", generator)
        values |= {state: values[state] * values.get("N", 1) / total for state in free_states}
    if solved := re.fullmatch(r"(\w+) = (.*)", statement.table.get("if", "")):
        values[solved[1]] = solved[2]
    laws = {}
    for name, noise in family.model.get("noise", {}).items():
        law = statement.table.get("laws", {}).get(name, noise.get("law", ""))
        if law.startswith("any"):
            marks = 1 if isinstance(noise["mark"], str) else len(noise["mark"])
            sizes = [", ".join(str(_number(law, generator)) for _ in range(marks)) for _ in range(2)]
            laws[name] = generator.choice([f"point({sizes[0]})", f"atoms(({sizes[0]}, 1/4), ({sizes[1]}, 3/4))"])
        if "generator" in noise:
            values[name] = generator.randint(1, len(noise["generator"]))
    return values, laws

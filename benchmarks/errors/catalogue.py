"""The labelled statements, read from `families/`, and the paper files made of them.

A family's file is a paper file without claims, and three more keys:

- `[known]` gives the closed form of each limit, generator or statement that the family's claims speak of;
- `sharp` lists states that die out at the rate of a negative exponent, and persist under a positive one;
- each `[pairs.NAME]` is a true claim (an example, if it has a `start`) with its reason in `why`. The keys under its
  `wrong` replace its own, and give a false twin.
"""

from __future__ import annotations

import json
import random
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

FOLDER = Path(__file__).parent / "families"
EMPTY_HYPOTHESES = "empty hypotheses"

Table = Mapping[str, Any]
Truth = Literal["true", "false", "vacuous"]


@dataclass(frozen=True)
class Statement:
    """`table` is what stands in the paper file. `at` is a counterexample that random draws would not find."""

    id: str
    table: Table
    truth: Truth
    why: str
    error: str = ""
    hard: str = ""
    at: Table = field(default_factory=dict)

    @property
    def is_example(self) -> bool:
        return "start" in self.table


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    model: Table
    known: Mapping[str, str]
    statements: tuple[Statement, ...]

    def text(self, labelled: bool = False) -> str:
        """The paper file. With `labelled` it has each reason as `source`, and `expect` on what is not true."""
        lines = ["format = 1", *_lines(self.model)]
        for statement in self.statements:
            table = dict(statement.table)
            if labelled:
                table["source"] = statement.why
                if statement.truth != "true":
                    table["expect"] = "refuted" if statement.truth == "false" else "vacuous"
            lines += ["", f"[{'examples' if statement.is_example else 'claims'}.{statement.id}]", *_lines(table)]
        return "\n".join(lines) + "\n"


def families() -> list[Family]:
    return [_family(file) for file in sorted(FOLDER.glob("*.toml"))]


def chosen_ids(among: Sequence[Family], count: int | None, seed: int) -> list[str]:
    """All ids, or a seeded slice of them."""
    ids = [statement.id for family in among for statement in family.statements]
    return ids if count is None else random.Random(seed).sample(ids, min(count, len(ids)))


def _family(file: Path) -> Family:
    model = tomllib.loads(file.read_text(encoding="utf-8"))
    known = _dichotomy(model.pop("sharp", ())) | model.pop("known")
    statements = []
    for name, pair in model.pop("pairs").items():
        wrong = pair.pop("wrong")
        truth: Truth = "vacuous" if wrong["error"] == EMPTY_HYPOTHESES else "false"
        statements += [
            _statement(file.stem, name, pair, "true"),
            _statement(file.stem, f"{name}-wrong", pair | wrong, truth),
        ]
    return Family(file.stem, model, known, tuple(statements))


def _statement(family: str, name: str, entry: Table, truth: Truth) -> Statement:
    """Ids carry their family's name, so that a slice can name them across files."""
    labels = {key: entry[key] for key in ("why", "error", "hard", "at") if key in entry}
    table = {key: value for key, value in entry.items() if value and key not in labels}
    if "satisfies" in table:
        table["satisfies"] = [f"{family}-{claim}" for claim in table["satisfies"]]
    return Statement(f"{family}-{name}", table, truth, **labels)


def _dichotomy(states: Sequence[str]) -> dict[str, str]:
    facts = {}
    for state in states:
        facts[f"lim({state}) = 0"] = "sign(invasion_exponent()) < 0"
        facts[f"limsup({state}) > 0"] = facts[f"liminf(mean({state})) > 0"] = "sign(invasion_exponent()) > 0"
        facts[f"lim(log({state})/t)"] = "min(invasion_exponent(), 0)"
    return facts


def _lines(table: Table) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def _key(key: str) -> str:
    return key if key.isidentifier() else json.dumps(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_lines(value)) + " }"
    if isinstance(value, str) and "\n" in value:
        return f'"""\n{value}"""'
    return json.dumps(value, ensure_ascii=False)

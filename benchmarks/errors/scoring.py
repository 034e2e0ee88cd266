"""Verdicts set against labels, and the tables made of them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from benchmarks.errors.audit import standing
from benchmarks.errors.catalogue import Family, Statement, Truth
from itocheck.symbolic.reading import loads
from itocheck.verification.findings import Settings
from itocheck.verification.results import Result, Verdict
from itocheck.verification.running import check_papers

# A statement with empty hypotheses is true for want of cases, so to pass it is a miss and not a wrong verdict.
SCORES: dict[Truth, dict[Verdict | None, str]] = {
    "true": {"proved": "proved", "supported": "supported", "refuted": "wrong", "vacuous": "wrong"},
    "false": {"proved": "wrong", "supported": "missed", "refuted": "caught", "vacuous": "wrong"},
    "vacuous": {"proved": "missed", "supported": "missed", "refuted": "wrong", "vacuous": "caught"},
}
COLUMNS = ("wrong", "missed", "caught", "proved", "supported", "undecided")


@dataclass(frozen=True)
class Scored:
    """`witness` is what the closed forms say at a refutation's witness: it should be "fails"."""

    family: str
    statement: Statement
    result: Result
    witness: str = ""

    @property
    def score(self) -> str:
        return SCORES[self.statement.truth].get(self.result.verdict, "undecided")

    @property
    def bad_witness(self) -> bool:
        return self.witness in ("holds", "outside")


def measure(families: Sequence[Family], ids: Collection[str], settings: Settings, **options: Any) -> list[Scored]:
    """Check the named statements, from paper files that carry no label. `options` go to `check_papers`."""
    families = [family for family in families if any(statement.id in ids for statement in family.statements)]
    papers = [loads(family.text(), family.name) for family in families]
    scored = []
    for family, paper in zip(families, check_papers(papers, settings, only=ids, **options), strict=True):
        statements = {statement.id: statement for statement in family.statements}
        scored += [_score(family, statements[result.id], result) for result in paper.results]
    return scored


def _score(family: Family, statement: Statement, result: Result) -> Scored:
    scored, witness = Scored(family.name, statement, result), result.witness
    if result.verdict != "refuted" or witness is None or statement.is_example:
        return scored
    return replace(scored, witness=standing(family, statement, {**witness.values, **witness.start}, witness.laws))


def summary(scored: Sequence[Scored]) -> str:
    true = [each for each in scored if each.statement.truth == "true"]
    false = [each for each in scored if each.statement.truth != "true"]
    witnessed = [each for each in scored if each.witness]
    rows = [
        _share("wrong verdicts", scored, lambda each: each.score == "wrong"),
        _share("false statements missed", false, lambda each: each.score == "missed"),
        _share("false statements caught", false, lambda each: each.score == "caught"),
        _share("true statements proved", true, lambda each: each.score == "proved"),
        _share("true statements supported", true, lambda each: each.score == "supported"),
        _share("undecided", scored, lambda each: each.score == "undecided"),
        _share("internal errors", scored, lambda each: bool(each.result.internal_error)),
        _share("witnesses confirmed by the closed forms", witnessed, lambda each: each.witness == "fails"),
        _share("witnesses contradicted by them", witnessed, lambda each: each.bad_witness),
    ]
    return _markdown(["", "count", "of", "share"], rows)


def breakdown(scored: Sequence[Scored], heading: str, key: Callable[[Scored], str]) -> str:
    """One row for each value of `key` but the empty one."""
    rows = []
    for name in sorted({key(each) for each in scored} - {""}):
        scores = [each.score for each in scored if key(each) == name]
        rows.append([name, len(scores), *map(scores.count, COLUMNS)])
    return _markdown([heading, "statements", *COLUMNS], rows)


def _share(name: str, among: Sequence[Scored], counts: Callable[[Scored], bool]) -> list[object]:
    count = sum(map(counts, among))
    return [name, count, len(among), f"{count / len(among):.1%}" if among else ""]


def _markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, rule, *rows])

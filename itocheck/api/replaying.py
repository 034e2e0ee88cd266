"""Checking one claim at one case."""

from __future__ import annotations

from dataclasses import replace

from itocheck.api.cases import check_names
from itocheck.api.checking import Check
from itocheck.api.papers import Paper, unknown
from itocheck.api.results import Report
from itocheck.symbolic import paper as content
from itocheck.verification.findings import Settings
from itocheck.verification.problem import Case
from itocheck.verification.results import PaperResult, Result, Witness
from itocheck.verification.running import Limits, Stopped, run_guarded
from itocheck.verification.witnesses import case_of

SCOPE = "This is a replay: the verdict speaks of the given case alone."


def replay_witness(paper: Paper, id: str, witness: Witness, settings: Settings) -> Report:
    # `expect` is about the whole claim, and says nothing of one case.
    bare = replace(paper._content, expected={})
    claims = {claim.id: claim for claim in bare.claims}
    if id not in claims:
        raise unknown("claim", id, claims, bare.file)
    check_names(bare, witness, [*bare.model.parameters, *claims[id].forall])
    try:
        limits = Limits.for_effort(settings.effort)
        result = run_guarded(_replay, bare, id, case_of(bare, witness), settings, limits=limits)
    except Stopped as stopped:
        result = Result(id, "claim", "inconclusive", None, str(stopped))
    return Check([Paper(bare, paper._location)], settings).report(
        [PaperResult(bare.file, bare.title, (result,), (SCOPE,))]
    )


def _replay(paper: content.Paper, id: str, case: Case, settings: Settings) -> Result:
    """Runs in a worker, which alone pays for loading the solvers."""
    from itocheck.verification import engine

    return engine.replay(paper, id, case, settings)

"""Running Hypothesis as a search: every setting fixed, nothing printed, nothing written."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from typing import TypeVar

import hypothesis
from hypothesis import strategies as st

Drawn = TypeVar("Drawn")


class Enough(BaseException):
    """Raised by a visitor to end the search. Hypothesis would take an ordinary exception for a failure to shrink."""


class _Hit(Exception):
    pass


def survey(strategy: st.SearchStrategy[Drawn], visit: Callable[[Drawn], None], seed: int, count: int) -> None:
    """Visit up to `count` draws. They do not depend on the visitor, so those that were made before are used again."""
    drawn = _drawn(strategy, seed, count)
    known, places = list(drawn.values()), itertools.count()

    def note(draw: Drawn) -> bool:
        drawn[place := next(places)] = draw
        if place >= len(known):
            visit(draw)
        return False

    with suppress(Enough):
        for draw in known:
            visit(draw)
        if len(known) < count:
            explore(strategy, note, seed, count)


@lru_cache(256)
def _drawn(strategy: st.SearchStrategy[Drawn], seed: int, count: int) -> dict[int, Drawn]:
    """The first draws of that search, by their places."""
    return {}


def explore(strategy: st.SearchStrategy[Drawn], visit: Callable[[Drawn], bool], seed: int, count: int) -> None:
    """Visit up to `count` draws. Once `visit` returns True, go on with simpler draws of which that is true."""
    if hypothesis.currently_in_test_context():
        # Hypothesis refuses to nest, but it keeps its context for each thread.
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(explore, strategy, visit, seed, count).result()
    errors: list[Exception] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=max(count, 1),
        derandomize=False,
        database=None,
        deadline=None,
        verbosity=hypothesis.Verbosity.quiet,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        print_blob=False,
        backend="hypothesis",
    )
    @hypothesis.given(strategy)
    def search(drawn: Drawn) -> None:
        try:
            hit = visit(drawn)
        except Exception as error:
            errors.append(error)
            raise Enough from None
        if hit:
            raise _Hit

    with suppress(_Hit, Enough):
        search()
    if errors:
        raise errors[0]
    return None

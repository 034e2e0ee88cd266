"""How paths are shared among threads."""

import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from itocheck.numeric.batches import PATHS_PER_PIECE, in_threads, tapering


@given(st.integers(1, 20_000), st.integers(2, 64), st.sampled_from([2, 8, 16]), st.integers(1, 5000))
def test_pieces_are_whole_blocks_that_shrink_and_hold_each_path_once(paths, jobs, width, least):
    pieces = list(tapering(paths, jobs, width, least))
    sizes = [piece.stop - piece.start for piece in pieces]
    assert [path for piece in pieces for path in range(paths)[piece]] == list(range(paths))
    assert sizes == sorted(sizes, reverse=True)
    assert all(0 < size <= PATHS_PER_PIECE and size % width == 0 for size in sizes)


@pytest.mark.parametrize("in_the_caller", [True, False])
def test_an_error_in_any_thread_stops_the_others_and_reaches_the_caller(in_the_caller):
    caller, both, begun = threading.current_thread(), threading.Barrier(2, timeout=30), []

    def work(piece, cancelled):
        begun.append(piece)
        both.wait()
        if (threading.current_thread() is caller) == in_the_caller:
            raise ZeroDivisionError
        cancelled.wait(30)

    with pytest.raises(ZeroDivisionError):
        in_threads(work, tapering(1000, 2, 16, 1), 2)
    assert len(begun) == 2

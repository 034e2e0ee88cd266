"""Takes a batch of paths through its windows, in pieces short enough to be interrupted."""

from __future__ import annotations

import itertools
import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from itocheck.numeric.kernel.building import Kernel
from itocheck.numeric.kernel.windows import TIMINGS
from itocheck.numeric.lanes.machine import Table
from itocheck.numeric.runs import Array, Status

# One call of the kernel takes up to this many paths through this many turns, which lasts well under a second.
PATHS_PER_PIECE, TURNS_PER_PIECE = 1024, 8192
# A thread's piece has at least this many steps in each window, or threads would queue for the interpreter.
LEAST_STEPS_PER_PIECE = 2**18
# Jumps and fast rates add turns to a window's steps. A path that needs more than this many is stopped.
SPARE_TURNS, TURNS_PER_STEP = 2**18, 64


@dataclass(frozen=True)
class Batch:
    """Paths side by side: the last index of every array is the path.

    `rows` has all the kernel's rows, and is brought up to date. `timings` has the rows of `TIMINGS` as each window
    begins, and `record` is filled with some of the rows as they stand when it ends.
    """

    rows: Table
    timings: Table
    patience: Array
    record: Table

    @classmethod
    def of(cls, kernel: Kernel, rows: Table, edges: Array, longest_step: Array, patience: Array) -> Batch:
        """`edges` are the ends of the windows."""
        lengths = edges[1:] - edges[:-1]
        # Rounding must not turn a window of exactly n steps into one of n + 1.
        steps = np.maximum(np.ceil(lengths / longest_step * (1 - 1e-9)), 1)
        timings = Table(TIMINGS, np.array([edges[:-1], steps, steps, lengths / steps]))
        keys = kernel.window_rows.record
        return cls(rows, timings, patience, Table(keys, np.empty((len(keys), *steps.shape))))

    def part(self, lanes: slice) -> Batch:
        """It shares this one's memory."""
        return Batch(self.rows.part(lanes), self.timings.part(lanes), self.patience[lanes], self.record.part(lanes))


def advance_all(kernel: Kernel, whole: Batch, jobs: int) -> None:
    if jobs == 1:
        _advance(kernel, whole)
        return
    least = math.ceil(LEAST_STEPS_PER_PIECE / whole.timings["steps"].mean())
    pieces = tapering(len(whole.patience), jobs, kernel.program.width, least)
    in_threads(lambda lanes, cancelled: _advance(kernel, whole.part(lanes), cancelled), pieces, jobs)


def tapering(paths: int, jobs: int, width: int, least: int) -> Iterator[slice]:
    """Whole blocks, in pieces that shrink to `least` paths: threads end together, even on cores of unlike speed."""
    first, most = 0, min(PATHS_PER_PIECE, paths / jobs)
    while first < paths:
        size = min(max((paths - first) / (2 * jobs), least), most)
        yield slice(first, first := first + width * math.ceil(size / width))


def in_threads(work: Callable[[slice, threading.Event], object], pieces: Iterable[slice], jobs: int) -> None:
    """The caller is one of the threads. If it only waited, two others might be started on its core.

    The event is set once any thread has failed, or on Ctrl-C.
    """
    waiting, cancelled = deque(pieces), threading.Event()

    def take() -> None:
        try:
            while not cancelled.is_set() and (piece := _next(waiting)) is not None:
                work(piece, cancelled)
        except BaseException:
            cancelled.set()
            raise

    with ThreadPoolExecutor(jobs) as pool:
        try:
            others = [pool.submit(take) for _ in range(min(jobs, len(waiting)) - 1)]
            take()
            for other in others:
                other.result()
        finally:
            cancelled.set()


def _next(waiting: deque[slice]) -> slice | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _cut(paths: int, size: int) -> list[slice]:
    return [slice(first, first + size) for first in range(0, paths, size)]


def _advance(kernel: Kernel, batch: Batch, cancelled: threading.Event | None = None) -> None:
    """A window may be one step of one path, so the work for each is a few copies of many rows at once."""
    table, places = batch.rows, kernel.window_rows
    live, status, finished = table["live"], table["status"], Status.FINISHED.value
    pieces = [(table.part(lanes), live[lanes], batch.patience[lanes]) for lanes in _cut(len(live), PATHS_PER_PIECE)]
    for window in range(batch.record.array.shape[1]):
        live[:] = status == finished
        table.array[places.timed], table.array[places.cleared] = batch.timings.array[:, window], places.blank
        for rows, running, patience in pieces:
            for turns in itertools.count(TURNS_PER_PIECE, TURNS_PER_PIECE):
                if cancelled is not None and cancelled.is_set():
                    return
                kernel.program(rows, TURNS_PER_PIECE)
                if not np.count_nonzero(running):
                    break
                _stop(rows, running * turns > (SPARE_TURNS + TURNS_PER_STEP * rows["steps"]) * patience)
        batch.record.array[:, window] = table.array[places.recorded]


def _stop(table: Table, stalled: NDArray[np.bool_]) -> None:
    if stalled.any():
        time = table["beginning"] + (table["steps"] - table["left"]) * table["step"]
        for key, value in (("live", 0), ("status", Status.TOO_COARSE), ("stopped at", time[stalled])):
            table[key][stalled] = value

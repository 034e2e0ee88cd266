"""Takes a batch of paths through its windows, in pieces short enough to be interrupted."""

from __future__ import annotations

import math
import threading
from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from itocheck.numeric.kernel.building import Kernel
from itocheck.numeric.lanes.machine import Table
from itocheck.numeric.runs import Array, Status

# A batch is one thread's task. It holds up to this many paths, so that one piece of it takes well under a second.
PATHS_PER_BATCH = 1024
TURNS_PER_PIECE = 8192
# Jumps and fast rates add turns to a window's steps. A path that needs more than this many is stopped.
SPARE_TURNS, TURNS_PER_STEP = 2**18, 64


@dataclass(frozen=True)
class Batch:
    """Paths side by side: the last index of every array is the path.

    `rows` has all the kernel's rows, and is brought up to date. `edges` are the ends of the windows, and `steps` the
    number of steps in each. `record` is filled with some of the rows as they stand at the end of each window.
    """

    rows: Table
    edges: Array
    steps: Array
    patience: Array
    record: Table

    @classmethod
    def of(cls, kernel: Kernel, rows: Table, edges: Array, longest_step: Array, patience: Array) -> Batch:
        # Rounding must not turn a window of exactly n steps into one of n + 1.
        steps = np.maximum(np.ceil(np.diff(edges, axis=0) / longest_step * (1 - 1e-9)), 1)
        keys = ["status", *filter(_holds_state, rows), *kernel.blanks]
        record = Table({key: number for number, key in enumerate(keys)}, np.empty((len(keys), *steps.shape)))
        return cls(rows, edges, steps, patience, record)

    def part(self, lanes: slice) -> Batch:
        """It shares this one's memory."""
        edges, steps, patience = (array[..., lanes] for array in (self.edges, self.steps, self.patience))
        return Batch(self.rows.part(lanes), edges, steps, patience, self.record.part(lanes))


def advance_all(kernel: Kernel, whole: Batch, jobs: int) -> None:
    """Cut the paths into batches for the threads."""
    paths, width = whole.steps.shape[-1], kernel.program.width
    size = min(PATHS_PER_BATCH, width * math.ceil(paths / width / jobs))
    batches = [whole.part(slice(first, first + size)) for first in range(0, paths, size)]
    cancelled = threading.Event()
    if jobs == 1:
        for batch in batches:
            _advance(kernel, batch, cancelled)
        return
    with ThreadPoolExecutor(jobs) as pool:
        try:
            list(pool.map(lambda batch: _advance(kernel, batch, cancelled), batches))
        finally:
            cancelled.set()


def _advance(kernel: Kernel, batch: Batch, cancelled: threading.Event) -> None:
    """A window may be one step of one path, so the work for each is a few copies of many rows at once."""
    table, blanks = batch.rows, {"allowed": 0, **kernel.blanks}
    blank = np.array([[value] for value in blanks.values()])
    timed, cleared, recorded = (
        np.array([table.numbers[key] for key in keys])
        for keys in (("beginning", "steps", "left", "step"), blanks, batch.record)
    )
    step = (batch.edges[1:] - batch.edges[:-1]) / batch.steps
    timings = np.array([batch.edges[:-1], batch.steps, batch.steps, step])
    live, status, finished = table["live"], table["status"], Status.FINISHED.value
    for window, allowed in enumerate((SPARE_TURNS + TURNS_PER_STEP * batch.steps) * batch.patience):
        live[:] = status == finished
        table.array[timed], table.array[cleared] = timings[:, window], blank
        turns = 0
        while np.count_nonzero(live):
            if cancelled.is_set():
                raise KeyboardInterrupt
            if turns:
                _stop(table, live * turns > allowed)
            kernel.program(table, TURNS_PER_PIECE)
            turns += TURNS_PER_PIECE
        batch.record.array[:, window] = table.array[recorded]


def _stop(table: Table, stalled: NDArray[np.bool_]) -> None:
    if stalled.any():
        time = table["beginning"] + (table["steps"] - table["left"]) * table["step"]
        for key, value in (("live", 0), ("status", Status.TOO_COARSE), ("stopped at", time[stalled])):
            table[key][stalled] = value


def _holds_state(key: Hashable) -> bool:
    return isinstance(key, tuple) and key[0] in ("mantissa", "exponent", "regime")

"""Takes a batch of paths through its windows, in pieces short enough to be interrupted."""

from __future__ import annotations

import math
import threading
from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from itocheck.numeric.kernel.building import Kernel
from itocheck.numeric.lanes.machine import Rows, Table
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

    rows: Rows
    edges: Array
    steps: Array
    record: Rows

    @classmethod
    def of(cls, kernel: Kernel, rows: Rows, edges: Array, longest_step: Array) -> Batch:
        # Rounding must not turn a window of exactly n steps into one of n + 1.
        steps = np.maximum(np.ceil(np.diff(edges, axis=0) / longest_step * (1 - 1e-9)), 1)
        keys = ["status", *filter(_holds_state, rows), *kernel.blanks]
        record = Rows({key: number for number, key in enumerate(keys)}, np.empty((len(keys), *steps.shape)))
        return cls(rows, edges, steps, record)

    def part(self, lanes: slice) -> Batch:
        """It shares this one's memory."""
        return Batch(self.rows.part(lanes), self.edges[:, lanes], self.steps[:, lanes], self.record.part(lanes))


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
    """A window may be one step of one path, so the work for each is a few copies of many rows at once.

    Between windows all paths rest on the shelves, and one that has stopped stays there.
    """
    table = kernel.program.table(batch.steps.shape[-1])
    table.shelve(slice(None), batch.rows.array)
    blanks = {"allowed": 0, **kernel.blanks}
    blank = np.array([[value] for value in blanks.values()])
    timed, cleared, recorded, changed = (
        np.array([table.rows[key] for key in keys])
        for keys in (("live", "beginning", "steps", "left", "step"), blanks, batch.record, kernel.program.variables)
    )
    step = (batch.edges[1:] - batch.edges[:-1]) / batch.steps
    timings = np.array([np.empty_like(step), batch.edges[:-1], batch.steps, batch.steps, step])
    status, statuses = batch.rows["status"], batch.record["status"]
    for window, steps in enumerate(batch.steps):
        timings[0, window] = status == Status.FINISHED.value
        table.shelve(timed, timings[:, window])
        table.shelves[:, cleared] = blank
        table.unpark()
        _cross_window(kernel, table, steps, cancelled)
        batch.record.array[:, window] = table.shelved(recorded)
        status = statuses[window]
    batch.rows.array[changed] = table.shelved(changed)


def _holds_state(key: Hashable) -> bool:
    return isinstance(key, tuple) and key[0] in ("mantissa", "exponent", "regime")


def _cross_window(kernel: Kernel, table: Table, steps: Array, cancelled: threading.Event) -> None:
    turns = 0
    while table.has_live_lanes():
        if cancelled.is_set():
            raise KeyboardInterrupt
        if turns > SPARE_TURNS and (stalled := table["live"] * turns > SPARE_TURNS + TURNS_PER_STEP * steps).any():
            time = table["beginning"] + (steps - table["left"]) * table["step"]
            table["status"] = np.where(stalled, Status.TOO_COARSE, table["status"])
            table["stopped at"] = np.where(stalled, time, table["stopped at"])
            table.park(stalled)
        kernel.program(table, TURNS_PER_PIECE)
        turns += TURNS_PER_PIECE

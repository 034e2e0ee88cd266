"""Takes a batch of paths through its windows, in pieces short enough to be interrupted."""

from __future__ import annotations

import math
import threading
from collections.abc import Hashable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from itocheck.numeric.kernel.building import Kernel
from itocheck.numeric.kernel.gathering import Summary, Watch
from itocheck.numeric.lanes.machine import Table
from itocheck.numeric.runs import Array, Status

# A batch is one thread's task. It holds up to this many paths, so that one piece of it takes well under a second.
PATHS_PER_BATCH = 2048
TURNS_PER_PIECE = 2048
# Jumps and fast rates add turns to a window's steps. A path that needs more than this many is stopped.
SPARE_TURNS, TURNS_PER_STEP = 2**18, 64


@dataclass(frozen=True)
class Batch:
    """Paths side by side: the last index of every array is the path. `edges` are the ends of the windows."""

    rows: Mapping[Hashable, Array]
    edges: Array
    longest_step: Array


@dataclass(frozen=True)
class Record:
    """A batch's results, indexed [quantity, field, window, path]. `ends` has the rows that hold the paths' state."""

    summaries: Array
    watches: Array
    ends: Mapping[Hashable, Array]
    rows: Mapping[Hashable, Array]


def advance_all(kernel: Kernel, parts: Sequence[Batch], jobs: int) -> Record:
    """Lay the runs' paths side by side, cut them into batches for the threads, and join the results."""
    keys = dict.fromkeys(key for part in parts for key in part.rows)
    rows = {
        key: np.concatenate([part.rows.get(key, np.zeros_like(part.longest_step)) for part in parts]) for key in keys
    }
    edges = np.concatenate([part.edges for part in parts], axis=1)
    steps = np.concatenate([part.longest_step for part in parts])
    width = kernel.program.width
    size = min(PATHS_PER_BATCH, width * math.ceil(len(steps) / width / jobs))
    cuts = [slice(first, first + size) for first in range(0, len(steps), size)]
    batches = [Batch({key: row[cut] for key, row in rows.items()}, edges[:, cut], steps[cut]) for cut in cuts]
    cancelled = threading.Event()
    if jobs == 1:
        records = [_advance(kernel, batch, cancelled) for batch in batches]
    else:
        with ThreadPoolExecutor(jobs) as pool:
            try:
                records = list(pool.map(lambda batch: _advance(kernel, batch, cancelled), batches))
            finally:
                cancelled.set()
    return Record(
        np.concatenate([record.summaries for record in records], axis=-1),
        np.concatenate([record.watches for record in records], axis=-1),
        {key: np.concatenate([record.ends[key] for record in records], axis=-1) for key in records[0].ends},
        {key: np.concatenate([record.rows[key] for record in records]) for key in records[0].rows},
    )


def _advance(kernel: Kernel, batch: Batch, cancelled: threading.Event) -> Record:
    windows, lanes = len(batch.edges) - 1, len(batch.longest_step)
    table = kernel.program.table(lanes)
    for key, values in batch.rows.items():
        if key in table.rows:
            table[key] = values
    summaries = [Summary(number) for number in range(kernel.summaries)]
    watches = [Watch(number) for number in range(kernel.watches)]
    gatherers: list[Summary | Watch] = [*summaries, *watches]
    record = Record(
        np.full((len(summaries), 4, windows, lanes), np.nan),
        np.full((len(watches), 2, windows, lanes), np.nan),
        {key: np.full((windows, lanes), np.nan) for key in table.rows if _holds_state(key)},
        {},
    )
    for window, (beginning, end) in enumerate(zip(batch.edges, batch.edges[1:], strict=False)):
        # Rounding must not turn a window of exactly n steps into one of n + 1.
        steps = np.ceil((end - beginning) / batch.longest_step * (1 - 1e-9)).clip(min=1)
        running = table["status"] == Status.FINISHED
        table["beginning"], table["steps"], table["step"] = beginning, steps, (end - beginning) / steps
        table["left"], table["allowed"], table["live"] = steps, 0, 1
        for gatherer in gatherers:
            gatherer.clear(table)
        table.park(~running)
        _cross_window(kernel, table, cancelled)
        table.unpark()
        finished = np.where(table["status"] == Status.FINISHED, 1, math.nan)
        for number, summary in enumerate(summaries):
            record.summaries[number, :, window] = summary.read(table, steps) * finished
        for number, watch in enumerate(watches):
            record.watches[number, :, window] = watch.read(table)
        for key, values in record.ends.items():
            values[window] = table[key] * finished
    return Record(record.summaries, record.watches, record.ends, {key: table[key] for key in table.rows})


def _holds_state(key: Hashable) -> bool:
    return isinstance(key, tuple) and key[0] in ("mantissa", "exponent", "regime")


def _cross_window(kernel: Kernel, table: Table, cancelled: threading.Event) -> None:
    allowed, turns = SPARE_TURNS + TURNS_PER_STEP * table["steps"], 0
    while (active := table["live"] > 0).any():
        if cancelled.is_set():
            raise KeyboardInterrupt
        if (stalled := active & (turns > allowed)).any():
            time = table["beginning"] + (table["steps"] - table["left"]) * table["step"]
            table["status"] = np.where(stalled, Status.TOO_COARSE, table["status"])
            table["stopped at"] = np.where(stalled, time, table["stopped at"])
            table.park(stalled)
        kernel.program(table, TURNS_PER_PIECE)
        turns += TURNS_PER_PIECE

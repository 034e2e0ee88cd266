"""The rows that are set when a window begins, and those that are read when it ends."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from itocheck.numeric.kernel.gathering import Summary, Watch

TIMINGS: Mapping[Hashable, int] = {"beginning": 0, "steps": 1, "left": 2, "step": 3}


class WindowRows:
    """`timed`, `cleared` and `recorded` are numbers of the kernel's rows. `blank` is a column for the cleared ones,
    and `record` numbers the recorded ones among themselves.
    """

    def __init__(self, rows: Mapping[Hashable, int], gatherers: Sequence[Summary | Watch]) -> None:
        gathered: dict[Hashable, float] = {(name, x.key): value for x in gatherers for name, value in x.blank.items()}
        blanks = {"allowed": 0, **gathered}
        self.blank = np.array([[value] for value in blanks.values()], dtype=float)
        self.record = {key: number for number, key in enumerate(["status", *filter(_holds_state, rows), *gathered])}
        self.timed, self.cleared, self.recorded = (
            np.array([rows[key] for key in keys]) for keys in (TIMINGS, blanks, self.record)
        )


def _holds_state(key: Hashable) -> bool:
    return isinstance(key, tuple) and key[0] in ("mantissa", "exponent", "regime")

"""Statistics of a window, gathered as the paths move, so that memory does not grow with the horizon."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from itocheck.numeric.lanes.machine import Table
from itocheck.numeric.lanes.values import Mask, Real
from itocheck.numeric.runs import Array


@dataclass(frozen=True)
class Summary:
    """The rows that follow one quantity. Its time mean is by the trapezoidal rule."""

    key: Hashable
    blank: ClassVar[dict[str, float]] = {"end": 0, "low": math.inf, "high": -math.inf, "area": 0}

    def observe(self, value: Real, share: Real) -> None:
        """`share` is the part of a whole step that has been taken since the last observation."""
        end, low, high, area = (value.code.variable((name, self.key)) for name in self.blank)
        with value.code.masked(share > 0):
            area.set(area.get() + share * (end.get() + value))
        end.set(value)
        low.set(low.get().at_most(value))
        high.set(high.get().at_least(value))

    def clear(self, table: Table) -> None:
        for name, value in self.blank.items():
            table[name, self.key] = value

    def read(self, table: Table, steps: Array) -> Array:
        """The fields of `Statistics`, in their order."""
        end, low, high, area = (table[name, self.key] for name in self.blank)
        undefined = np.isnan(area)
        return np.array([end, np.where(undefined, np.nan, low), np.where(undefined, np.nan, high), area / (2 * steps)])


@dataclass(frozen=True)
class Watch:
    """The rows that follow one event."""

    key: Hashable

    def observe(self, holds: Mask, time: Real) -> None:
        first, last = (time.code.variable((name, self.key)) for name in ("first", "last"))
        with time.code.masked(holds):
            first.set(first.get().at_most(time))
            last.set(time)

    def clear(self, table: Table) -> None:
        table["first", self.key] = table["last", self.key] = math.inf

    def read(self, table: Table) -> Array:
        """The fields of `Visits`, in their order."""
        times = np.array([table["first", self.key], table["last", self.key]])
        return np.where(np.isinf(times), np.nan, times)

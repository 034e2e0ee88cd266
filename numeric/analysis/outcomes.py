"""What becomes of the infected in a short simulation. It marks a point of a diagram, and is no verdict."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import sympy as sp

from itocheck.numeric.runs import Paths
from itocheck.symbolic.model import Model

WINDOWS = 32
# In powers of e: a path that has fallen this far is dying out, and one that stays this near its peak has come back.
FALL, RETURN = 25, 7


@dataclass(frozen=True)
class Outcome:
    """Over the second half of the run: the mean slope of the logarithm of the infected, and their mean."""

    fate: Literal["dies out", "persists", "undecided"]
    growth: float = np.nan
    level: float = np.nan


def outcome(model: Model, paths: Paths) -> Outcome:
    """The paths have `WINDOWS` windows, and the statistics of every state."""
    if not paths.finished.all():
        return Outcome("undecided")
    with np.errstate(all="ignore"):
        logs, peaks = (
            np.logaddexp.reduce([getattr(paths[sp.log(state)], field) for state in model.infected])
            for field in ("end", "high")
        )
        half, late = WINDOWS // 2, 3 * WINDOWS // 4
        change = logs[:, -1] - logs[:, half - 1]
        growth = change.mean() / (paths.times[-1] - paths.times[half])
        level = sum(paths[state].mean[:, half:].mean() for state in model.infected)
        lost = peaks.max(axis=1) - peaks[:, late:].max(axis=1)
        # A slow decline, as at the threshold itself, shows in every path at once and never turns round.
        sinking = (np.diff(logs[:, half:]) < 0).all() and (change < -0.05).all()
    if (lost > FALL).all() and (change < 0).all():
        return Outcome("dies out", growth, level)
    settled = (peaks[:, 1:].max(axis=1) - peaks[:, late:].max(axis=1) < RETURN).all() and not sinking
    return Outcome("persists" if settled else "undecided", growth, level)

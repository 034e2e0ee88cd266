"""Each workload twice: as a paper file for itocheck, and written by hand for the peers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
PAPERS = HERE.parent.parent / "papers"

# Floats in a scalar loop, and arrays elsewhere.
Point = tuple[Any, ...]


@dataclass(frozen=True)
class ByHand:
    """`euler(x, dt, dW)` takes one step. `ring(x)` jumps or switches at `rate(x)`. Entry `watched` is averaged."""

    start: tuple[float, ...]
    watched: int
    euler: Callable[[Point, float, Any], Point]
    diffuses: bool = True
    rate: Callable[[Point], Any] | None = None
    ring: Callable[[Point], Point] | None = None


@dataclass(frozen=True)
class Workload:
    """`yardstick` names its function in limit.c."""

    name: str
    file: Path
    example: str
    by_hand: ByHand
    fixed: dict[str, int] = field(default_factory=dict)
    yardstick: str | None = None


def _sirs(x: Point, dt: float, dw: Any) -> Point:
    s, i, r = x
    infected, recovered, waned = s * i * (0.8 * dt + 0.2 * dw), 0.1 * dt * i, 0.1 * dt * r
    return s - infected + waned, i + infected - recovered, r + recovered - waned


def _telegraph(x: Point, dt: float, dw: Any) -> Point:
    s, i, second = x
    infected = (0.04 - 0.02 * second) * s * i
    return s + (0.5 * (100 - s - i) - infected) * dt, i + (infected - i) * dt, second


def _seirv(x: Point, dt: float, dw: Any) -> Point:
    s, e, i, r, v = x
    infected = s * i * (0.9 * dt + 0.1 * dw)
    return (
        s - infected + (0.02 - 0.07 * s + 0.1 * (r + v)) * dt,
        e + infected - 0.32 * dt * e,
        i + (0.3 * e - 0.22 * i) * dt,
        r + (0.2 * i - 0.12 * r) * dt,
        v + (0.05 * s - 0.12 * v) * dt,
    )


VLASIC = PAPERS / "vlasic-sirs.paper.toml"
WORKLOADS = (
    Workload("W1", VLASIC, "figure-3b", ByHand((0.3, 0.6, 0.1), 1, _sirs), {"nu": 0}, "w1"),
    Workload(
        "W2",
        VLASIC,
        "figure-3b",
        ByHand((0.3, 0.6, 0.1), 1, _sirs, True, lambda x: 0.5, lambda x: (x[0], 0.9 * x[1], x[2] + 0.1 * x[1])),
        yardstick="w2",
    ),
    Workload(
        "switching",
        PAPERS / "telegraph-sirs.paper.toml",
        "both-regimes-endemic",
        ByHand((80.0, 10.0, 0.0), 1, _telegraph, False, lambda x: 1.5 + 0.3 * x[2], lambda x: (x[0], x[1], 1 - x[2])),
    ),
    Workload("five states", HERE / "five-states.toml", "endemic", ByHand((0.5, 0.1, 0.1, 0.2, 0.1), 2, _seirv)),
)

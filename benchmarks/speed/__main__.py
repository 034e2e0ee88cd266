"""Prints the tables of docs/speed.md, and draws its figure."""

from __future__ import annotations

import argparse
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from benchmarks.speed import accuracy, timing
from benchmarks.speed.timing import DEFAULT, EULER, LOG_YARDSTICK, NUMBA, YARDSTICK
from benchmarks.speed.workloads import WORKLOADS
from itocheck.numeric.lanes.machine import Target

Times = Mapping[str, float]


def _ratio(times: Times, slower: Iterable[str], faster: str) -> float | None:
    found = [times[name] for name in slower if name in times]
    return min(found) / times[faster] if found and faster in times else None


def _table(title: str, rows: Mapping[str, Iterable[float | None]]) -> None:
    print(f"| {title} | {' | '.join(workload.name for workload in WORKLOADS)} |\n|---|{'--:|' * len(WORKLOADS)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join('–' if cell is None else f'{cell:#.3g}'.rstrip('.') for cell in cells)} |")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--figure", type=Path, default=Path("report/error-against-time.png"), help="where to draw")
    figure = parser.parse_args().figure

    print(f"Processor: {Target.host().cpu}. A dash: it cannot run that model, or is not installed (extra `bench`).\n")
    steps, firsts = zip(*map(timing.measure, WORKLOADS), strict=True)
    names = list(timing.contestants(WORKLOADS[0]))
    _table("ns for one step of one path", {name: [times.get(name) for times in steps] for name in names})
    peers = names[names.index(NUMBA) :]
    ratios = {
        "`euler` / yardstick": [_ratio(times, [EULER], YARDSTICK) for times in steps],
        "`default` / log yardstick": [_ratio(times, [DEFAULT], LOG_YARDSTICK) for times in steps],
        "best peer / `euler`": [_ratio(times, peers, EULER) for times in steps],
    }
    _table("ratio of times", ratios)
    _table("s for the first call, empty cache", {name: [each.get(name) for each in firsts] for name in firsts[0]})
    for scheme in ("euler", "default"):
        costs = (f"{cost:.1f} for {name}" for name, cost in timing.cost_of_narrower_vectors(scheme).items())
        print(f"Time of `{scheme}` on W2 as a multiple of this processor's: {' and '.join(costs)}.")
    gains = (f"{timing.gain_of_two_cores(scheme):.2f} (`{scheme}`)" for scheme in ("euler", "default"))
    print(f"Two cores against one: {' and '.join(gains)}.\n", flush=True)
    accuracy.draw(figure)
    print(f"Error against time: {figure}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ["ITOCHECK_CACHE"] = empty
        main()

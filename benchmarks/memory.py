"""Peak memory and time of `simulate` and `sweep` as the job grows: `python -m benchmarks.memory`."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

PAPER = Path(__file__).parent.parent / "papers" / "vlasic-sis.paper.toml"
CASE = (str(PAPER), "--example", "figure-2b", "--jobs", "1")
FACTORS = (1, 10, 100)
PATHS, HORIZON, SAMPLES, STEP = 200, 100, 100, 0.01
# Values of each of two parameters.
GRIDS = ((2, 2), (8, 5), (20, 20))


def jobs() -> Iterator[tuple[str, str, list[str]]]:
    """The command, the size of the job, and its further arguments."""
    sizes = [(factor, 1) for factor in FACTORS] + [(1, factor) for factor in FACTORS[1:]]
    for paths, horizon in ((PATHS * more, HORIZON * longer) for more, longer in sizes):
        options = f"--paths {paths} --until {horizon} --step {STEP} --samples {SAMPLES}"
        yield "simulate", f"{paths:,} paths to t = {horizon:,}", options.split()
    for across, down in GRIDS:
        yield "sweep", f"{across * down} points", f"--over beta=0.1:0.9:{across} --over sigma=0.1:0.5:{down}".split()


def measure(arguments: Sequence[str]) -> tuple[float, float, float]:
    """The megabytes of the largest process at its peak, and seconds of processor time and by the wall clock."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "itocheck", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        assert process.stdout is not None
        messages = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"itocheck {' '.join(arguments)} failed:\n{messages}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return peak / 1e6, usage.ru_utime + usage.ru_stime, time.perf_counter() - began


def main() -> None:
    print("| command | size | peak MB | processor s | wall s |\n|---|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for command, size, options in jobs():
            peak, busy, wall = measure([command, *CASE, *options, "--out", str(Path(folder) / command)])
            print(f"| `{command}` | {size} | {peak:.0f} | {busy:.1f} | {wall:.1f} |", flush=True)


if __name__ == "__main__":
    main()

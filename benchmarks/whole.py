"""Wall times of `itocheck check` on the bundled papers, cold and warm: `python -m benchmarks.whole [ROUNDS]`."""

from __future__ import annotations

import compileall
import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import itocheck

POLL_SECONDS = 0.05
# Reading a process's memory takes milliseconds, and the cores are busy.
POLLS_PER_READING = 20


def timed(options: list[str], cache: str) -> tuple[float, float, float]:
    """The seconds to the first verdict and to the end, and the most megabytes that all its processes held at once."""
    command, began = [sys.executable, "-m", "itocheck", "check", *options], time.perf_counter()
    with tempfile.TemporaryFile() as progress:
        run = psutil.Popen(
            command, stdout=subprocess.DEVNULL, stderr=progress, env=os.environ | {"ITOCHECK_CACHE": cache}
        )
        first, most = None, 0.0
        for polls in itertools.takewhile(lambda _: run.poll() is None, itertools.count(1)):
            time.sleep(POLL_SECONDS)
            if polls % POLLS_PER_READING == 0:
                most = max(most, _megabytes(run))
            if first is None and os.fstat(progress.fileno()).st_size:
                first = time.perf_counter() - began
        if run.returncode or first is None:
            progress.seek(0)
            raise SystemExit(progress.read().decode())
    return first, time.perf_counter() - began, most


def _megabytes(process: psutil.Process) -> float:
    """On Linux, pages that the processes share count once."""
    try:
        usages = [each.memory_full_info() for each in (process, *process.children())]
        return sum(getattr(usage, "pss", usage.rss) for usage in usages) / 2**20
    except psutil.Error:  # one of them has just ended
        return 0.0


def main() -> None:
    rounds = int(sys.argv[1]) if sys.argv[1:] else 3
    # An installed wheel has its bytecode; a checkout may not.
    for part in Path(itocheck.__file__).parent.iterdir():
        (compileall.compile_dir if part.is_dir() else compileall.compile_file)(part, quiet=1)
    runs = [("empty cache", []), *[("kernels compiled, `--no-cache`", ["--no-cache"])] * rounds, ("results cached", [])]
    print("| `itocheck check` | first verdict, s | all, s | MB in all processes |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as cache:
        for name, options in runs:
            first, whole, megabytes = timed(options, cache)
            print(f"| {name} | {first:.1f} | {whole:.1f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()

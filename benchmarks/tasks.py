"""The processor time that one item costs, locally and on a Dask cluster on loopback: `python -m benchmarks.tasks`."""

from __future__ import annotations

import time
from concurrent.futures import Executor

import psutil
from distributed import LocalCluster

from itocheck.verification.running import dask_executor, parallel_map

WORKERS = 2


def main() -> None:
    print("| route | items in a task | all processes | the caller and the scheduler |")
    print("|---|---:|---:|---:|")
    _row("local workers", None, items=5000, batch=1)
    cluster = LocalCluster(n_workers=WORKERS, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, dask_executor(cluster.scheduler_address) as executor:
        _row("Dask", executor, items=300, batch=1)
        _row("Dask", executor, items=10_000, batch=100)


def _row(route: str, executor: Executor | None, items: int, batch: int) -> None:
    """The items do no work, so all that is measured is overhead. The scheduler runs in this process."""
    parallel_map(abs, range(20 * WORKERS), jobs=WORKERS, executor=executor)
    before = _processor_times()
    parallel_map(abs, range(items), jobs=WORKERS, executor=executor, batch=batch)
    costs = [f"{(end - start) / items * 1000:.2f} ms" for start, end in zip(before, _processor_times(), strict=True)]
    print(f"| {route} | {batch} | {' | '.join(costs)} |")


def _processor_times() -> tuple[float, float]:
    children = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))
    return time.process_time() + children, time.process_time()


if __name__ == "__main__":
    main()

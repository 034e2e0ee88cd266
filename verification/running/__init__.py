"""Running checks: worker processes and their limits, the cache of results, and other people's executors.

Each name is imported when it is first used, so that a worker can be started before anything heavy is loaded.
"""

from typing import TYPE_CHECKING

from itocheck.symbolic.deferred import deferred

if TYPE_CHECKING:
    from itocheck.verification.running.cluster import ClusterError, dask_executor
    from itocheck.verification.running.limits import Failure, Limits, Stopped
    from itocheck.verification.running.papers import Interrupted, check_papers
    from itocheck.verification.running.parallel import parallel_map, run_guarded
else:
    __getattr__ = deferred(
        __name__,
        {
            "cluster": ("ClusterError", "dask_executor"),
            "limits": ("Failure", "Limits", "Stopped"),
            "papers": ("Interrupted", "check_papers"),
            "parallel": ("parallel_map", "run_guarded"),
        },
    )

__all__ = [
    "ClusterError",
    "Failure",
    "Interrupted",
    "Limits",
    "Stopped",
    "check_papers",
    "dask_executor",
    "parallel_map",
    "run_guarded",
]

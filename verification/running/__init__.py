"""Running checks: worker processes and their limits, the cache of results, and other people's executors."""

from itocheck.verification.running.cluster import ClusterError, dask_executor
from itocheck.verification.running.limits import Failure, Limits, Stopped
from itocheck.verification.running.papers import Interrupted, check_papers
from itocheck.verification.running.parallel import parallel_map, run_guarded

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

"""`--scheduler`."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from itocheck.symbolic.errors import PaperError
from itocheck.verification.running import ClusterError, dask_executor


@contextmanager
def executor_at(scheduler: str | None) -> Iterator[Executor | None]:
    """None, which keeps the work on this machine, unless a scheduler is given."""
    if scheduler is None:
        yield None
        return
    try:
        with dask_executor(scheduler) as executor:
            yield executor
    except ClusterError as error:
        raise PaperError(str(error)) from None

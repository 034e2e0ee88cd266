"""Progress, on standard error: a bar in a terminal, and a line for each step elsewhere."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from itocheck.cli.streams import tell
from itocheck.reports.plain import printable


@contextmanager
def progress(total: int) -> Iterator[Callable[[str], None]]:
    """Gives a function to call after each of `total` steps, with what the step found."""
    if not sys.stderr.isatty():
        done = itertools.count(1)
        yield lambda news: tell(f"[{next(done)}/{total}] {printable(news)}")
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(20), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=total)
        yield lambda news: bar.update(task, advance=1, description=printable(news))

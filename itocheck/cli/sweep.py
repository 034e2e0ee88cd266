"""`itocheck sweep`."""

from fractions import Fraction
from typing import Annotated

from typer import Option

from itocheck.cli import options
from itocheck.cli.streams import reserve, tell, writing
from itocheck.symbolic.errors import PaperError

AXIS = "NAME=FROM:TO:COUNT"


def sweep(
    file: options.File,
    example: Annotated[str, Option(metavar="ID", help="The example that gives the other values, laws and start.")],
    over: Annotated[list[str], Option(metavar=AXIS, help="Evenly spaced values of a parameter; once or twice.")],
    out: Annotated[str, Option(metavar="DIR", help="Write sweep.csv and sweep.svg here.")],
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Tabulate and draw the theorems' regions, the threshold and simulated outcomes over a grid."""
    from itocheck.api.sweeping import MOST_VALUES, plan, tabulate
    from itocheck.cli.cluster import executor_at
    from itocheck.cli.progress import progress
    from itocheck.reports.figures.thresholds import threshold_diagram
    from itocheck.reports.files import write_together
    from itocheck.reports.plain import printable

    axes = dict(_axis(text, MOST_VALUES) for text in over)
    if len(axes) < len(over):
        raise PaperError("--over names one parameter twice")
    planned = plan(file, example, axes, seed)
    reserve(out)
    with executor_at(scheduler) as executor, progress(len(planned.tasks)) as advance:
        table, notes = tabulate(planned, jobs, executor, lambda: advance("parts of the grid"))
    for note in notes:
        tell(f"warning: {note}")
    csv = table.rename(columns=printable).to_csv(index=False, lineterminator="\n")
    with writing(out) as folder:
        write_together(folder, {"sweep.csv": csv, "sweep.svg": threshold_diagram(planned, table).svg})


def _axis(text: str, most: int) -> tuple[str, list[str]]:
    name, _, numbers = text.partition("=")
    try:
        first, last, count = numbers.split(":")
        # Through floats, since an exact 1e999999999 would never finish.
        low, high = (Fraction(str(float(end))) for end in (first, last))
        size = int(count)
    except ValueError:
        raise PaperError(f"--over is written {AXIS}, as in beta=0.1:0.9:17, not '{text}'") from None
    if not (low < high and 2 <= size <= most):
        raise PaperError(f"in --over {text}, FROM must be less than TO, and COUNT from 2 to {most}")
    return name.strip(), [str(low + (high - low) * k / (size - 1)) for k in range(size)]

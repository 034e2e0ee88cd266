"""`itocheck simulate`."""

from typing import Annotated

from typer import Option

from itocheck.cli import options
from itocheck.cli.streams import tell, writing


def simulate(
    file: options.File,
    example: Annotated[str, Option(metavar="ID", help="The example that gives the values, laws and start.")],
    paths: Annotated[int, Option(metavar="N", help="How many paths.")],
    until: Annotated[float, Option(metavar="T", help="The horizon.")],
    step: Annotated[float, Option(metavar="DT", help="The longest step.")],
    samples: Annotated[int, Option(metavar="K", help="Each path is written at t = kT/K for k = 1 ... K.")],
    out: Annotated[str, Option(metavar="FILE.csv", help="Where to write the paths.")],
    scheme: Annotated[
        str, Option(metavar="NAME", help="default, euler, milstein, rk4, or the id of a printed scheme.")
    ] = "default",
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
) -> None:
    """Write sampled paths of an example as CSV."""
    from itocheck.api.simulating import stream
    from itocheck.reports.files import replacing

    with writing(out) as path, replacing(path) as csv:
        for number, chunk in enumerate(stream(file, example, paths, until, step, samples, scheme, seed, jobs)):
            chunk.table.to_csv(csv, index=False, header=number == 0, lineterminator="\n")
            for note in chunk.notes:
                tell(f"warning: {note}")

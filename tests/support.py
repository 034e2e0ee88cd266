"""Small papers for tests."""

from pathlib import Path

from itocheck.symbolic.reading import loads

ROOT = Path(__file__).parent.parent
PAPER_FILES = sorted((ROOT / "papers").glob("*.paper.toml")) + sorted((ROOT / "tests" / "cases").glob("*.toml"))


def paper_from(body):
    """A paper from the text of a file, without its `format` and `title` lines."""
    return loads('format = 1\ntitle = "Test"\n' + body)

"""What is raised for bad input: each mistake with its place, its cause and, where we know one, its cure."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

# A longer line is shown only around the place.
EXCERPT_WIDTH = 100


@dataclass(frozen=True)
class Place:
    """`key` is a dotted path such as `claims.a.then`. `line` and `column` count from 1, and are 0 where unknown."""

    file: str = ""
    key: str = ""
    line: int = 0
    column: int = 0
    width: int = 1
    text: str = ""

    def __str__(self) -> str:
        position = f"{self.file}:{self.line}:{self.column}" if self.line else self.file
        return ": ".join(part for part in (position, self.key and f"in {self.key}") if part)

    def excerpt(self) -> list[str]:
        """The line, and under it a pointer at the place."""
        if not self.text.strip():
            return []
        at = max(self.column - 1, 0)
        first = 0 if len(self.text) <= EXCERPT_WIDTH else max(at - EXCERPT_WIDTH // 2, 0)
        last = first + EXCERPT_WIDTH
        before = ("..." if first else "") + visible(self.text[first:at])
        after = visible(self.text[at:last]) + ("..." if last < len(self.text) else "")
        margin = str(self.line or "")
        pointer = " " * len(before) + "^" * max(min(self.width, len(after)), 1)
        return [f"  {margin} | {before}{after}", f"  {' ' * len(margin)} | {pointer}"]


@dataclass(frozen=True)
class Mistake:
    cause: str
    place: Place = Place()
    hint: str = ""

    def __str__(self) -> str:
        heading = ": ".join(part for part in (str(self.place), self.cause) if part)
        hint = [f"  hint: {visible(self.hint)}"] if self.hint else []
        return "\n".join([visible(heading), *self.place.excerpt(), *hint])


class PaperError(ValueError):
    """Bad input. `str()` gives the whole message, and `mistakes` its parts."""

    def __init__(self, mistakes: str | Iterable[Mistake]) -> None:
        self.mistakes = (Mistake(mistakes),) if isinstance(mistakes, str) else tuple(mistakes)
        super().__init__(self.mistakes)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.mistakes))


def visible(text: str) -> str:
    """`text` with control characters spelled out, so that a file cannot steer the terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)

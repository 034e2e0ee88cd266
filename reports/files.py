"""Writing files so that a kill or a full disk never spoils an earlier version."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TextIO

STANDARD_OUTPUT = 1


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A stream whose text takes the place of `path` only once the block has ended without an error."""
    if _is_stream(path):
        with path.open("a", encoding="utf-8", newline="") as stream:
            yield stream
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".itocheck-{secrets.token_hex(8)}.part")
    try:
        with draft.open("x", encoding="utf-8", errors="backslashreplace", newline="") as stream:
            yield stream
            _settle(stream)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_together(folder: Path, texts: Mapping[str, str]) -> None:
    """Write files under `folder`. None takes its place until all of them are on the disk."""
    with ExitStack() as drafts:
        for name, text in texts.items():
            stream = drafts.enter_context(replacing(folder / name))
            stream.write(text)
            _settle(stream)


def _is_stream(path: Path) -> bool:
    """A pipe or a device must be written to, not replaced; so must /dev/stdout when it is redirected to a file."""
    return path.exists() and (not path.is_file() or os.path.samestat(path.stat(), os.fstat(STANDARD_OUTPUT)))


def _settle(stream: TextIO) -> None:
    stream.flush()
    os.fsync(stream.fileno())

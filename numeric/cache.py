"""Files that only save time: losing one, or failing to write one, is never an error."""

from __future__ import annotations

import contextlib
import hashlib
import os
import tempfile
from pathlib import Path

DIGEST_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """`$ITOCHECK_CACHE`, else `itocheck` in the XDG cache folder. It may be missing or read-only."""
    if chosen := os.environ.get("ITOCHECK_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "itocheck"


def read(name: str) -> bytes | None:
    """What `write` stored under `name`, unless it is missing or damaged."""
    try:
        stored = (cache_folder() / name).read_bytes()
    except OSError:
        return None
    digest, content = stored[:DIGEST_BYTES], stored[DIGEST_BYTES:]
    return content if digest == _digest(name, content) else None


def write(name: str, content: bytes) -> None:
    """Store `content` under the relative path `name`. A reader sees the whole file or none of it."""
    path = cache_folder() / name
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.write_bytes(_digest(name, content) + content)
            draft.replace(path)


def _digest(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()

"""Frozen dataclasses that hold mappings, and can still be the keys under which work on them is remembered."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property


@dataclass(frozen=True, eq=False)
class Content:
    """Equal if all fields are. The order of a mapping counts, since it can decide what a search finds first."""

    @cached_property
    def _content(self) -> tuple[Hashable, ...]:
        parts = (getattr(self, field.name) for field in fields(self))
        return tuple(tuple(part.items()) if isinstance(part, Mapping) else part for part in parts)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

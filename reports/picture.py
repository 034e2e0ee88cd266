"""A finished figure. It is plain text, so that only the processes that draw need Matplotlib."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Panel:
    """`description` is for those who cannot see the SVG."""

    svg: str
    description: str


@dataclass(frozen=True)
class Picture:
    """The panels stand side by side where there is room. Without any, the caption says why."""

    caption: str
    panels: tuple[Panel, ...] = ()

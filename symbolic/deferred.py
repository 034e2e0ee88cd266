"""A package's names, each imported when it is first used. SymPy alone takes most of a second to load."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from importlib import import_module


def deferred(package: str, homes: Mapping[str, Collection[str]]) -> Callable[[str], object]:
    """The package's `__getattr__`. `homes` gives the names in each of its modules."""

    def find(name: str) -> object:
        for home, names in homes.items():
            if name in names:
                return getattr(import_module(f"{package}.{home}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find

"""Remembers recent work within a process, so that claims with the same hypotheses share it."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from itocheck.symbolic.model import Model

Kept = TypeVar("Kept")


class Memo(Generic[Kept]):
    """The most recent values of a pure function. Work is counted whether or not it is spared, so no result changes."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._kept: OrderedDict[Hashable, Kept] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Kept | None:
        with self._lock:
            return self._kept.get(key)

    def put(self, key: Hashable, value: Kept) -> Kept:
        with self._lock:
            self._kept[key] = value
            if len(self._kept) > self._capacity:
                self._kept.popitem(last=False)
        return value

    def fetch(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        return self.put(key, compute()) if (kept := self.get(key)) is None else kept


def model_key(model: Model) -> Hashable:
    parts = (model.states, model.drift, model.noises, model.domain, model.calculus, model.infected)
    return (*parts, *(tuple(part.items()) for part in (model.parameters, model.new_infections, model.disease_free)))

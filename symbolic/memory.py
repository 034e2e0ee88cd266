"""Remembers what was derived from a model, since a check asks for the same thing many times."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields
from functools import lru_cache, wraps
from typing import TypeVar

from itocheck.symbolic.expansion import explicit
from itocheck.symbolic.model import Model

Answer = TypeVar("Answer")
MODELS_REMEMBERED = 512


@dataclass(frozen=True)
class _Key:
    content: tuple[Hashable, ...]
    model: Model = field(compare=False)


def per_model(derive: Callable[[Model], Answer]) -> Callable[[Model], Answer]:
    """Cache a function of a model by the model's content. The function sees the `explicit` model."""
    cached = lru_cache(MODELS_REMEMBERED)(lambda key: derive(explicit(key.model)))

    @wraps(derive)
    def recall(model: Model) -> Answer:
        parts = (getattr(model, part.name) for part in fields(model))
        return cached(_Key(tuple(tuple(p.items()) if isinstance(p, Mapping) else p for p in parts), model))

    return recall

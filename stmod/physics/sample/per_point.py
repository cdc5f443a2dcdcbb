"""Dataclasses whose arrays have an entry for each point."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from ...arrays import Array, Shaped

Tree = TypeVar("Tree")


class PerPoint:
    """A dataclass whose arrays run over the points."""


def uniform(values: Shaped[Array, " point"]) -> Shaped[Array, " #point"]:
    """The values, cut to one entry if they are broadcast over the batch, which saves work."""
    return values[:1] if values.strides == (0,) else values


def largest(parts: Iterable[Shaped[Array, " #point"]]) -> Shaped[Array, " #point"]:
    """The maximum for each point, or of masks their union. With no parts it is zero."""
    parts = list(parts)
    return reduce(np.maximum, parts) if parts else np.zeros(1, bool)


def smallest(parts: Iterable[Shaped[Array, " #point"]]) -> Shaped[Array, " #point"]:
    """The minimum for each point, of at least one part."""
    return reduce(np.minimum, parts)


def map_arrays(
    tree: Tree, function: Callable[[Array], Array], then: Callable[[Any], Any] | None = None
) -> Tree:
    """A copy with `function` applied to each array, and `then` to each dataclass that results.

    What was shared stays shared.
    """
    done: dict[int, Any] = {id(None): None}

    def visit(part: Any) -> Any:
        if (key := id(part)) in done:
            return done[key]
        if isinstance(part, np.ndarray):
            part = function(part)
        elif isinstance(part, tuple):
            part = tuple(map(visit, part))
        elif isinstance(part, PerPoint):
            # Made without its __init__, which is slow for a frozen dataclass.
            given, part = vars(part), object.__new__(type(part))
            vars(part).update({name: visit(given[name]) for name in part.__dataclass_fields__})
            part = then(part) if then else part
        done[key] = part
        return part

    copy: Tree = visit(tree)
    return copy

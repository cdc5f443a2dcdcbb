"""What is known of a stack, for only some of its points or sidebands."""

from collections.abc import Callable
from copy import copy
from typing import Any, TypeVar

import numpy as np

from ...arrays import Array, Int
from ..media.blocks import Blocks

Tree = TypeVar("Tree")

ALL = slice(None)


class Batched:
    """An object whose arrays run over points and then sidebands, if they have over two axes."""


def _mapped(part: Any, function: Callable[[Array], Array]) -> Any:
    if isinstance(part, np.ndarray):
        return function(part) if part.ndim > 2 else part
    if isinstance(part, list):
        return [_mapped(each, function) for each in part]
    if isinstance(part, tuple):
        return type(part)(*(_mapped(each, function) for each in part))
    if isinstance(part, Batched | Blocks):
        given, part = vars(part), copy(part)
        vars(part).update({name: _mapped(each, function) for name, each in given.items()})
    return part


def of_sidebands(tree: Tree, rows: slice) -> Tree:
    """A view of some sidebands of such arrays, and of the lists, tuples and objects of them."""
    found: Tree = _mapped(tree, lambda x: x[:, rows] if x.shape[1] > 1 else x)
    return found


def of_points(tree: Tree, rows: Int[Array, " row"]) -> Tree:
    """Likewise some points. An array that has only one is left to broadcast."""
    index = slice(len(rows)) if np.array_equal(rows, np.arange(len(rows))) else rows
    found: Tree = _mapped(tree, lambda x: x[index] if len(x) > 1 else x)
    return found

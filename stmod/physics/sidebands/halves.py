"""Views of what is known of a stack in only some of its sidebands."""

from copy import copy
from typing import Any, TypeVar

import numpy as np

from ..media.blocks import Blocks

Tree = TypeVar("Tree")

ALL = slice(None)


class PerSideband:
    """An object whose arrays run over points and then sidebands, if they have over two axes."""


def of_sidebands(tree: Tree, rows: slice) -> Tree:
    """A view of some sidebands of such arrays, and of the lists, tuples and objects of them."""

    def visit(part: Any) -> Any:
        if isinstance(part, np.ndarray):
            return part[:, rows] if part.ndim > 2 and part.shape[1] > 1 else part
        if isinstance(part, list):
            return list(map(visit, part))
        if isinstance(part, tuple):
            return type(part)(*map(visit, part))
        if isinstance(part, PerSideband | Blocks):
            given, part = vars(part), copy(part)
            vars(part).update({name: visit(each) for name, each in given.items()})
        return part

    found: Tree = visit(tree)
    return found

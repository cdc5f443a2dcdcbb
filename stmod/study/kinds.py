"""The combinations of some parameters' values that occur on a grid."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .grid import Grid


class Kinds:
    """`codes` broadcasts over the grid, and numbers each point's combination."""

    def __init__(self, grid: Grid, names: Iterable[str]) -> None:
        self._options = {name: grid.distinct(name) for name in names}
        self.codes, self._examples = np.zeros((), int), np.zeros(1, int)
        for distinct, codes in self._options.values():
            if len(distinct) > 1:
                # Numbering only the combinations that occur keeps many layers from overflowing.
                combined = self.codes * len(distinct) + codes
                _, self._examples, own = np.unique(combined, return_index=True, return_inverse=True)
                self.codes = own.reshape(combined.shape)

    def __len__(self) -> int:
        return len(self._examples)

    def chosen(self, kind: int) -> dict[str, Any]:
        shape = self.codes.shape
        at = np.unravel_index(self._examples[kind], shape) if shape else ()
        return {
            name: distinct[np.broadcast_to(codes, shape)[at] if len(distinct) > 1 else 0]
            for name, (distinct, codes) in self._options.items()
        }

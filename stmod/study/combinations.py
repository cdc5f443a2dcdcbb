"""The combinations of some coordinates' values that occur on a grid."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..arrays import Array, Bool
from .grid import Grid


class Combinations:
    """`codes` broadcasts over the grid, and numbers each point's combination."""

    def __init__(self, grid: Grid, names: Iterable[str]) -> None:
        self._options = {name: grid.distinct(name) for name in names}
        self.codes, self._examples = np.zeros((1,) * len(grid.sizes), int), np.zeros(1, int)
        for distinct, codes in self._options.values():
            if len(distinct) > 1:
                # Numbering only the combinations that occur keeps many layers from overflowing.
                combined = self.codes * len(distinct) + codes
                _, self._examples, own = np.unique(combined, return_index=True, return_inverse=True)
                self.codes = own.reshape(combined.shape)

    def __len__(self) -> int:
        return len(self._examples)

    def __iter__(self) -> Iterator[tuple[dict[str, Any], Bool[Array, "*#grid"]]]:
        """Each combination, with the points that have it."""
        return ((self.chosen(code), self.codes == code) for code in range(len(self)))

    def chosen(self, code: int) -> dict[str, Any]:
        """The value of each coordinate in the combination with this number."""
        shape = self.codes.shape
        at = np.unravel_index(self._examples[code], shape) if shape else ()
        return {
            name: distinct[np.broadcast_to(codes, shape)[at] if len(distinct) > 1 else 0]
            for name, (distinct, codes) in self._options.items()
        }

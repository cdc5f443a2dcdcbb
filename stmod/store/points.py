"""Find the points of one result in another."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ..arrays import Array, Bool, Int
from ..study.blocks import Blocks, Region
from ..study.identity import Identity

_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class _Group:
    """Parameters of a source that share dimensions, and so must be looked up together."""

    dims: tuple[str, ...]
    rows: pd.Index  # the distinct combinations of their values' codes
    places: Int[Array, " row"]  # of each, flat along `dims`
    wanted: list[xr.Variable]  # the codes of the target's values, or −1

    def find(self, region: Region) -> xr.Variable:
        parts = (each.isel(region, missing_dims="ignore") for each in self.wanted)
        codes = xr.core.variable.broadcast_variables(*parts)
        found = self.rows.get_indexer(_index([each.values.ravel() for each in codes]))
        places = np.where(found < 0, -1, self.places[found]).reshape(codes[0].shape)
        return xr.Variable(codes[0].dims, places, fastpath=True)


def _index(columns: list[Array]) -> pd.Index:
    return pd.MultiIndex.from_arrays(columns) if len(columns) > 1 else pd.Index(columns[0])


@dataclass(frozen=True)
class Places:
    """Where the points of one block lie in a source. It is small enough to send to a worker."""

    sizes: dict[str, int]  # of the block
    # For each group of the source's dimensions, their sizes and the flat places along them.
    groups: list[tuple[dict[str, int], xr.Variable]]

    @classmethod
    def in_same_grid(cls, region: Region, sizes: dict[str, int]) -> "Places":
        """The places of a region's points in a source that has the very same grid."""
        groups = [
            ({dim: sizes[dim]}, xr.Variable(dim, np.arange(part.start, part.stop), fastpath=True))
            for dim, part in region.items()
        ]
        own = {dim: part.stop - part.start for dim, part in region.items()}
        return cls(own, groups or [({}, xr.Variable((), np.array(0), fastpath=True))])

    def _spread(self, variable: xr.Variable) -> Array:
        return np.asarray(variable.set_dims(self.sizes).values).ravel()

    def found(self) -> Bool[Array, " point"]:
        """Which of the block's points the source has."""
        return np.asarray(np.all([self._spread(each) >= 0 for _, each in self.groups], axis=0))

    def in_blocks(self, blocks: Blocks, rows: Int[Array, " row"]) -> tuple[Array, list[Array]]:
        """For points that were found, the number of the source's block, and the indices in it."""
        indices: dict[str, Array] = {}
        for sizes, places in self.groups:
            if sizes:
                own = np.unravel_index(self._spread(places)[rows], tuple(sizes.values()))
                indices |= zip(sizes, own, strict=True)
        numbers, inside = np.zeros(len(rows), int), []
        for dim, count in blocks.counts.items():
            position, index = np.divmod(indices[dim], blocks.chunks[dim])
            numbers = numbers * count + position
            inside.append(index)
        return numbers, inside


@dataclass(frozen=True)
class PointIndex:
    """Finds the points of `target` in `source`, which must be like it."""

    target: Identity
    source: Identity

    @cached_property
    def _groups(self) -> list[_Group]:
        families: list[list[str]] = []
        meanings = self.source.meanings_beside(self.target)
        for name, variable in meanings.items():
            linked = [
                f for f in families if any(set(meanings[n].dims) & set(variable.dims) for n in f)
            ]
            families = [f for f in families if f not in linked]
            families.append([name, *(other for family in linked for other in family)])
        asked = self.target.meanings_beside(self.source)
        return [self._group([(meanings[n], asked[n]) for n in names]) for names in families]

    def _group(self, pairs: list[tuple[xr.Variable, xr.Variable]]) -> _Group:
        """From the meanings of some parameters in the source and in the target."""
        held = xr.core.variable.broadcast_variables(*(own for own, _ in pairs))
        columns, wanted = [], []
        for (_, asked), variable in zip(pairs, held, strict=True):
            own = variable.values.ravel()
            kind = np.result_type(own, asked.dtype)
            codes, distinct = pd.factorize(own.astype(kind))
            found = pd.Index(distinct, kind).get_indexer(
                pd.Index(asked.values.astype(kind).ravel(), kind)
            )
            columns.append(codes)
            wanted.append(xr.Variable(asked.dims, found.reshape(asked.shape), fastpath=True))
        rows = _index(columns)
        first = np.flatnonzero(~rows.duplicated())
        return _Group(tuple(map(str, held[0].dims)), rows[first], first, wanted)

    @cached_property
    def is_possible(self) -> bool:
        """False if plainly no point is shared."""
        return all((each.values >= 0).any() for group in self._groups for each in group.wanted)

    def _parts(self, group: _Group) -> Iterator[xr.Variable]:
        dims = {dim for each in group.wanted for dim in each.dims}
        sizes = {dim: size for dim, size in self.target.sizes.items() if dim in dims}
        blocks = Blocks.of_at_most(_AT_ONCE, sizes)
        return (group.find(blocks.region(number)) for number in range(len(blocks)))

    def is_complete(self) -> bool:
        """Whether the source has every point of the target."""
        return all((part.values >= 0).all() for g in self._groups for part in self._parts(g))

    def places(self, region: Region) -> Places | None:
        """Where the points of a region lie, or None if the source plainly has none of them."""
        groups: list[tuple[dict[str, int], xr.Variable]] = []
        for group in self._groups:
            places = group.find(region)
            if not (places.values >= 0).any():
                return None
            if group.dims or (places.values < 0).any() or not groups:
                groups.append(({dim: self.source.sizes[dim] for dim in group.dims}, places))
        return Places({dim: part.stop - part.start for dim, part in region.items()}, groups)

"""The stores from which a stage can copy points."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bool
from ..store.existing import ExistingStore
from ..store.points import Places, PointIndex
from ..store.store import Store
from ..study.blocks import Blocks, Region
from .stages.base import Stage

_COUNTED_AT_ONCE, _MOST_COUNTED = 1 << 16, 256  # points in a region, and regions


class Offer(NamedTuple):
    """A store that may have some of a block's points, as a worker is told of it."""

    path: Path
    key: str | None  # since another store may have been put in its place by then
    places: Places


@dataclass(frozen=True)
class _Source:
    existing: ExistingStore
    index: PointIndex | None  # None if it has the stage's own grid

    def places(self, region: Region) -> Places | None:
        if self.index is None:
            return Places.in_same_grid(region, self.existing.store.blocks.sizes)
        return self.index.places(region)

    @cached_property
    def _begun(self) -> list[int]:
        return list(self.existing.store.begun())

    def remove_from(self, missing: Bool[Array, " point"], region: Region) -> None:
        """Clear those of a region's missing points that lie in blocks which it has begun."""
        if missing.any() and (places := self.places(region)):
            rows = np.flatnonzero(places.found() & missing)
            numbers, _ = places.in_blocks(self.existing.store.blocks, rows)
            missing[rows[np.isin(numbers, self._begun)]] = False


class Sources:
    """Those of some stores that are verified, and that may share points with a stage."""

    def __init__(self, stage: Stage, paths: list[Path]) -> None:
        self.stage = stage
        self._sources = list(filter(None, map(self._source, paths)))

    def _source(self, path: Path) -> _Source | None:
        existing, index = ExistingStore.open(path, self.stage.name), None
        if existing is None:
            return None
        if existing.fingerprint != self.stage.fingerprint:
            if existing.identity is None or not existing.identity.is_like(self.stage.identity):
                return None
            if not (index := PointIndex(self.stage.identity, existing.identity)).is_possible:
                return None
        return _Source(existing, index) if existing.is_source else None

    def add(self, own: Store) -> None:
        """Put first a store that this run has been filling, and has now outgrown."""
        self._sources.insert(0, _Source(ExistingStore(own, self.stage.name), None))

    def offers(self, region: Region) -> list[Offer]:
        """The stores that may have points of a region."""
        found = ((each.existing.store, each.places(region)) for each in self._sources)
        return [Offer(store.path, store.key, places) for store, places in found if places]

    def is_superseded(self, path: Path) -> bool:
        """Whether the stage's finished store holds all that the store at this path does."""
        existing, stage = ExistingStore.open(path, self.stage.name), self.stage
        return existing is not None and existing.is_superseded_by(
            stage.fingerprint, stage.identity, stage.limits
        )

    def _has_all_orders(self, existing: ExistingStore) -> bool:
        axes = zip(existing.orders, existing.store.window, self.stage.limits, strict=True)
        return all(
            limit is None or (wanted is not None and held >= wanted) for limit, held, wanted in axes
        )

    def new_points(self) -> tuple[int, bool]:
        """How many points no source has, and whether that is judged from a sample of the grid."""
        sources = [x for x in self._sources if x.index is None or self._has_all_orders(x.existing)]
        if not sources:
            return self.stage.points, False
        regions = Blocks.of_at_most(_COUNTED_AT_ONCE, self.stage.sizes)
        count, new, seen = min(len(regions), _MOST_COUNTED), 0, 0
        for number in np.random.default_rng(0).choice(len(regions), count, replace=False).tolist():
            missing = np.ones(regions.points(number), bool)
            for source in sources:
                source.remove_from(missing, regions.region(number))
            new, seen = new + int(missing.sum()), seen + len(missing)
        return math.ceil(self.stage.points * new / seen), count < len(regions)

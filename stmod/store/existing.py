"""What a store that is already on disk is still good for."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from ..study.identity import Identity
from ..study.variables import FORMAT_VERSION, TYPED, Limits
from . import corrections, metadata, migrate
from .metadata import Faults
from .points import PointIndex
from .store import Store

# All that stmod has ever written at the root of a store with checksums.
_ATTRIBUTES = {
    *("format_version", "study", "conventions", "library_versions", "defined_by", "coordinates"),
    *("materials", "material_sources", "profile_misfit", "profile_fit", "convergence", "basis"),
    *("fingerprint", "layout", "revision", "smoothing", metadata.DIGESTS),
}


def _orders(attrs: Mapping[str, Any]) -> Limits:
    study = json.loads(attrs["study"])
    second = study.get("wave2", {}).get("orders", study.get("orders"))
    return study.get("orders"), None if second == "all" else second, study.get("orders")


def _typed_units(identity: Identity) -> dict[str, str | None]:
    return {name: each.attrs.get(TYPED) for name, each in identity.labels.items()}


@dataclass(frozen=True)
class ExistingStore:
    """A store with checksums. It is examined once, when a property first asks."""

    store: Store
    stage: str

    @classmethod
    def open(cls, path: Path, stage: str) -> "ExistingStore | None":
        """None unless a run of this or an earlier release wrote it, with checksums."""
        store = Store.open(path)
        if store is None or not store.key or store.attrs.get("format_version", 0) > FORMAT_VERSION:
            return None
        return cls(store, stage)

    @property
    def fingerprint(self) -> str | None:
        """The digest of the input that it was solved for."""
        return self.store.attrs.get("fingerprint")

    @cached_property
    def _metadata(self) -> Faults:
        return metadata.faults(self.store.path, self.store.attrs, self.store.documents)

    @cached_property
    def _blocks(self) -> Faults:
        return Faults() if self._metadata.changed else self.store.block_faults()

    @property
    def change(self) -> Path | None:
        """A file that reads well, but may not be what stmod wrote. Mere damage is no change."""
        found = self._metadata.changed + self._blocks.changed + self._blocks.unverified
        return next(iter(found), None)

    @cached_property
    def corrections(self) -> list[str]:
        """In words, the corrections that it lacks."""
        return [] if self._metadata.changed else corrections.lacked_by(self.store.attrs, self.stage)

    @property
    def is_source(self) -> bool:
        """Whether points may be copied from those of its blocks that are done."""
        return not (self._metadata.changed or self._blocks.changed or self.corrections)

    @property
    def is_resumable(self) -> bool:
        """Whether solving the blocks that are not done would make it whole and right."""
        return not (self.change or self._metadata.damaged or self.corrections)

    @property
    def is_whole(self) -> bool:
        """Whether it is right and complete, as far as the ends of its chunks tell."""
        is_begun = len(self.store.begun()) == len(self.store.blocks)
        return is_begun and self.is_resumable and not self._blocks.damaged

    @cached_property
    def identity(self) -> Identity | None:
        """Which points it has, or None if its coordinates cannot be trusted."""
        from .guarded import open_guarded  # which loads Zarr

        try:
            result = open_guarded(self.store.path, unfinished=True, chunks=None)
            own = metadata.arrays_written(self.store.attrs) & result.coords.keys()
            labels = result.drop_vars([name for name in result.variables if name not in own])
            identity = Identity.of(migrate.dataset(labels), self.store.blocks.sizes)
        except Exception:  # a damaged store can fail in many ways
            return None
        # This comes second, so that it covers what was read.
        now = metadata.faults(self.store.path, self.store.attrs, self.store.documents)
        return None if now.changed or now.damaged else identity

    @property
    def orders(self) -> Limits:
        """The limits that its study set on the orders."""
        return _orders(self.store.attrs)

    def has_same_input(self, template: xr.Dataset, wanted: Identity) -> bool:
        """Whether it is the store of this template, whatever its fingerprint."""
        mine = self.identity
        return (
            mine is not None
            and mine.is_like(wanted)
            and not mine.differences(wanted)
            and list(mine.sizes) == list(wanted.sizes)
            and _typed_units(mine) == _typed_units(wanted)
            and self.orders == _orders(template.attrs)
        )

    @property
    def _has_additions(self) -> bool:
        """Whether someone has added a variable, an attribute or a file."""
        own = {metadata.DOCUMENT, *metadata.arrays_written(self.store.attrs)}
        return not (
            self.store.attrs.keys() <= _ATTRIBUTES and set(os.listdir(self.store.path)) <= own
        )

    def is_superseded_by(self, fingerprint: str, wanted: Identity, limits: Limits) -> bool:
        """Whether a result with these points and orders holds all that this store does."""
        if self.change or self.corrections or self._has_additions:
            return False
        if self.fingerprint == fingerprint:
            return True
        return (
            self.store.window.fits(limits)
            and self.identity is not None
            and self.identity.is_like(wanted)
            and PointIndex(self.identity, wanted).is_complete()
        )

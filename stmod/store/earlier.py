"""A store that is already on disk, and what of it still counts."""

import json
import os
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Arrays, Int
from ..inputs import units
from ..study import corrections
from ..study.definition import DEFINITION
from ..study.identity import Identity
from ..study.variables import CROSS, CUTOFFS, FORMAT_VERSION, Limits
from . import frame, migrate
from .catalogue import Match, Places
from .staging import Stage, lost_attributes
from .store import Store, has_proof_files

# All that stmod has ever written at a store's root.
_ATTRIBUTES = {
    *("format_version", "study", "conventions", "library_versions", "defined_by", "coordinates"),
    *("materials", "material_sources", "profile_misfit", "profile_fit", "convergence", "basis"),
    *("fingerprint", "layout", "revision", "smoothing", frame.DIGESTS),
}
_FREQUENCIES = ("omega", "mod_frequency", "wave2_mod_frequency")


@dataclass(frozen=True)
class Earlier:
    store: Store
    attrs: dict[str, Any]

    @classmethod
    def open(cls, path: Path, attrs: dict[str, Any] | None = None) -> "Earlier | None":
        """None unless a release up to this one wrote it. `attrs` stand in for lost ones."""
        attrs = attrs or frame.read_attributes(path)
        store = Store.open(path, attrs)
        if store is None or attrs.get("format_version", 0) > FORMAT_VERSION:
            return None
        return cls(store, attrs)

    @cached_property
    def catalogue(self) -> Identity | None:
        """None if its coordinates are damaged."""
        try:
            labels = frame.dataset(self.store.path, {}, self.attrs)
            if labels is None:
                return None
            return Identity.of(migrate.with_definition(labels), self.store.blocks.sizes)
        except Exception:  # a damaged definition can fail in many ways
            return None

    @property
    def has_proofs(self) -> bool:
        return self.store.key is not None

    @cached_property
    def _frame_faults(self) -> tuple[list[Path], list[Path]]:
        if not self.has_proofs:
            return [], []
        return frame.faults(self.store.path, self.store.dims, self.attrs)

    @cached_property
    def _broke_its_seal(self) -> bool:
        """A release that wrote no proofs may still have noted a digest of all its blocks."""
        store = self.store
        if self.has_proofs:
            return False
        seal = Stage(store.path.parent, store.path.stem).saved_seal(self.attrs.get("fingerprint"))
        broken = seal is not None and seal != store.seal()
        return broken and all(map(store.holds, range(len(store.blocks))))  # and not by damage

    @property
    def has_damaged_frame(self) -> bool:
        return bool(self._frame_faults[0])

    @cached_property
    def change(self) -> Path | None:
        """A part that reads well, but is not as stmod wrote it. Mere damage is no change."""
        if self.has_proofs:
            return next(iter(self._frame_faults[1]), None) or self.store.changed_chunk()
        return self.store.path if self._broke_its_seal else None

    @property
    def is_source(self) -> bool:
        """Whether the blocks that it holds are what its catalogue says, for all one can tell."""
        if any(each.wrong is corrections.every_point for each in self.faults):
            return False
        # The catalogue is read first, so that the check covers what was read.
        return self.catalogue is not None and not (any(self._frame_faults) or self._broke_its_seal)

    @property
    def orders(self) -> Limits:
        """The limits that its study set."""
        study = json.loads(self.attrs["study"])
        second = study.get("wave2", {}).get("orders", study.get("orders"))
        return study.get("orders"), None if second == "all" else second

    @cached_property
    def faults(self) -> list[corrections.Correction]:
        """The corrections that may touch some of its points."""
        newer = corrections.since(self.attrs)
        return [each for each in newer if each.wrong and each.needs in self.store.dims]

    @cached_property
    def wrong_points(self) -> list[str]:
        """The corrections that some of its points lack."""
        return [each.what for each in self.faults if self._any(each)]

    def _any(self, correction: corrections.Correction) -> bool:
        parts = enumerate(map(self.store.read, range(len(self.store.blocks))))
        return any(self.wrong(correction, number, part).any() for number, part in parts if part)

    def wrong(self, correction: corrections.Correction, number: int, block: Arrays) -> Array:
        """At each point of a block."""
        assert correction.wrong is not None
        if not correction.reads_coordinates:
            return correction.wrong(block)
        if self.catalogue is None:
            return corrections.every_point(block)
        labels, region = self.catalogue.labels, self.store.blocks.region(number)

        def spread(name: str) -> Array:
            own = labels[name].isel(region, missing_dims="ignore")
            return own.set_dims(tuple(region)).values

        def in_gc(name: str) -> Array:
            unit = labels[name].attrs["units"]
            return np.asarray(units.convert(spread(name), unit, units.FREQUENCY, spread("period")))

        known = {name: in_gc(name) for name in labels.keys() & _FREQUENCIES}
        known |= {name: spread(name) for name in labels.keys() & CUTOFFS}
        if "omega" not in known:
            known["omega"] = spread("period") / spread("wavelength")
        return correction.wrong(known | block)

    def corrections_towards(self, wanted: Identity) -> list[str]:
        """Those that explain why it is not what a study with the same input would give now."""
        differences = self.catalogue.differences(wanted) if self.catalogue else set()
        if not differences or differences - corrections.READ_DIFFERENTLY:
            return self.wrong_points
        return self.wrong_points + [
            each.what
            for each in corrections.since(self.attrs)
            if differences & set(each.parameters)
        ]

    @property
    def is_only_stmods(self) -> bool:
        """Whether nobody has added a variable, an attribute or a file."""
        if self.catalogue is None or not self.attrs.keys() <= _ATTRIBUTES:
            return False
        coordinates = {*self.catalogue.meanings, *chain(*self.store.dims.values())}
        own = {
            "zarr.json",
            DEFINITION,
            *CROSS,
            *self.store.dims,
            *coordinates,
            *self.catalogue.parts,
        }
        return set(os.listdir(self.store.path)) <= own

    def is_superseded_by(self, wanted: Identity, limits: Limits) -> bool:
        """Whether a result with these points and orders would hold every number of this one."""
        mine = self.catalogue
        return (
            mine is not None
            and self.has_proofs
            and not self.change
            and self.is_only_stmods
            and not self.wrong_points
            and self.store.window.fits(limits)
            and mine.is_like(wanted)
            and Match(mine, wanted).is_complete()
        )


def changed_part(path: Path) -> Path | None:
    """As `Earlier.change`, and also of a store whose metadata no longer fit its blocks."""
    if old := Earlier.open(path, lost_attributes(path)):
        return old.change
    return path / frame.METADATA if has_proof_files(path) else None


def blocks_of(store: Store, places: Places, rows: Int[Array, " row"]) -> tuple[Array, list[Array]]:
    """The number of the store's block that has each point, and its indices inside that block."""
    indices, numbers, inside = places.indices(rows), np.zeros(len(rows), int), []
    for dim, count in store.blocks.counts.items():
        position, index = np.divmod(indices[dim], store.blocks.chunks[dim])
        numbers = numbers * count + position
        inside.append(index)
    return numbers, inside


def read_points(
    old: Earlier, places: Places, rows: Int[Array, " row"]
) -> list[tuple[Int[Array, " row"], Arrays]]:
    """Those of `rows` that it holds whole and right, block by block, with their variables."""
    numbers, inside = blocks_of(old.store, places, rows)
    pieces = []
    for number in np.unique(numbers).tolist():
        if block := old.store.read(number, old.store.per_point):
            here = np.flatnonzero(numbers == number)
            at = tuple(index[here] for index in inside) or (np.newaxis,)
            arrays = {name: data[at] for name, data in block.items()}
            right = np.ones(len(here), bool)
            for each in old.faults:
                right &= ~old.wrong(each, number, block)[at]
            if right.any():
                pieces.append((rows[here[right]], {name: a[right] for name, a in arrays.items()}))
    return pieces

"""What a stage's folder already holds of a job: the whole of it, some of its points, or none."""

import logging
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..arrays import Array, Bool, Int
from ..store import previous
from ..store.catalogue import Match, Places
from ..store.earlier import Earlier, blocks_of
from ..store.staging import Stage
from ..study.blocks import Blocks, Region
from ..study.identity import Identity
from ..wording import counted
from .jobs.base import Job
from .spot_check import spot_check

log = logging.getLogger("stmod")

_COUNTED_AT_ONCE, _MOST_COUNTED = 1 << 16, 256


@dataclass(frozen=True)
class Source:
    old: Earlier
    match: Match

    @cached_property
    def _begun(self) -> list[int]:
        return list(self.old.store.begun())

    def among(self, region: Region, missing: Bool[Array, " point"]) -> Int[Array, " row"]:
        """Those of the region's missing points that lie in blocks which it has begun."""
        if not missing.any() or not (places := self.match.places(region)):
            return np.zeros(0, int)
        rows = np.flatnonzero(places.found() & missing)
        return rows[np.isin(blocks_of(self.old.store, places, rows)[0], self._begun)]


@dataclass(frozen=True)
class Holdings:
    job: Job
    stage: Stage
    own_drafts: Path | None = None  # which a run resumes, and does not copy from

    @cached_property
    def wanted(self) -> Identity:
        return Identity.of(self.job.template(self.job.first_window), self.job.sizes)

    @cached_property
    def finished(self) -> Earlier | None:
        return Earlier.open(self.stage.finished, self.stage.lost_attributes())

    @cached_property
    def is_current(self) -> bool:
        """By the fingerprint, or else by what the store says, since a release may change that."""
        old = self.finished
        if old is None or old.change:
            return False
        same = old.attrs.get("fingerprint") == self.job.fingerprint or (
            old.catalogue is not None
            and old.catalogue.is_like(self.wanted)
            and not old.catalogue.differences(self.wanted)
            and self.job.has_orders(old.store.window, old.orders)
        )
        return same and not old.wrong_points

    @property
    def corrections(self) -> list[str]:
        """Why the finished store is no longer right."""
        if self.finished is None or self.finished.change or self.is_current:
            return []
        return self.finished.corrections_towards(self.wanted)

    def is_superseded(self, path: Path) -> bool:
        old = Earlier.open(path)
        return old is not None and old.is_superseded_by(self.wanted, self.job.limits)

    @cached_property
    def _candidates(self) -> list[Source]:
        """The stores that may share points with the job, the newest first."""
        folders = [
            self.stage,
            *(Stage(f, self.stage.name) for f in previous.folders(self.stage.folder)),
        ]
        found = []
        for each in folders:
            for path in (*each.unfinished.glob("*/*.zarr"), each.finished):
                if path.parent == self.own_drafts:
                    continue
                old = self.finished if path == self.stage.finished else Earlier.open(path)
                if old and old.catalogue and old.catalogue.is_like(self.wanted) and old.is_source:
                    found.append(Source(old, Match(self.wanted, old.catalogue)))
        return [
            each
            for each in found
            if each.match.is_possible
            and (each.old.has_proofs or not self.stage.refutation(each.old.store).exists())
        ]

    @cached_property
    def sources(self) -> list[Source]:
        """Those that have proofs, and then those without that pass a spot check."""
        sources = [each for each in self._candidates if each.old.has_proofs]
        for each in self._candidates:
            if not each.old.has_proofs and self._passes(each, sources):
                sources.append(each)
        return sources

    def _passes(self, source: Source, better: list[Source]) -> bool:
        def wanted(region: Region) -> Int[Array, " row"]:
            return source.among(region, self._missing(region, better))

        compared, differing = spot_check(self.job, source.old, source.match, self._regions, wanted)
        label, path = f"{self.stage.folder.name} {self.stage.name}", source.old.store.path
        if differing:
            # Another edit would pick other points, and might miss what was found here.
            self.stage.refutation(source.old.store).touch()
            log.warning(
                "%s: %s is from an earlier release, and failed a spot check in %s, "
                "so its points are solved again",
                *(label, path, differing),
            )
        elif compared:
            log.info(
                "%s: %s is from an earlier release, and passed a spot check of %s",
                *(label, path, counted(compared, "point")),
            )
        return compared > 0 and not differing

    def offers(self, region: Region) -> list[tuple[Path, str | None, Places]]:
        offers = ((each.old.store, each.match.places(region)) for each in self.sources)
        return [(store.path, store.key, places) for store, places in offers if places is not None]

    @cached_property
    def _regions(self) -> Blocks:
        return Blocks.of_at_most(_COUNTED_AT_ONCE, self.job.sizes)

    def _missing(self, region: Region, sources: list[Source]) -> Bool[Array, " point"]:
        """The region's points that none of the sources has with all orders."""
        missing = np.ones(math.prod(part.stop - part.start for part in region.values()), bool)
        for source in sources:
            indices = zip(source.old.orders, source.old.store.window, self.job.limits, strict=True)
            if all(
                limit is None or (wanted is not None and held >= wanted)
                for limit, held, wanted in indices
            ):
                missing[source.among(region, missing)] = False
        return missing

    def new_points(self, checked: bool = False) -> tuple[int, bool]:
        """How many no source has, and whether that is judged from a sample of the grid.

        Unless `checked`, nothing is solved, and every spot check is expected to pass.
        """
        sources, regions = self.sources if checked else self._candidates, self._regions
        if not sources:
            return self.job.points, False
        count = min(len(regions), _MOST_COUNTED)
        new = seen = 0
        for number in np.random.default_rng(0).choice(len(regions), count, replace=False).tolist():
            missing = self._missing(regions.region(number), sources)
            new, seen = new + int(missing.sum()), seen + len(missing)
        return round(self.job.points * new / seen), count < len(regions)

"""What a stage's folder already holds of a job: the whole of it, some of its points, or none."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..storage import previous
from ..storage.catalogue import Catalogue, Match, Places
from ..storage.earlier import Earlier, blocks_of
from ..storage.staging import Stage
from ..study.blocks import Blocks, Region
from .jobs.base import Job

_COUNTED_AT_ONCE, _MOST_COUNTED = 1 << 16, 256


@dataclass(frozen=True)
class Holdings:
    job: Job
    stage: Stage
    own_drafts: Path | None = None  # which a run resumes, and does not copy from

    @cached_property
    def wanted(self) -> Catalogue:
        return Catalogue.of(self.job.template(self.job.first_window), self.job.sizes)

    @cached_property
    def finished(self) -> Earlier | None:
        return Earlier.open(self.stage.finished)

    @cached_property
    def is_current(self) -> bool:
        """By the fingerprint, or else by what the store says, since a release may change that."""
        old = self.finished
        if old is None:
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
        if self.finished is None or self.is_current:
            return []
        return self.finished.corrections_towards(self.wanted)

    def is_superseded(self, path: Path) -> bool:
        old = Earlier.open(path)
        return old is not None and old.is_superseded_by(self.wanted, self.job.window)

    @cached_property
    def sources(self) -> list[tuple[Earlier, Match]]:
        """The stores that may share points with the job, the newest first."""
        folders = [
            self.stage,
            *(Stage(f, self.stage.name) for f in previous.folders(self.stage.folder)),
        ]
        found = []
        for each in folders:
            for path in (*each.unfinished.glob("*/*.zarr"), each.finished):
                old = None if path.parent == self.own_drafts else Earlier.open(path)
                if old and old.catalogue and old.catalogue.is_like(self.wanted):
                    found.append((old, Match(self.wanted, old.catalogue)))
        return [(old, match) for old, match in found if match.is_possible]

    def offers(self, region: Region) -> list[tuple[Path, Places]]:
        offers = ((old.store.path, match.places(region)) for old, match in self.sources)
        return [(path, places) for path, places in offers if places is not None]

    def new_points(self) -> tuple[int, bool]:
        """How many no source has, and whether that is judged from a sample of the grid."""
        job = self.job
        usable = [
            (old, match, list(old.store.begun()))
            for old, match in self.sources
            if old.orders is None
            or old.store.window >= (np.inf if job.window is None else job.window)
        ]
        if not usable:
            return job.points, False
        blocks = Blocks.of_at_most(_COUNTED_AT_ONCE, job.sizes)
        count = min(len(blocks), _MOST_COUNTED)
        new = seen = 0
        for number in np.random.default_rng(0).choice(len(blocks), count, replace=False).tolist():
            missing = np.ones(blocks.points(number), bool)
            for old, match, begun in usable:
                if missing.any() and (places := match.places(blocks.region(number))):
                    rows = np.flatnonzero(places.found() & missing)
                    missing[rows[np.isin(blocks_of(old.store, places, rows)[0], begun)]] = False
            new, seen = new + int(missing.sum()), seen + len(missing)
        return round(job.points * new / seen), count < len(blocks)

"""Bring a stage's store up to date.

Resuming, growing and repairing are one thing. Each block that is not done gets the points that a
verified source holds, and the rest are solved. Then the store is renamed into place.
"""

import logging
import math
import os
import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

from ..errors import RunError
from ..libraries import library_versions
from ..store import attributes
from ..store.checksums import digest
from ..store.corrections import REVISION
from ..store.existing import ExistingStore
from ..store.files import disk_errors, inventory
from ..store.folder import StageFolder
from ..store.store import Store
from ..study.options import Execution
from ..study.variables import FORMAT_VERSION, OrderWindow
from ..wording import byte_size, counted, duration
from .pools import Pool, open_pool
from .progress import Progress
from .sources import Sources
from .stages.base import Stage
from .task import Outcome, Task

log = logging.getLogger("stmod")


def fill(
    stage: Stage, study_folder: Path, execution: Execution, cores: int, force: bool = False
) -> dict[str, Any]:
    """Make `<stage>.zarr` in a study's folder whole and right, and return the record of the run.

    Its sources are the stage's stores in that folder. With `force` they are only those that a
    forced run left unfinished.
    """
    folder = StageFolder(study_folder.absolute(), stage.name)
    with disk_errors(study_folder), folder.locked() as token:
        try:
            return _Run(stage, folder, execution, token, force).complete(cores)
        except Exception:
            # A run that was suspended can wake up anywhere, and find that its files are gone.
            _require_lock(folder, token)
            raise


def _require_lock(folder: StageFolder, token: Path) -> None:
    if not token.exists():
        raise RunError(
            f"another run has taken over {folder.finished}, or {token.parent} was removed, "
            "so this one stops"
        ) from None


def _spread(count: int) -> Iterator[int]:
    """Every block once, in strides across the grid.

    Early blocks are then a fair sample, so the time left is known soon, and so is the window.
    """
    stride = max(1, round(0.618 * count))
    while math.gcd(stride, count) != 1:
        stride += 1
    return ((count - 1 + i * stride) % count for i in range(count))


def _run_around(number: int, most: int, count: int, is_free: Callable[[int], bool]) -> range:
    """Free blocks on both sides of one. Runs start at multiples of `most`, to leave no scraps."""
    start = number - number % most
    before = len(list(takewhile(is_free, range(number - 1, start - 1, -1))))
    after = len(list(takewhile(is_free, range(number, min(start + most, count)))))
    return range(number - before, number + after)


class _Run:
    def __init__(
        self, stage: Stage, folder: StageFolder, execution: Execution, token: Path, force: bool
    ) -> None:
        self.stage, self.folder, self.execution, self.token = stage, folder, execution, token
        self.label = f"{folder.path.name} {stage.name}"
        self.start = time.monotonic()
        self.solved = Counter[int]()  # points, by block
        self.tallies: dict[int, dict[int, int]] = {}  # of the blocks that `store` has

        self._review_finished()
        finished = None if force else self._resumable(folder.finished)
        self.blocks = finished.blocks if finished else stage.blocks(execution)
        # Blocks that were cut or solved otherwise lie in another folder, and are copied from it.
        kind = digest(self.blocks.chunks, library_versions(), REVISION, force)[:8]
        self.version = folder.unfinished / f"{stage.fingerprint}-{kind}"
        own = list(self.version.glob("*.zarr"))
        widest = max(filter(None, map(self._resumable, own)), key=lambda x: x.window, default=None)
        self.store = finished or widest or self._new_store(stage.least_window)
        if not finished:
            self.version.touch()  # by which readers tell the latest
        others = own if force else folder.all_stores()
        self.sources = Sources(stage, [path for path in others if path != self.store.path])
        self.block_seconds = stage.seconds / len(self.blocks)  # and later a mean of those measured

    def _review_finished(self) -> None:
        """Say what is the matter with the store of an earlier run."""
        path = self.folder.finished
        if attributes.read(path).get("format_version", 0) > FORMAT_VERSION:
            raise RunError(f"{path} is from a newer stmod; upgrade, or move it away")
        if fault := why_not_reused(self.folder):
            log.warning("%s: the store %s, so it is solved again and kept", self.label, fault)

    def _resumable(self, path: Path) -> Store | None:
        existing = ExistingStore.open(path, self.stage.name)
        if existing and existing.fingerprint == self.stage.fingerprint and existing.is_resumable:
            return existing.store
        return None

    def _new_store(self, window: OrderWindow) -> Store:
        stage, partial = self.stage, self.folder.temporary()
        template = stage.template(window).assign_attrs(fingerprint=stage.fingerprint)
        Store.create(partial, template, stage.marker, window, self.blocks, stage.is_padded)
        _require_lock(self.folder, self.token)
        self.version.mkdir(exist_ok=True)
        name = "-".join(["window", *map(str, window), f"{partial.name[-8:]}.zarr"])
        store = Store.open(partial.rename(self.version / name))
        assert store is not None
        return store

    def complete(self, cores: int) -> dict[str, Any]:
        stage, blocks, begun = self.stage, self.blocks, self.store.begun()
        to_fill = stage.points - sum(map(blocks.points, begun))
        self._check_disk(to_fill)
        new = min(to_fill, self.sources.new_points()[0])
        seconds = stage.seconds * new / stage.points
        seconds += 2 * stage.cost.writing_seconds * (to_fill - new)  # to copy the others
        with open_pool(self.execution, cores, to_fill, seconds, self.folder, self.token) as pool:
            found = f", {len(begun):,} of them from before" if begun else ""
            log.info(
                "%s: %s in %s%s, on %s",
                *(self.label, counted(stage.points, "point"), counted(len(blocks), "block")),
                *(found, pool.description),
            )
            ready = time.monotonic()
            progress = Progress(self.label, stage.points, to_fill, self.token)
            self._fill_blocks(pool, progress, new / stage.points)
            solving = time.monotonic() - ready
        self._take_joint_step()
        self._require_whole()
        return self._publish(solving, pool.description)

    def _check_disk(self, points: int) -> None:
        disk = self.store.path.resolve().parent
        needed, free = points * self.stage.cost.disk_bytes, shutil.disk_usage(disk).free
        if self.execution.check_disk and needed > free:
            raise RunError(
                f"{self.label} needs about {byte_size(needed)}, but the disk of {disk} has "
                f"{byte_size(free)} free. Keep fewer orders (orders: 1), use fewer points, or "
                "set results_dir to another disk"
            )

    def _fill_blocks(self, pool: Pool, progress: Progress, unsolved: float) -> None:
        """Keep the pool busy until all are done. `unsolved` is the share of new points."""
        count, in_flight, tasks = len(self.blocks), set[int](), 0
        queue = _spread(count)

        def is_free(number: int) -> bool:
            return number not in self.tallies and number not in in_flight

        while len(self.tallies) < count:
            while tasks < pool.max_in_flight:
                if (number := next(filter(is_free, queue), None)) is None:
                    break
                most = self._blocks_per_task(pool, count - len(self.tallies) - len(in_flight))
                numbers = _run_around(number, most, count, is_free)
                pool.submit(self._task(numbers, max(1, unsolved * count / max(1, pool.threads))))
                in_flight.update(numbers)
                tasks += 1
            if (report := pool.next_report()) is None:
                progress.wait()
                continue
            in_flight.difference_update(report.numbers)
            tasks, store = tasks - 1, self.store
            for outcome in report.outcomes:
                if outcome.is_new and outcome.number not in self.solved:
                    self.block_seconds += 0.1 * (outcome.seconds - self.block_seconds)
                    progress.advance(self.blocks.points(outcome.number))
                self._receive(outcome)
            if self.store is not store or any(map(is_free, report.numbers)):
                queue = _spread(count)

    def _blocks_per_task(self, pool: Pool, waiting: int) -> int:
        """Enough to spare the scheduler, yet so few that all workers end together."""
        enough = math.ceil(pool.least_seconds / self.block_seconds)
        return 1 << (max(1, min(enough, waiting // pool.max_in_flight)) - 1).bit_length()

    def _task(self, numbers: range, turns: float) -> Task:
        offers = {number: self.sources.offers(self.blocks.region(number)) for number in numbers}
        part = self.stage.select(self.blocks.around(numbers))
        return Task(numbers, part, self.store.path, self.token, offers, turns)

    def _receive(self, outcome: Outcome) -> None:
        """Count a block as done, unless it has gone to a store that is outgrown by now."""
        _require_lock(self.folder, self.token)
        self.solved[outcome.number] += outcome.solved
        if not outcome.window.fits(self.store.window):
            self.sources.add(self.store)
            self.store = self._new_store(outcome.window.joined(self.store.window))
            self.tallies.clear()
        if outcome.unwritten is not None:
            part = self.stage.select(self.blocks.region(outcome.number))
            self.store.write(outcome.number, part.completed(outcome.unwritten, self.store.window))
        if outcome.unwritten is not None or outcome.window == self.store.window:
            self.tallies[outcome.number] = outcome.tally

    def _take_joint_step(self) -> None:
        if (whole := self.stage.joint_step(self.store.read_all)) is None:
            return
        _require_lock(self.folder, self.token)
        window, arrays = whole
        if window != self.store.window:
            self.store = self._new_store(window)
        for number in range(len(self.blocks)):
            region: Any = (*self.blocks.region(number).values(), ...)
            self.store.write(number, {name: data[region] for name, data in arrays.items()})

    def _require_whole(self) -> None:
        _require_lock(self.folder, self.token)
        existing = ExistingStore.open(self.store.path, self.stage.name)
        if existing is None or not existing.is_whole:
            raise RunError(
                f"a part of {self.store.path} was lost or changed during the run; "
                "run the same command again"
            )

    def _publish(self, seconds_solving: float, workers: str) -> dict[str, Any]:
        stage, folder, solved = self.stage, self.folder, self.solved.total()
        is_new, record = self.store.path != folder.finished, folder.record()
        if is_new or record.get("fingerprint") != stage.fingerprint:  # so a repair keeps its record
            record = {
                "fingerprint": stage.fingerprint,
                "points": stage.points,
                "blocks": len(self.blocks),
                "blocks_from_before": len(self.blocks) - len(+self.solved),
                "points_copied": stage.points - solved,
                "seconds": round(time.monotonic() - self.start, 3),
                "seconds_solving": round(seconds_solving, 3),
                "workers": workers,
            }
        for kept in folder.publish(self.store, self.sources.is_superseded):
            log.info("%s: earlier results are kept in %s", self.label, kept)
        if is_new or solved:  # a user's rule goes by this time, which a rename leaves alone
            os.utime(folder.finished)
        tally = sum(map(Counter, self.tallies.values()), Counter[int]())
        record["tally"] = {str(value): count for value, count in sorted(tally.items())}
        record["inventory"] = inventory(folder.finished)
        folder.save_record(record)
        done = [f"solved {counted(solved, 'point')}"] * bool(solved)
        if solved < stage.points:
            done.append(f"took {counted(stage.points - solved, 'point')} from earlier results")
        seconds = duration(time.monotonic() - self.start)
        log.info("%s: %s in %s", self.label, " and ".join(done), seconds)
        return record


def why_not_reused(folder: StageFolder) -> str | None:
    """Why a stage's finished store cannot be trusted, as words that follow "the store"."""
    if existing := ExistingStore.open(folder.finished, folder.name):
        if existing.change:
            part = existing.change.relative_to(folder.finished)
            return f"is not as stmod wrote it (see {part})"
        if existing.corrections:
            return f"is touched by a correction ({'; '.join(existing.corrections)})"
    elif (store := Store.open(folder.finished)) and not store.key:
        return "is from a release that wrote no checksums"
    return None

"""Run a job into its store: resume, keep a bounded window of tasks in flight, publish."""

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
from ..store import frame
from ..store.earlier import Earlier
from ..store.files import disk_errors
from ..store.staging import AFRESH, Stage
from ..store.store import Store, inventory
from ..study.corrections import REVISION
from ..study.fingerprint import digest
from ..study.options import Execution
from ..study.variables import FORMAT_VERSION, OrderWindow
from ..wording import byte_size, counted, duration
from .jobs.base import Job
from .pools import Pool, open_pool
from .progress import Progress
from .reuse import Holdings
from .task import Outcome, Task

log = logging.getLogger("stmod")


def run(
    job: Job, folder: Path, execution: Execution, cores: int, afresh: bool = False
) -> dict[str, Any]:
    """Bring `folder`/<stage>.zarr up to date, solving only what is missing. Returns the record."""
    stage = Stage(folder.absolute(), job.stage)
    with disk_errors(folder), stage.locked() as token:
        return _Run(job, stage, execution, token, afresh).complete(cores)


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
        self, job: Job, stage: Stage, execution: Execution, token: Path, afresh: bool
    ) -> None:
        self.job, self.stage, self.execution, self.token = job, stage, execution, token
        self.label = f"{stage.folder.name} {stage.name}"
        self.start = time.monotonic()
        self.solved: set[int] = set()
        self.copied: dict[int, int] = {}  # points, by block
        self.tallies: dict[int, dict[int, int]] = {}  # of the blocks in the widest store

        if stage.restore_attributes():
            log.info("%s: put back the attributes that %s had lost", self.label, stage.finished)
        if frame.read_attributes(stage.finished).get("format_version", 0) > FORMAT_VERSION:
            raise RunError(f"{stage.finished} is from a newer stmod; upgrade, or move it away")
        self.holdings = Holdings(job, stage)
        for correction in self.holdings.corrections:
            log.warning("%s: its store is touched by a correction: %s", self.label, correction)
        if (finished := self.holdings.finished) and finished.change:
            self._tell_of(finished.change)
        self.checking = self.holdings.is_current and not afresh and self._is_repairable()
        self.copying = not (self.checking or afresh)
        if self.checking and finished:
            self.blocks = finished.store.blocks
            self.stores = [self._create(stage.finished, finished.store.window)]
        else:
            self.blocks = job.blocks(execution)
            # Blocks that were cut or solved otherwise go to another folder, and are copied from it.
            kind = digest(self.blocks.chunks, library_versions(), REVISION, FORMAT_VERSION)[:8]
            self.drafts = stage.draft_folder(f"{job.fingerprint}-{kind}" + AFRESH * afresh)
            self._set_aside_if_changed()
            self.holdings = Holdings(job, stage, self.drafts)
            windows = [draft.window for draft in stage.drafts(self.drafts.name)]
            self.stores = [self._draft(window) for window in windows[::-1] or [job.first_window]]
            self.drafts.touch()
        self.block_seconds = job.seconds / len(self.blocks)  # and later a mean of those measured

    def _tell_of(self, change: Path) -> None:
        log.warning(
            "%s: %s is not as stmod wrote it, so that store is kept under previous, and what it "
            "cannot prove is solved again",
            *(self.label, change),
        )

    def _is_repairable(self) -> bool:
        """Whether blocks that are solved now would fit the finished store."""
        assert self.holdings.finished is not None
        store = self.holdings.finished.store
        others = frame.other_coordinates(store.path, self.job.template(store.window))
        if others:
            log.warning(
                "%s: %s has other values of %s than the study, so a new store replaces it",
                *(self.label, store.path, others[0]),
            )
        return not others

    def _set_aside_if_changed(self) -> None:
        for path in self.drafts.glob("*.zarr"):
            old = Earlier.open(path)
            # Without a root document it is a store whose making was cut short.
            if frame.read_metadata(path) and (not old or not old.has_proofs or old.change):
                self._tell_of((old and old.change) or path)
                self.stage.set_aside(self.drafts)
                return

    def _draft(self, window: OrderWindow) -> Store:
        name = f"window-{window.first}" + f"-{window.second}" * bool(window.second)
        return self._create(self.drafts / f"{name}.zarr", window)

    def _create(self, path: Path, window: OrderWindow) -> Store:
        template = self.job.template(window)
        layout = Store.layout(template, self.job.marker, window, self.blocks)
        template.attrs |= {
            "fingerprint": self.job.fingerprint,
            "layout": layout,
            "revision": REVISION,
        }
        frame.create(path, template, self.blocks, self.job.padded, self.stage.scratch)
        store = Store.open(path)
        assert store is not None
        store.remove_debris()
        return store

    def complete(self, cores: int) -> dict[str, Any]:
        job, blocks = self.job, self.blocks
        begun = set().union(*(store.begun() for store in self.stores))
        to_fill = job.points - sum(map(blocks.points, begun))
        self._check_disk(to_fill)
        new = min(to_fill, self.holdings.new_points(checked=True)[0]) if self.copying else to_fill
        seconds = job.seconds * new / job.points + 3e-9 * job.size.disk_bytes * (to_fill - new)
        with open_pool(self.execution, cores, to_fill, seconds, self.stage, self.token) as pool:
            found = f", {len(begun):,} of them from before" if begun else ""
            log.info(
                "%s: %s in %s%s, on %s",
                *(self.label, counted(job.points, "point"), counted(len(blocks), "block")),
                *(found, pool.description),
            )
            ready = time.monotonic()
            self._fill(pool, Progress(self.label, job.points, to_fill), new / job.points)
            solving = time.monotonic() - ready
        self._require_whole()
        self._finish()

        copied, stated = sum(self.copied.values()), frame.read_attributes(self.stores[0].path)
        record = self.stage.record() if self.checking else {}
        is_new = record.get("fingerprint") != stated["fingerprint"]
        if is_new:
            record = {
                "fingerprint": stated["fingerprint"],
                "points": job.points,
                "blocks": len(blocks),
                "blocks_from_before": len(blocks) - len(self.solved),
                "points_copied": copied,
                "seconds": round(time.monotonic() - self.start, 3),
                "seconds_solving": round(solving, 3),
                "workers": pool.description,
            }
        for kept in self.stage.publish(self.stores[0], self.holdings.is_superseded):
            log.info("%s: earlier results are kept in %s", self.label, kept)
        if is_new or self.solved:  # a user's rule goes by this time, which a rename leaves alone
            os.utime(self.stage.finished)
        tally = sum(map(Counter, self.tallies.values()), Counter[int]())
        record["tally"] = {str(value): count for value, count in sorted(tally.items())}
        record["inventory"] = inventory(self.stage.finished)
        self.stage.save_record(record)
        if copied:
            log.info("%s: copied %s from earlier results", self.label, counted(copied, "point"))
        log.info(
            "%s: solved %s of %s blocks in %s",
            *(self.label, f"{len(self.solved):,}", f"{len(blocks):,}"),
            duration(time.monotonic() - self.start),
        )
        return record

    def _require_whole(self) -> None:
        if file := self.stores[0].missing_chunk():
            raise RunError(f"{file} went missing during the run; run the same command again")
        if (old := Earlier.open(self.stores[0].path)) and old.has_proofs and old.change:
            raise RunError(f"{old.change} was changed during the run; run the same command again")
        if not self.token.exists():
            raise RunError(f"another run has taken over {self.stage.finished}, so this one stops")

    def _finish(self) -> None:
        """Blocks are written one by one, and a job's last step gives the same if it is repeated."""
        store = self.stores[0]
        if (whole := self.job.finished(store.read_all)) is None:
            return
        window, arrays = whole
        if window != store.window:
            self.stores.insert(0, store := self._another(window))
        for number in range(len(self.blocks)):
            region: Any = (*self.blocks.region(number).values(), ...)
            store.write(number, {name: data[region] for name, data in arrays.items()})

    def _another(self, window: OrderWindow) -> Store:
        if self.stores[0].path == self.stage.finished:
            raise RunError(f"{self.stage.finished} cannot be repaired in place; run with --force")
        return self._draft(window)

    def _check_disk(self, points: int) -> None:
        """That of the blocks, and that of the finished store if they must be copied there."""
        filled, final = self.stores[0].path.resolve().parent, self.stage.disk
        loads = {filled: points}
        if final.exists() and final.stat().st_dev != filled.stat().st_dev:
            loads[final] = self.job.points
        for folder, count in loads.items() if self.execution.check_disk else ():
            needed, free = count * self.job.size.disk_bytes, shutil.disk_usage(folder).free
            if needed > free:
                raise RunError(
                    f"{self.label} needs about {byte_size(needed)}, but the disk of {folder} has "
                    f"{byte_size(free)} free. Keep fewer orders (orders: 1), use fewer points, or "
                    "set results_dir to another disk"
                )

    def _fill(self, pool: Pool, progress: Progress, unsolved: float) -> None:
        """`unsolved` is the share of the points that no store has."""
        count, in_flight, tasks = len(self.blocks), set[int](), 0
        queue = _spread(count)

        def is_free(number: int) -> bool:
            return number not in self.tallies and number not in in_flight

        while len(self.tallies) < count:
            while tasks < pool.window and (n := next(filter(is_free, queue), None)) is not None:
                most = self._blocks_per_task(pool, count - len(self.tallies) - len(in_flight))
                numbers = _run_around(n, most, count, is_free)
                pool.submit(self._task(numbers, max(1, unsolved * count / max(1, pool.threads))))
                in_flight.update(numbers)
                tasks += 1
            report = pool.next_report()
            if report is None:
                continue
            in_flight.difference_update(report.numbers)
            tasks -= 1
            moved = [self._receive(outcome, progress) for outcome in report.outcomes]
            if any(moved) or len(moved) < len(report.numbers):
                queue = _spread(count)

    def _blocks_per_task(self, pool: Pool, waiting: int) -> int:
        """Enough to spare the scheduler, yet so few that all workers end together."""
        enough = math.ceil(pool.least_seconds / self.block_seconds)
        return 1 << (max(1, min(enough, waiting // pool.window)) - 1).bit_length()

    def _task(self, numbers: range, turns: float) -> Task:
        blocks, offers = self.blocks, {}
        if self.copying and self.holdings.sources:
            offers = {n: tuple(self.holdings.offers(blocks.region(n))) for n in numbers}
        paths = tuple(store.path for store in self.stores)
        return Task(
            numbers, self.job.work(blocks.around(numbers)), paths, self.token, offers, turns
        )

    def _receive(self, outcome: Outcome, progress: Progress) -> bool:
        if outcome.filled:
            points = self.blocks.points(outcome.number)
            self.copied[outcome.number] = outcome.copied
            if outcome.copied < points:
                self.solved.add(outcome.number)
            self.block_seconds += 0.1 * (outcome.seconds - self.block_seconds)
            progress.advance(points)
        return self._record(outcome)

    def _record(self, outcome: Outcome) -> bool:
        """Whether some block now sits in a narrower store, and needs a task to move it."""
        widened = not outcome.window.fits(self.stores[0].window)
        if widened:
            self.stores.insert(0, self._another(outcome.window.joined(self.stores[0].window)))
            self.tallies.clear()
        store = self.stores[0]
        if outcome.unwritten is not None:
            work = self.job.work(self.blocks.region(outcome.number))
            store.write(outcome.number, work.widen(outcome.unwritten, store.window))
        elif outcome.window != store.window:
            return True
        self.tallies[outcome.number] = outcome.tally
        return widened

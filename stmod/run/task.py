"""What a worker does with its blocks: copy the points that are offered, solve the rest, write."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..arrays import Array, Arrays, Bool, Int
from ..errors import RunError
from ..heartbeat import heartbeat
from ..solving.parallel import one_block_of
from ..store.checksums import digest_of_source
from ..store.store import Store
from ..study.blocks import within
from ..study.variables import OrderWindow
from ..threads import one_blas_thread
from ..version import __version__
from .progress import note_writer
from .sources import Offer
from .stages.base import Stage

Piece = tuple[Int[Array, " row"], Arrays]  # some points of a block, and their variables


def version() -> str:
    """That of stmod, with a digest, since two installs with one number can still differ."""
    folders = ("physics", "inputs", "study", "solving", "store", "run")
    return f"{__version__} ({digest_of_source(*(f'{each}/**/*.py' for each in folders))[:8]})"


def sees(token: Path) -> bool:
    """Whether this worker has the run's disk."""
    for pause in (0, 0.5, 1.5, 3):  # a network file system may show a new file late
        time.sleep(pause)
        if token.exists():
            return True
    return False


@dataclass(frozen=True)
class Outcome:
    """What became of one block."""

    number: int
    window: OrderWindow  # of the store that has it, or that it needs
    tally: dict[int, int]  # points with each value of the marker
    solved: int = 0  # of its points
    is_new: bool = False  # in that store
    unwritten: Arrays | None = None  # a result too wide for the store, left to the driver
    seconds: float = 0.0


@dataclass(frozen=True)
class Report:
    numbers: range
    outcomes: list[Outcome]  # of the first blocks, or of all


@lru_cache(maxsize=64)
def _open(path: Path, token: Path) -> Store | None:
    """Once for each run, which the token stands for."""
    return Store.open(path)


@dataclass(frozen=True)
class Task:
    """Consecutive blocks of a store. It is pickled, and called by a worker."""

    numbers: range
    stage: Stage  # on the region around the blocks
    path: Path
    token: Path
    offers: Mapping[int, Sequence[Offer]]  # by block
    turns: float  # how many blocks' worth of solving the run has for each worker

    def __call__(self) -> Report:
        if (store := _open(self.path, self.token)) is None:
            raise RunError(f"a worker cannot read the store {self.path}")
        blocks, outcomes = store.blocks, []
        for number in self.numbers:
            start = time.perf_counter()
            part = self.stage.select(within(blocks.region(number), blocks.around(self.numbers)))
            with (
                one_blas_thread(),
                one_block_of(len(blocks), self.turns),
                heartbeat(note_writer(self.token)),
            ):
                outcome = self._fill(store, number, part)
            outcomes.append(replace(outcome, seconds=time.perf_counter() - start))
            if outcome.unwritten is not None:  # the rest would wait in memory too
                break
        return Report(self.numbers, outcomes)

    def _fill(self, store: Store, number: int, part: Stage) -> Outcome:
        if done := store.read(number, [store.marker]):
            return Outcome(number, store.window, _tally(done[store.marker]))
        window, arrays, solved = self._gather(part, self.offers[number])
        tally = _tally(arrays[store.marker])
        if not window.fits(store.window):
            return Outcome(number, window, tally, solved, is_new=True, unwritten=arrays)
        if not self.token.exists():
            raise RunError(
                f"the run that this block belongs to has ended, or {self.token.parent} was removed"
            )
        is_complete = window == store.window and solved == part.points
        store.write(number, arrays if is_complete else part.completed(arrays, store.window))
        return Outcome(number, store.window, tally, solved, is_new=True)

    def _gather(self, part: Stage, offers: Sequence[Offer]) -> tuple[OrderWindow, Arrays, int]:
        """The window and the variables of a block, and how many of its points had to be solved."""
        missing, pieces, window = np.ones(part.points, bool), [], part.least_window
        for offer in offers:
            source = _open(offer.path, self.token)
            if source is None or source.key != offer.key:
                continue
            for rows, arrays in _copied(source, offer, missing, part.derived):
                needed = part.needed_windows(rows, arrays)
                if (whole := (needed <= source.window).all(axis=1)).any():
                    pieces.append((rows[whole], {name: a[whole] for name, a in arrays.items()}))
                    missing[rows[whole]] = False
                    window = window.joined(OrderWindow(*needed[whole].max(axis=0).tolist()))
        if missing.all():
            return *part.solve(), part.points
        if len(rows := np.flatnonzero(missing)):
            needed_here, arrays = part.at(rows).solve()
            pieces.append((rows, {k: a for k, a in arrays.items() if k not in part.derived}))
            window = window.joined(needed_here)
        return window, _joined(part, pieces, window), len(rows)


def _copied(
    source: Store, offer: Offer, missing: Bool[Array, " point"], derived: Sequence[str]
) -> Iterator[Piece]:
    """The missing points that a source holds, from one of its blocks after the other."""
    rows = np.flatnonzero(offer.places.found() & missing)
    numbers, inside = offer.places.in_blocks(source.blocks, rows)
    for number in np.unique(numbers).tolist():
        if block := source.read(number, source.documents.keys() - derived):
            here = np.flatnonzero(numbers == number)
            at = tuple(index[here] for index in inside) or (np.newaxis,)
            yield rows[here], {name: data[at] for name, data in block.items()}


def _joined(part: Stage, pieces: list[Piece], window: OrderWindow) -> Arrays:
    """The variables of a block, from pieces that cover it. They are let go of one by one."""
    joined: Arrays = {}
    while pieces:
        rows, arrays = pieces.pop()
        for name, data in part.resized(arrays, window).items():
            if name not in joined:
                joined[name] = np.empty((part.points, *data.shape[1:]), data.dtype)
            joined[name][rows] = data
    shape = tuple(part.sizes.values())
    return {name: data.reshape(shape + data.shape[1:]) for name, data in joined.items()}


def _tally(marker: Int[Array, "*grid"]) -> dict[int, int]:
    counts = np.bincount(marker.ravel())
    return {int(value): int(counts[value]) for value in np.flatnonzero(counts)}

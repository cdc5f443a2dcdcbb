"""Raise each point's cutoffs until its error is small enough, or will not become so.

The loop sees only changes. What is solved, and how two results are compared, is up to its caller.
Theory, "Choosing method and cutoff".
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ...arrays import Array, Bool, Float, Int
from ..lattice.truncation import Cutoffs

log = logging.getLogger("stmod.cutoffs")  # of a slow point, the commands show its last record

Result = TypeVar("Result")
Rows = Int[Array, " row"]

TIED: list[int] = []  # the ladder of an axis that always takes the cutoff of axis 0

SAFETY = 3.0  # covers the error of a result unless that is over three quarters of the one before
_PROGRESS = 0.9  # of the least error so far; a smaller gain is noise
_UNRESOLVED = 0.1  # while the error is above this, the cutoff is plainly too low to judge progress
_WORTH_RAISING = 0.1  # of the largest error of any axis


class Change(NamedTuple):
    """How far two results differ."""

    size: Float[Array, " row"]  # NaN if that is not known
    details: Any = None  # whatever the caller wants back


@dataclass(frozen=True)
class Sequences(Generic[Result]):
    """What converges with the cutoffs, for each point of a batch."""

    evaluate: Callable[[Rows, Cutoffs], Result]
    change: Callable[[Rows, Result, Result], Change]  # from the lower result to the upper
    # The error that a result shows by itself, such as rounding; NaN if the result failed.
    least_error: Callable[[Rows, Result], Float[Array, " row"] | float] = lambda *_: 0.0
    take: Callable[[Result, Rows], Result] = lambda result, _: result  # a batch of one needs none
    allows: Callable[[Rows, Cutoffs], Bool[Array, " row"] | bool] = lambda *_: True
    patience: int = 3  # how many steps in a row may bring no progress
    swinging: tuple[int, ...] = ()  # the axes along which small changes can precede large ones


class Step(NamedTuple, Generic[Result]):
    """The result of some points at one set of cutoffs."""

    rows: Rows
    result: Result
    error: Float[Array, " row"]
    changes: dict[int, Change]  # by lattice axis: from the next lower cutoff along it
    is_best: Bool[Array, " row"]  # the rows whose error is least at this step


def on_ladders(ladders: Sequence[Sequence[int]], places: Sequence[int]) -> Cutoffs:
    """The cutoffs at one place of each ladder."""
    pairs = zip(ladders, places, strict=True)
    return tuple(ladder[place] if ladder else ladders[0][places[0]] for ladder, place in pairs)


def estimated_error(
    changes: Float[Array, " 3 *shape"], swings: bool = False
) -> Float[Array, "*shape"]:
    """The error of a result, from its last three changes. The latest comes first.

    Two results can agree by chance, so the last change counts as at least what the two before it
    foretell, or as the one before if the result `swings`. A change that is NaN is not known.
    """
    last, before, earliest = changes
    ratio = before / np.where(np.isnan(earliest), 1, earliest.clip(np.finfo(float).tiny))
    change = np.maximum(last, before if swings else np.nan_to_num(before * ratio.clip(None, 1)))
    return np.asarray(SAFETY * np.where(np.isnan(change), np.inf, change))


def converge(
    sequences: Sequences[Result],
    ladders: Sequence[Sequence[int]],
    start: Float[Array, "point axis"],
    tolerance: Float[Array, " point"],
) -> list[Step[Result]]:
    """The steps that are the best of some points. Each point's error is least at just one.

    `ladders` lists the cutoffs that each lattice axis may have; an axis with only one is exact. A
    point is first judged at the cutoffs at or above `start`. The errors of the axes add, and each
    step raises the axis with the largest.
    """
    axes = [axis for axis, each in enumerate(ladders) if len(each) > 1]
    record, steps = _Record(len(tolerance), len(ladders)), dict[int, Step[Result]]()
    pending = list(_first_groups(sequences, ladders, start))
    while pending:
        group = _pop_solved(sequences, pending)
        rows, result, number = group.rows, group.result(), max(steps, default=-1) + 1
        changes = {axis: sequences.change(rows, group.result(axis, -1), result) for axis in axes}
        errors = np.zeros((len(rows), len(ladders)))
        for axis, change in changes.items():
            record.changes[0, rows, axis] = change.size
            swings = axis in sequences.swinging
            errors[:, axis] = estimated_error(record.changes[:, rows, axis], swings)
        record.judge(rows, number, errors.sum(axis=1), sequences.least_error(rows, result))
        steps[number] = Step(rows, result, record.error[rows], changes, record.best[rows] == number)
        steps = {n: x for n, x in steps.items() if n == number or (record.best[x.rows] == n).any()}

        is_open = errors >= _WORTH_RAISING * errors.max(axis=1, keepdims=True)
        for axis in range(len(ladders)):
            is_open[:, axis] &= group.may_raise(axis)
        is_done = (record.error[rows] <= tolerance[rows]) | ~is_open.any(axis=1)
        goes_on = ~is_done & (record.misses[rows] < sequences.patience)
        worst = np.where(is_open, errors, -1).argmax(axis=1)
        for axis in np.unique(worst[goes_on]).tolist():
            some = np.flatnonzero(goes_on & (worst == axis))
            record.raise_along(rows[some], axis, number)
            pending.append(group.raised(axis, some))
    found = (
        step._replace(error=record.error[step.rows], is_best=record.best[step.rows] == number)
        for number, step in steps.items()
    )
    return [step for step in found if step.is_best.any()]


class _Record:
    """How each point has converged so far."""

    def __init__(self, points: int, axes: int) -> None:
        self.changes = np.zeros((3, points, axes))  # the latest comes first
        self.changes[1:] = np.nan
        self.best, self.error = np.full(points, -1), np.full(points, np.inf)  # a step and its error
        self.misses = np.zeros(points, int)  # steps in a row without progress
        self._left_best_by = np.full(points, -1)  # the axis, if the step before was the best

    def judge(self, rows: Rows, number: int, estimate: Array, floor: Array | float) -> None:
        """Take in a step with its estimate, and with the error that its result shows by itself."""
        axis, last = self._left_best_by[rows], self.changes[0, rows]
        # The best result is at least as wrong as the next one differs from it.
        since = np.where(axis < 0, 0, last[np.arange(len(rows)), axis])
        before, error = np.fmax(self.error[rows], since), np.maximum(estimate, floor)
        self.best[rows[(error < before) | np.isinf(before)]] = number
        self.error[rows] = np.fmin(error, before)
        # A small change is progress, though the error trusts it only once the next agrees.
        hope = np.maximum(SAFETY * last.sum(axis=1), floor)
        is_stalled = ~(hope <= _PROGRESS * before) & ((before < _UNRESOLVED) | np.isnan(error))
        self.misses[rows] = np.where(is_stalled, self.misses[rows] + 1, 0)

    def raise_along(self, rows: Rows, axis: int, number: int) -> None:
        """Make room for the next change of points that go on from the step `number`."""
        self.changes[1:, rows, axis] = self.changes[:2, rows, axis]
        self._left_best_by[rows] = np.where(self.best[rows] == number, axis, -1)


def _first_groups(
    sequences: Sequences[Result],
    ladders: Sequence[Sequence[int]],
    start: Float[Array, "point axis"],
) -> "Iterator[_Group[Result]]":
    """The points, by their first places. Those leave a lower one to compare with."""
    lengths = [max(1, len(each)) for each in ladders]
    first = np.column_stack(list(map(np.searchsorted, ladders, start.T)))
    first = np.minimum(first.clip(1), np.subtract(lengths, 1))
    keys = np.ravel_multi_index(tuple(first.T), lengths)
    for rows in (np.flatnonzero(keys == key) for key in np.unique(keys)):
        yield _Group(sequences, ladders, rows, tuple(first[rows[0]].tolist()), {})


def _pop_solved(sequences: Sequences[Result], groups: "list[_Group[Result]]") -> "_Group[Result]":
    """Take out a group that has all the results it needs, and solve until there is one.

    The lowest cutoffs go first, so that the groups which reach a cutoff share one batch there.
    """
    while all(missing := [group.missing() for group in groups]):
        cutoffs = min(chain(*missing), key=sum)
        waiting = [group for group, own in zip(groups, missing, strict=True) if cutoffs in own]
        rows = np.sort(np.concatenate([group.rows for group in waiting]))
        log.debug("trying the cutoff %s", " × ".join(map(str, cutoffs)))
        result = sequences.evaluate(rows, cutoffs)
        for group in waiting:
            own = np.searchsorted(rows, group.rows)
            group.known[cutoffs] = sequences.take(result, own) if len(waiting) > 1 else result
    return groups.pop(missing.index([]))


@dataclass(frozen=True)
class _Group(Generic[Result]):
    """Points that are at the same places of their ladders, and the results that they have."""

    sequences: Sequences[Result]
    ladders: Sequence[Sequence[int]]
    rows: Rows
    places: tuple[int, ...]
    known: dict[Cutoffs, Result]

    def _places(self, axis: int, shift: int) -> tuple[int, ...]:
        return (*self.places[:axis], self.places[axis] + shift, *self.places[axis + 1 :])

    def _cutoffs(self, axis: int = 0, shift: int = 0) -> Cutoffs:
        return on_ladders(self.ladders, self._places(axis, shift))

    def missing(self) -> list[Cutoffs]:
        """The cutoffs at which it still needs a result: its own, and one lower on each axis."""
        lower = (self._cutoffs(axis, -1) for axis, place in enumerate(self.places) if place)
        return [each for each in (*lower, self._cutoffs()) if each not in self.known]

    def result(self, axis: int = 0, shift: int = 0) -> Result:
        """The result at its own cutoffs, or with one axis shifted along its ladder."""
        return self.known[self._cutoffs(axis, shift)]

    def may_raise(self, axis: int) -> Bool[Array, " row"] | bool:
        """Where the next higher cutoff along an axis exists and is allowed."""
        has_higher = self.places[axis] + 1 < len(self.ladders[axis])
        return bool(has_higher) and self.sequences.allows(self.rows, self._cutoffs(axis, 1))

    def raised(self, axis: int, some: Rows) -> "_Group[Result]":
        """Some of its points, one place higher along an axis."""
        is_all = len(some) == len(self.rows)
        own = self.result() if is_all else self.sequences.take(self.result(), some)
        places = self._places(axis, 1)
        return _Group(self.sequences, self.ladders, self.rows[some], places, {self._cutoffs(): own})

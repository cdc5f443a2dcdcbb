"""What a method returns for a batch of points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np

from ..arrays import UNKNOWN, Array, Bool, Complex, Float, Int, Shaped
from .lattice.truncation import Cutoffs, Truncation
from .status import Status

Rows: TypeAlias = Int[Array, " row"] | Bool[Array, " point"] | slice
# Rows of a batch with their solution. A later piece replaces an earlier one where they overlap.
Pieces: TypeAlias = Iterator[tuple[Int[Array, " row"], "Solution"]]


@dataclass(frozen=True)
class Solution:
    """The light that leaves each point of a batch, order by order, and how far to trust it.

    Side 0 is reflected and 1 transmitted. The channels are the two Jones amplitudes: 0 along the
    incident polarization and 1 across it.
    """

    amplitudes: Complex[Array, "2 channel point order"]
    power: Float[Array, "2 point order"]
    # The largest |ψ|² on any face, which can hide from outside. Empty for one face and one wave.
    inner: Float[Array, "has_inner point order"]
    # By rows, where the light is depolarized and has no amplitudes. Elsewhere it has no elements.
    mueller: Float[Array, "2 element point order"]
    defect: Float[Array, " point"]  # photons that leave for each that arrives, less one
    imbalance: Float[Array, " point"]  # the same, counting those that layers absorb
    reflected: Float[Array, " point"]  # power, summed over all orders
    transmitted: Float[Array, " point"]
    absorbed: Float[Array, " point"]
    work: Float[Array, " point"]  # by the modulation, where something absorbs; elsewhere 0
    layer_absorbed: Float[Array, "point layer"]  # photons, for each that arrives
    sheet_absorbed: Float[Array, " point"]  # the same, in all sheets
    conserving: Bool[Array, " point"]  # whether the model itself keeps the number of photons
    opaque: Bool[Array, " point"]  # whether the medium below absorbs
    status: Int[Array, " point"]
    method: Int[Array, " point"]  # the code of the method that solved the point
    by_instants: Bool[Array, " point"]  # whether it came from the frozen instants of a slow drive
    cutoffs: Int[Array, "point axis"]
    unused: Bool[Array, "point axis"]  # the lattice axes whose other orders are known to be empty
    error: Float[Array, " point"]  # NaN unless the cutoff was chosen automatically
    frozen: Float[Array, " point"]  # about the error of one ε for all orders in a moving pattern
    tail: Float[Array, " point"]  # what the outermost harmonics hold, where the method tells that
    independence: Float[Array, " point"]  # the least of any medium's waves, if it is below 1
    truncation: Truncation  # the orders that it holds, as many to each side

    # The sums that go as the square of the field.
    QUADRATIC = (
        *("defect", "imbalance", "reflected", "transmitted"),
        *("absorbed", "work", "layer_absorbed", "sheet_absorbed"),
    )

    @classmethod
    def joined(
        cls,
        pieces: list[tuple[Int[Array, " row"], "Solution"]],
        points: int,
        channels: int,
        limits: Sequence[int | None] | None = None,
    ) -> "Solution":
        """One solution from its pieces. Along each axis it reaches its limit or highest cutoff."""
        first = pieces[0][1]
        used = np.zeros((points, first.cutoffs.shape[1]), int)
        for rows, piece in pieces:
            used[rows] = piece.cutoffs
        highest = used.max(axis=0).tolist()
        cutoffs = (x if y is None else y for x, y in zip(highest, limits or highest, strict=False))
        mueller = any(piece.mueller.shape[1] for _, piece in pieces)
        layers = first.layer_absorbed.shape[1]
        solution = cls.allocate(points, tuple(cutoffs), channels, layers, mueller)
        for rows, piece in pieces:
            solution.put(rows, piece)
        return solution

    @classmethod
    def allocate(
        cls, points: int, cutoffs: Cutoffs, channels: int, layers: int = 0, mueller: bool = False
    ) -> "Solution":
        """A solution whose amplitudes, powers and sums are not yet set."""
        truncation = Truncation.of(cutoffs)
        orders = truncation.size
        return cls(
            amplitudes=np.empty((2, channels, points, orders), complex),
            power=np.empty((2, points, orders)),
            inner=np.zeros((int(layers > 0 or len(cutoffs) > 1), points, orders)),
            mueller=np.full((2, 16 * mueller, points, orders), np.nan),
            imbalance=np.empty(points),
            conserving=np.ones(points, bool),
            opaque=np.zeros(points, bool),
            defect=np.empty(points),
            reflected=np.empty(points),
            transmitted=np.empty(points),
            absorbed=np.zeros(points),
            work=np.zeros(points),
            layer_absorbed=np.zeros((points, layers)),
            sheet_absorbed=np.zeros(points),
            status=np.zeros(points, np.uint32),
            method=np.zeros(points, np.uint8),
            by_instants=np.zeros(points, bool),
            cutoffs=np.full((points, len(cutoffs)), cutoffs, np.int16),
            unused=np.zeros((points, len(cutoffs)), bool),
            frozen=np.zeros(points),
            tail=np.zeros(points),
            independence=np.ones(points),
            error=np.full(points, np.nan),
            truncation=truncation,
        )

    @classmethod
    def missing(
        cls, points: int, cutoffs: Cutoffs, layers: int, mueller: bool = False, channels: int = 1
    ) -> "Solution":
        """A solution that is NaN throughout, with no flag yet."""
        solution = cls.allocate(points, cutoffs, channels, layers, mueller)
        solution.discard(slice(None), 0)
        return solution

    def held(self, solved: "Solution") -> Bool[Array, "point order"]:
        """Which of its orders are within the cutoffs of `solved`."""
        axes = zip(np.abs(self.truncation.index), solved.cutoffs.T, strict=True)
        return np.logical_and.reduce([numbers <= cutoff[:, None] for numbers, cutoff in axes])

    def shared(self, values: Shaped[Array, "*batch order"], other: "Solution") -> Array:
        """A view of the values of the orders that both have, with an axis for each lattice axis."""
        return self.truncation.common(values, other.truncation)

    def flag(self, rows: Rows, status: int) -> None:
        """Add flags to some points."""
        self.status[rows] |= np.uint32(status)

    def discard(self, rows: Rows, status: int) -> None:
        """Make some points NaN, and flag them."""
        self.amplitudes[:, :, rows], self.power[:, rows] = UNKNOWN, np.nan
        self.mueller[:, :, rows] = np.nan
        for name in self.QUADRATIC:
            getattr(self, name)[rows] = np.nan
        self.flag(rows, status)

    def discard_singular(self) -> None:
        """Flag the points that have no numbers, unless it is known why."""
        if (failed := ~np.isfinite(self.defect)).any():
            self.discard(failed & (self.status & Status.UNSTABLE == 0), Status.SINGULAR)

    def take(self, rows: Rows) -> "Solution":
        """The solution of some points: a copy, or for a slice a view."""
        per_point: list[Any] = [
            *(getattr(self, name)[rows] for name in _PER_POINT),
            self.truncation,
        ]
        per_order = self.amplitudes[:, :, rows], self.power[:, rows], self.inner[:, rows]
        return Solution(*per_order, self.mueller[:, :, rows], *per_point)

    def put(self, rows: Int[Array, " row"], part: "Solution") -> None:
        """Copy `part` to `rows`, which ascend. Orders that it lacks become NaN."""
        if len(rows) == 0:
            return
        run = rows[-1] - rows[0] + 1 == len(rows)
        at = slice(rows[0], rows[-1] + 1) if run else rows
        if np.less(part.truncation.cutoffs, self.truncation.cutoffs).any():
            self.amplitudes[:, :, at], self.power[:, at] = UNKNOWN, np.nan
        self.mueller[:, :, at] = np.nan
        self.put_orders(at, part)
        self.put_totals(at, part)
        if part.unused.any():
            is_solved = np.isfinite(part.reflected)[:, None]
            empty = (part.unused & is_solved) @ (self.truncation.index != 0)
            self.amplitudes[:, :, at] = np.where(empty, 0, self.amplitudes[:, :, at])
            self.power[:, at] = np.where(empty, 0, self.power[:, at])
            self.mueller[:, :, at] = np.where(empty, 0, self.mueller[:, :, at])

    def put_orders(self, at: Rows, part: "Solution") -> None:
        """Copy the values of the orders that both have."""
        channels = min(part.amplitudes.shape[1], self.amplitudes.shape[1])
        amplitudes, power = self.shared(self.amplitudes, part), part.shared(part.power, self)
        amplitudes[:, :channels, at] = part.shared(part.amplitudes, self)[:, :channels]
        self.shared(self.power, part)[:, at] = power
        self.shared(self.inner, part)[:, at] = part.shared(part.inner, self)
        if self.mueller.shape[1] and part.mueller.shape[1]:
            self.shared(self.mueller, part)[:, :, at] = part.shared(part.mueller, self)
        if channels < self.amplitudes.shape[1]:
            amplitudes[:, 1, at] = np.where(np.isnan(power), UNKNOWN, 0)

    def put_totals(self, at: Rows, part: "Solution") -> None:
        """Copy all that has one value for each point."""
        for name in _PER_POINT:
            getattr(self, name)[at] = getattr(part, name)


_PER_POINT = [each.name for each in fields(Solution)[4:-1]]  # the fields with the points first

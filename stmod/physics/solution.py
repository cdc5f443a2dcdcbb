"""What a method returns for a batch of points."""

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import UNKNOWN, Array


@dataclass(frozen=True)
class Solution:
    """Side 0 is reflected and 1 transmitted; channel 0 is co- and 1 cross-polarised."""

    amplitudes: Array  # (side, channel, point, order)
    power: Array  # (side, point, order)
    defect: Array  # photons that leave for each that arrives, less one
    reflected: Array  # power, summed over all orders
    transmitted: Array
    absorbed: Array
    layer_absorbed: Array  # (point, layer)
    status: Array
    method: Array  # the code of the method that solved the point
    cutoff: Array
    error: Array  # NaN unless the cutoff was chosen automatically

    @classmethod
    def allocate(cls, points: int, cutoff: int, channels: int, layers: int = 0) -> "Solution":
        """With amplitudes, power and sums not yet set."""
        return cls(
            amplitudes=np.empty((2, channels, points, 2 * cutoff + 1), complex),
            power=np.empty((2, points, 2 * cutoff + 1)),
            defect=np.empty(points),
            reflected=np.empty(points),
            transmitted=np.empty(points),
            absorbed=np.zeros(points),
            layer_absorbed=np.zeros((points, layers)),
            status=np.zeros(points, np.uint16),
            method=np.zeros(points, np.uint8),
            cutoff=np.full(points, cutoff, np.int16),
            error=np.full(points, np.nan),
        )

    @classmethod
    def missing(cls, points: int, cutoff: int, status: int) -> "Solution":
        solution = cls.allocate(points, cutoff, 1)
        solution.discard(slice(None), status)
        return solution

    @property
    def window(self) -> int:
        """The highest order held."""
        return int(self.power.shape[-1]) // 2

    def flag(self, rows: Array | slice, status: int) -> None:
        self.status[rows] |= np.uint16(status)

    def discard(self, rows: Array | slice, status: int) -> None:
        self.amplitudes[:, :, rows], self.power[:, rows] = UNKNOWN, np.nan
        for total in (self.defect, self.reflected, self.transmitted, self.absorbed):
            total[rows] = np.nan
        self.flag(rows, status)

    def take(self, rows: Array | slice) -> "Solution":
        """A copy, or for a slice a view."""
        per_point = (getattr(self, field.name)[rows] for field in fields(self)[2:])
        return Solution(self.amplitudes[:, :, rows], self.power[:, rows], *per_point)

    def put(self, rows: Array, part: "Solution") -> None:
        """Copy `part` to `rows`, which ascend. Orders that it lacks become NaN."""
        if len(rows) == 0:
            return
        run = rows[-1] - rows[0] + 1 == len(rows)
        at = slice(rows[0], rows[-1] + 1) if run else rows
        shared = min(self.window, part.window)
        mine, theirs = (slice(s.window - shared, s.window + shared + 1) for s in (self, part))
        if shared < self.window:
            self.amplitudes[:, :, at], self.power[:, at] = UNKNOWN, np.nan
        channels = min(part.amplitudes.shape[1], self.amplitudes.shape[1])
        self.amplitudes[:, :channels, at, mine] = part.amplitudes[:, :channels, :, theirs]
        self.power[:, at, mine] = part.power[..., theirs]
        if channels < self.amplitudes.shape[1]:
            self.amplitudes[:, 1, at, mine] = np.where(
                np.isnan(part.power[..., theirs]), UNKNOWN, 0
            )
        for field in fields(self)[2:]:
            getattr(self, field.name)[at] = getattr(part, field.name)

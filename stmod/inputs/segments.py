"""Straight segments in the samples of one period, if that is plainly what they are."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Float, Int
from .shapes import MOST_CORNERS

EXACT = 1e-9  # of the half depth, like all heights here
_FIRST_PIECES = 192
_MOST_MOVES = 24  # on a curve, the cuts would go on shifting each other
_MOST_NOISE = 0.05


@dataclass(frozen=True)
class Segments:
    """A closed line of straight pieces, and how far the samples lie from it."""

    corners: Float[Array, "corner 2"]
    count: int  # of the pieces, without the walls
    walls: int  # the vertical jumps between them
    residuals: Float[Array, " sample"]

    @property
    def is_exact(self) -> bool:
        """Whether every sample lies on the line."""
        return bool(np.abs(self.residuals).max() <= EXACT)


def rms(residuals: Float[Array, " sample"]) -> float:
    """Return the root mean square."""
    return float(np.sqrt(np.mean(residuals**2)))


class _PeriodicSamples:
    """The samples over three periods, so that a piece may run past the end of one.

    A division into pieces is the ascending indices at which they start.
    """

    def __init__(self, x: Float[Array, " sample"], z: Float[Array, " sample"]) -> None:
        self.size = len(x)
        self.x, self.z = np.concatenate([x, x + 1, x + 2]), np.tile(z, 3)
        # The sums are differenced, which costs digits.
        x, z = self.x.astype(np.longdouble), self.z.astype(np.longdouble)
        terms = np.stack([np.ones_like(x), x, z, x * x, x * z, z * z])
        self.sums = np.pad(terms.cumsum(axis=1), ((0, 0), (1, 0)))

    def squares(self, start: Int[Array, " #piece"], stop: Int[Array, " #piece"]) -> Array:
        """The sum of the squared residuals of each piece's best line."""
        n, x, z, xx, xz, zz = self.sums[:, stop] - self.sums[:, start]
        return np.asarray(
            zz - z * z / n - (xz - x * z / n) ** 2 / np.maximum(xx - x * x / n, 1e-14)
        )

    def around(self, starts: Int[Array, " piece"]) -> Int[Array, "3 piece"]:
        """Each start between the one before it and the one after."""
        longer = np.concatenate([starts, starts + self.size, starts + 2 * self.size])
        return np.stack([longer[shift : shift + len(starts)] for shift in range(3)])

    def _best_cut(self, before: int, now: int, after: int) -> int:
        """The best index at which to cut two pieces apart, searched coarsely and then finely."""
        reach = after - before
        while reach > 1:
            step = 1 + reach // 128
            tried = now + step * np.arange(-(reach // step), reach // step + 1)
            tried = tried[(tried >= before + 2) & (tried <= after - 2)]
            costs = self.squares(np.array([before]), tried) + self.squares(tried, np.array([after]))
            now, reach = int(tried[(costs + 1e-15 * (tried != now)).argmin()]), step
        return now

    def settled(self, starts: Int[Array, " piece"], near: int) -> Int[Array, " piece"]:
        """With the starts beside `near` moved, and their neighbours for as long as that helps."""
        starts, count = starts.copy(), len(starts)
        waiting = [near % count, (near - 1) % count]
        for _ in range(_MOST_MOVES):
            if not waiting:
                break
            index = waiting.pop()
            if count == 1:
                tried = np.arange(self.size)
                return tried[[self.squares(tried, tried + self.size).argmin()]]
            before, now, after = self.around(starts)[:, index - 1]
            if move := self._best_cut(before, now, after) - now:
                starts[index] += move
                waiting += {(index - 1) % count, (index + 1) % count} - set(waiting)
                starts -= starts[0] // self.size * self.size
        return starts

    def divisions(self) -> dict[int, Int[Array, " piece"]]:
        """By their number of pieces, from joining the two that are most in line again and again."""
        count = min(_FIRST_PIECES, self.size // 2)
        starts, found = np.arange(count) * self.size // count, {}
        while len(starts) > 1:
            before, at, after = self.around(starts)
            rise = self.squares(before, after) - self.squares(before, at) - self.squares(at, after)
            gone = (int(rise.argmin()) + 1) % len(starts)
            starts = np.delete(starts, gone)
            starts = self.settled(starts - starts[0] // self.size * self.size, gone)
            if len(starts) <= 2 * MOST_CORNERS:
                found[len(starts)] = starts
        return found

    def lines(self, starts: Int[Array, " piece"]) -> tuple[Array, Array, Array]:
        """Their slopes and their heights at x = 0, and the samples' residuals."""
        counts = np.diff(starts, append=starts[0] + self.size)
        piece = np.repeat(np.arange(len(starts)), counts)
        x, z = (each[starts[0] : starts[0] + self.size] for each in (self.x, self.z))
        mean_x, mean_z = (np.bincount(piece, each) / counts for each in (x, z))
        x, z = x - mean_x[piece], z - mean_z[piece]
        slopes = np.bincount(piece, x * z) / np.maximum(np.bincount(piece, x * x), 1e-300)
        return slopes, mean_z - slopes * mean_x, slopes[piece] * x - z

    def joined(self, starts: Int[Array, " piece"]) -> Segments:
        """Lines that meet between their samples make a corner, and others a wall midway."""
        slopes, levels, residuals = self.lines(starts)
        slopes, levels = np.append(slopes, slopes[0]), np.append(levels, levels[0] - slopes[0])
        noise, corners, walls = 4 * rms(residuals) + EXACT, [], 0
        for index, (first, stop, last) in enumerate(self.around(starts).T):
            pair = slice(index, index + 2)
            bend, rise = np.diff(slopes[pair])[0], np.diff(levels[pair])[0]
            ends = self.x[[stop - 1, stop]]
            gaps = bend * ends + rise
            meet = gaps.prod() < 0 or np.abs(gaps).min() <= noise
            if meet and bend and self.x[first] <= -rise / bend <= self.x[last - 1]:
                corners.append((-rise / bend, levels[index] - slopes[index] * rise / bend))
            else:
                walls += 1
                corners += [(ends.mean(), z) for z in slopes[pair] * ends.mean() + levels[pair]]
        return Segments(np.array(corners), len(starts), walls, residuals)


def fit_segments(
    x: Float[Array, " sample"], z: Float[Array, " sample"], digit: float
) -> Segments | None:
    """Return the segments that fit the samples, or None if they are a curve or too noisy.

    `x` is in periods, and `z` in half depths, as is the last `digit` that it was rounded to.
    """
    samples = _PeriodicSamples(x, z)
    divisions = samples.divisions()
    # Rounding leaves a pattern of its own, which more pieces would follow.
    floor = max(0.3 * digit, 1e-11)
    errors = {count: max(rms(samples.lines(each)[2]), floor) for count, each in divisions.items()}
    # Schwarz's criterion, with twice its price for the three numbers of a piece.
    count = min(errors, key=lambda k: len(x) * np.log(errors[k]) + 3 * k * np.log(len(x)))
    found = samples.joined(divisions[count])
    across = found.corners[:, 0]
    if len(across) > MOST_CORNERS or (np.diff(across, append=across[0] + 1) < 0).any():
        return None
    if found.is_exact:
        return found if len(x) >= 3 * count else None
    # Twice the pieces would follow a curve four times better, but noise hardly better.
    is_noise = len(x) >= 8 * count and errors.get(2 * count, 0) > 0.45 * errors[count]
    return found if is_noise and errors[count] <= _MOST_NOISE else None

"""Move guesses onto zeros, by fitting a polynomial on a small circle around each cluster."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Complex, Float, Int
from .asking import Search

_SPARE_TERMS = 2  # for each zero of a cluster, up to three; the last of them tells the error
_MARGIN = 8.0  # the next radius over that error
_CLEARANCE = 0.6  # of the way to a singular point, within which a series converges well
_MOST_ROUNDS = 14
_ROUNDING = 4e-16  # of the frequency: the least error that can be claimed
_SMALLEST_CIRCLE = 1e-13  # likewise; the places of its samples are then good to a thousandth
_MOST_NOISE = 1e-6  # an error that stops falling above this share of the frequency is not noise
_SHARE_OF_WIDTH = 1e-6  # an error below it needs no further round


class Zeros(NamedTuple):
    places: Complex[Array, " zero"]
    errors: Float[Array, " zero"]  # infinite where a guess led to none

    def take(self, which: Array) -> "Zeros":
        return Zeros(self.places[which], self.errors[which])

    @classmethod
    def joined(cls, parts: list["Zeros"]) -> "Zeros":
        empty = np.zeros(0, complex), np.zeros(0)
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))


def clusters(
    places: Complex[Array, " z"], radii: Float[Array, " z"]
) -> list[Int[Array, " member"]]:
    """Of discs that touch."""
    touch, labels = (
        np.abs(places[:, None] - places) <= radii[:, None] + radii,
        np.arange(len(places)),
    )
    while len(places) and (labels != (lowest := np.where(touch, labels, len(places)).min(1))).any():
        labels = lowest
    return [np.flatnonzero(labels == each) for each in np.unique(labels)]


def around(centre: complex, radius: float, count: int) -> Complex[Array, " sample"]:
    return np.asarray(centre + radius * np.exp(2j * np.pi * np.arange(count) / count))


def _nearest(logs: Complex[Array, " sample"], guesses: Complex[Array, " zero"]) -> Zeros:
    """In units of the circle's radius, each for the guess that it is nearest to."""
    series = np.fft.fft(np.exp(logs - logs.real.max()))[::-1]
    roots, count = np.roots(series), len(guesses)
    roots = roots[np.argsort(np.abs(roots))][:count]
    misfit = abs(series[0]) * np.maximum(1, np.abs(roots)) ** (len(series) - 1)
    errors = np.fmin(
        misfit / np.abs(np.polyval(np.polyder(series), roots)),
        (misfit / abs(series[-1 - count])) ** (1 / count),
    )
    distances, order = np.abs(guesses[:, None] - roots), np.zeros(count, int)
    for _ in guesses:
        guess, root = np.unravel_index(distances.argmin(), distances.shape)
        order[guess], distances[guess], distances[:, root] = root, np.inf, np.inf
    return Zeros(roots[order], errors[order])


def polished(
    guesses: Zeros,
    probes: Callable[[Complex[Array, " sample"], int], Array],
    aim: float,
    longest_step: float,
    known: Complex[Array, " known"],
    singular: tuple[complex, ...],
    trend: complex = 0,
) -> Search[Zeros]:
    """`probes` takes a circle and the number of a guess in it. The `known` zeros are left out."""
    places, radii = guesses.places.copy(), guesses.errors.copy()
    best, going = Zeros(places.copy(), np.full(len(places), np.inf)), np.ones(len(places), bool)
    lost = np.zeros(len(places), bool)
    for _ in range(_MOST_ROUNDS):
        if not len(rows := np.flatnonzero(going)):
            break
        circles = []
        for members in (rows[each] for each in clusters(places[rows], 1.5 * radii[rows])):
            centre = complex(places[members].mean())
            radius = max(radii[members].max(), 1.5 * np.abs(places[members] - centre).max())
            radius = min([radius, *(_CLEARANCE * abs(centre - each) for each in singular)])
            samples = around(centre, radius, len(members) + _SPARE_TERMS * min(len(members), 3) + 1)
            circles.append((members, centre, radius, samples))
        logs = yield np.concatenate([probes(z, at[0]) for at, _, _, z in circles])
        for members, centre, radius, samples in circles:
            own, logs = logs[: len(samples)], logs[len(samples) :]
            others = np.concatenate([known, np.delete(places, [*members, *np.flatnonzero(lost)])])
            own = own - trend * (samples - centre) - np.log(samples[:, None] - others).sum(axis=1)
            try:
                moves, errors = _nearest(own, (places[members] - centre) / radius)
            except (np.linalg.LinAlgError, ValueError):  # the function failed on the circle
                going[members], lost[members] = False, np.isinf(best.errors[members])
                continue
            is_sure, size = (np.abs(moves) < 1) & (errors < 0.3), abs(centre)
            moves, errors, before = moves * radius, errors * radius, best.errors[members]
            moves *= np.minimum(1, longest_step / np.abs(moves).clip(1e-300))
            places[members] = found = centre + moves
            radii[members] = np.minimum(
                _MARGIN * errors, np.maximum(np.abs(moves), radius) / 2
            ).clip(_SMALLEST_CIRCLE * size, longest_step / 4)
            is_better = is_sure & (errors < 0.3 * before)
            best.places[members[is_better]] = found[is_better]
            best.errors[members[is_better]] = errors[is_better]
            is_noise = ~is_better & (before < _MOST_NOISE * size)
            best.errors[members[is_noise]] = 2 * np.maximum(before, errors)[is_noise]
            places[members[is_noise]] = best.places[members[is_noise]]
            enough = np.minimum(aim, _SHARE_OF_WIDTH * np.abs(found.imag)) + 10 * _ROUNDING * size
            going[members] = ~(is_noise | (is_better & (errors < enough)))
    is_found = best.errors < _MOST_NOISE * np.abs(best.places)
    return Zeros(
        best.places, np.where(is_found, best.errors + _ROUNDING * abs(best.places), np.inf)
    )

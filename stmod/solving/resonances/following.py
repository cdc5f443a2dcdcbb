"""Give a pole the same `mode` at neighbouring points of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Complex, Float, Int

_LONGEST_GAP = 2  # points at which a mode may be dark and still keep its number
# Of a distance. Near 1, exact pairs are not broken up for the sake of a missing mode.
_POWER = 1.2


@dataclass(frozen=True)
class _Track:
    last: complex  # in shares of the window
    slope: complex = 0  # along `dim`, for each unit of its coordinate
    dim: int = -1
    missed: int = 0


def _pairs(expected: Sequence[complex], poles: Sequence[complex], crowd: int) -> dict[int, int]:
    """From poles to the expected ones. Near an end of the window, either may stay unpaired."""
    from scipy.optimize import linear_sum_assignment

    old, new = np.array(expected, complex), np.array(poles, complex)
    alone = [
        (np.clip(0.5 - np.abs(z.real - 0.5), 0, None) + 0.4 / crowd) ** _POWER for z in (old, new)
    ]
    # Lines of one frequency and very different widths are different modes.
    ratio = np.log((np.abs(new.imag)[:, None] + 1e-300) / (np.abs(old.imag) + 1e-300))
    distance = np.abs(new[:, None] - old) ** _POWER * (1 + 0.1 * ratio**2)
    gain = np.minimum(distance - alone[0] - alone[1][:, None], 0)
    return {
        int(i): int(j) for i, j in zip(*linear_sum_assignment(gain), strict=True) if gain[i, j] < 0
    }


def modes(
    poles: Complex[Array, "*grid slot"], axes: Sequence[Float[Array, " value"] | None]
) -> Int[Array, "*grid slot"]:
    """Each pole's number, or −1 for NaN. Real parts run from 0 to 1 across the window.

    `axes` has the coordinate of each dimension, or None for one of labels, along which nothing
    is followed. The slots of a point must be in ascending order.
    """
    numbers = np.full(poles.shape, -1)
    ranks = [
        np.arange(n) if a is None else np.argsort(a, kind="stable")
        for a, n in zip(axes, poles.shape, strict=False)
    ]
    tracks: dict[tuple[int, ...], dict[int, _Track]] = {}
    counts: dict[tuple[int, ...], int] = {}
    for step in np.ndindex(poles.shape[:-1]):
        at = tuple(rank[i] for rank, i in zip(ranks, step, strict=True))
        here = [complex(each) for each in poles[at] if np.isfinite(each)]
        named: dict[int, int] = {}
        state: dict[int, _Track] = {}
        # The neighbour along the longest dimension is likely the nearest, and has the first say.
        for dim, axis in sorted(enumerate(axes), key=lambda each: -poles.shape[each[0]]):
            if axis is not None and step[dim]:
                before = tracks[(*step[:dim], step[dim] - 1, *step[dim + 1 :])]
                distance = float(axis[at[dim]] - axis[ranks[dim][step[dim] - 1]])
                _continue(before, dim, distance, here, named, state)
        family = tuple(i for i, axis in zip(step, axes, strict=True) if axis is None)
        for slot, pole in enumerate(here):
            if slot not in named:
                named[slot] = counts.get(family, 0)
                counts[family], state[named[slot]] = named[slot] + 1, _Track(pole)
            numbers[(*at, slot)] = named[slot]
        tracks[step] = state
    return numbers


def _continue(
    before: dict[int, _Track],
    dim: int,
    distance: float,
    here: list[complex],
    named: dict[int, int],
    state: dict[int, _Track],
) -> None:
    """Carry the tracks of one neighbour on to the poles that have no number yet."""
    free = {n: track for n, track in before.items() if n not in named.values()}
    slots = [slot for slot in range(len(here)) if slot not in named]
    ahead = {n: each.last + each.slope * distance * (each.dim == dim) for n, each in free.items()}
    # A width cannot be extrapolated through zero.
    ahead = {n: complex(z.real, free[n].last.imag) for n, z in ahead.items()}
    pairs = _pairs(list(ahead.values()), [here[s] for s in slots], max(1, len(before), len(here)))
    for i, j in pairs.items():
        number, pole = list(free)[j], here[slots[i]]
        named[slots[i]] = number
        state[number] = _Track(pole, (pole - free[number].last) / (distance or 1), dim)
    for number, track in free.items():
        if track.missed < _LONGEST_GAP and 0 < ahead[number].real < 1:
            state.setdefault(
                number, _Track(ahead[number], track.slope, track.dim, track.missed + 1)
            )

"""Count the zeros in a rectangle, by how often the phase turns around it. Theory, "Modes"."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Complex
from .asking import Search, probes

_ANCHOR = 0.4871  # of the width; off the middle, where round numbers put special frequencies
_CUT = 0.5371  # off the middle too: zeros lie on the real axis, and could not be counted on a cut
_GOLDEN = (5**0.5 - 1) / 2
_FEWEST_STEPS = 6  # along the longer sides
_FIRST_TURN = 1.2  # radians that the expected phase may turn in a step, far from an alias at 2π
# A zero within a step of the outline bends the logarithm by over 1, and a hidden pair by over 2.
_MOST_BEND, _MOST_TURN = 0.7, 2.0
_SHORTEST_STEP = 1e-14  # of the frequency, where rounding sets in
_SAME_LEVEL = 1e-9  # of a step; across less, noise would pass for a bend
_MOST_JUMP = 1.0  # across such a step; only a zero on the outline itself makes more
_MOST_SECANTS, _SURE = 9, 0.1  # the last must move a zero by less than this of its distance
_MOST_NODES = 3000  # beyond the first; zeros that need more are heaping up


class Bulge(NamedTuple):
    """A triangular detour of a box's upright side, which takes it a little past a branch cut.

    The side leaves its line at 45° just below `apex`, and comes back likewise.
    """

    apex: complex
    size: float  # negative to the left
    fading: float  # the distance inside the box over which the other upright lines follow it

    def at(self, z: Array) -> Array:
        """How far the detour moves each z along the real axis."""
        height = abs(self.size) - np.abs(self.apex.imag - z.imag - abs(self.size))
        share = 1 - np.abs(z.real - self.apex.real) / self.fading
        return np.asarray(np.sign(self.size) * height.clip(0) * share.clip(0))


@dataclass(frozen=True)
class Box:
    """A rectangle of complex frequency in which the function is analytic, and zeros are sought."""

    left: float
    right: float
    bottom: float
    top: float
    rate: float  # about how fast the phase turns along the real axis
    singular: tuple[complex, ...] = ()  # branch points and poles, none of which is inside
    sample: int = 0
    bulges: tuple[Bulge, ...] = ()

    @property
    def centre(self) -> complex:
        """The middle of the rectangle."""
        return complex(self.left + self.right, self.bottom + self.top) / 2

    @property
    def radius(self) -> float:
        """Half of its diagonal."""
        return abs(complex(self.right, self.top) - self.centre)

    def _bulged(self, z: Array) -> Array:
        return np.asarray(z + sum(each.at(z) for each in self.bulges))

    def sides(self, z: Complex[Array, " z"]) -> Array:
        """The real parts of its left and right sides, at the height of each z."""
        return self._bulged(np.array([[self.left], [self.right]]) + 1j * z.imag).real

    def holds(self, z: Complex[Array, " z"]) -> Array:
        """True for each z that lies inside, bulges included."""
        left, right = self.sides(z)
        along = (left <= z.real) & (z.real < right)
        return np.asarray(along & (self.bottom <= z.imag) & (z.imag < self.top))

    def probes(self, z: Complex[Array, " z"]) -> Array:
        """Probes at these places, on the sheet that belongs to this box."""
        width = self.right - self.left
        return probes(z, self.sample, self.left + _ANCHOR * width, (1 - _ANCHOR) * width)

    def halves(self) -> tuple["Box", "Box"]:
        """The two parts on either side of a cut across the longer sides."""
        width, height = self.right - self.left, self.top - self.bottom
        if width > height:
            cut = self.left + _CUT * width
            return replace(self, right=cut), replace(self, left=cut)
        cut = self.bottom + _CUT * height
        return replace(self, top=cut), replace(self, bottom=cut)

    def nodes(self) -> Complex[Array, " node"]:
        """The places on its outline at which the function is first sampled, anticlockwise.

        The steps are uneven, so that a fast phase cannot pass for a slow one.
        """
        sides = self.right - self.left, self.top - self.bottom
        step = min(max(sides) / _FEWEST_STEPS, _FIRST_TURN / max(self.rate, 1e-300))

        def up(x: float) -> list[complex]:
            levels = [z.imag for z in self.singular if abs(z.real - x) < step]
            bulges = (each for each in self.bulges if abs(each.apex.real - x) < each.fading)
            levels += [each.apex.imag - i * abs(each.size) for each in bulges for i in range(3)]
            inner = np.sort([y for y in levels if self.bottom < y < self.top])
            inner = inner[np.diff(inner, prepend=self.bottom) > _SAME_LEVEL * step]
            return [complex(x, y) for y in (self.bottom, *inner.tolist(), self.top)]

        stops, nodes = up(self.right) + up(self.left)[::-1], []
        for start, stop in pairwise([*stops, stops[0]]):
            steps = np.arange(count := int(np.ceil(abs(stop - start) / step)))
            nodes.append(start + (stop - start) * (steps + 0.4 * (steps * _GOLDEN % 1)) / count)
        return self._bulged(np.concatenate(nodes))


def _rolled(values: Array, shift: int) -> Array:
    """As `np.roll`, whose overhead would be a quarter of the time of a search for growth."""
    return np.concatenate([values[-shift:], values[:-shift]])


def _changes(logs: Complex[Array, " node"]) -> Complex[Array, " node"]:
    """The change of the logarithm from each node to the next, taken with the least turn."""
    changes = _rolled(logs, -1) - logs
    return np.asarray(changes - 2j * np.pi * np.rint(changes.imag / (2 * np.pi)))


class Outline(NamedTuple):
    """The logarithm of the function, traced once around a box."""

    box: Box
    nodes: Complex[Array, " node"]
    changes: Complex[Array, " node"]  # of the logarithm, less its trend, up to the next node
    trend: complex  # its slope on the whole

    @property
    def winding(self) -> int:
        """The number of zeros, less that of the poles."""
        return round(self.changes.imag.sum() / (2 * np.pi))

    def leftover(self, known: Complex[Array, " zero"]) -> float:
        """How far the `known` zeros are from explaining the outline; about 0 if they are all.

        It is the larger of Σz and Σz² over all other zeros and poles, in a box of radius 1.
        """
        start = (self.nodes - self.box.centre) / self.box.radius
        stop, powers = _rolled(start, -1), np.array([[2], [3]])
        slopes = (self.changes - _turns_of(known, self.nodes)) / (stop - start)
        integrals = (slopes * (stop**powers - start**powers) / powers).sum(axis=1)
        return float(np.abs(integrals).max() / (2 * np.pi))


def _turns_of(known: Complex[Array, " zero"], nodes: Complex[Array, " node"]) -> Array:
    """The changes of the logarithm that these zeros make."""
    ratios = (_rolled(nodes, -1)[:, None] - known) / (nodes[:, None] - known)
    return np.asarray(np.log(ratios).sum(axis=1))


def _chased(box: Box, starts: Array, steps: Array, logs: Array, changes: Array) -> Search[Array]:
    """The simple zeros beside these steps, by secants along them, once it is sure on which side."""
    last, gaps, found = starts + steps, steps, [starts[:0]]
    logs, before = logs + changes, np.full(len(starts), np.inf)
    for _ in range(_MOST_SECANTS):
        zero = last - gaps / (1 - np.exp(-changes))
        share = (zero - starts) / steps
        is_sure = np.abs(zero - before) < _SURE * np.abs(share.imag * steps)
        found.append(zero[is_sure])
        going = ~is_sure & (np.abs(share - 0.5) < 1)
        if not going.any():
            break
        starts, steps, before, share = (each[going] for each in (starts, steps, zero, share))
        nearest = starts + steps * (share.real + share.imag / 2)  # never twice the same place
        new = yield box.probes(nearest)
        last, gaps, logs, changes = nearest, nearest - last[going], new, new - logs[going]
    return np.concatenate(found)


def outline(box: Box, chase: bool = False) -> Search[Outline | None]:
    """A search that traces log f around the box, or gives None if it cannot be followed.

    To `chase` the zeros that lie just beside the outline is quicker than to resolve them, but
    leaves only the count.
    """
    nodes = box.nodes()
    logs, most = (yield box.probes(nodes)), len(nodes) + _MOST_NODES
    if not np.isfinite(logs).all():
        return None
    # The modulus has no aliases, and by Cauchy and Riemann its slope gives that of the phase.
    offsets = (nodes - box.centre) / box.radius
    basis = np.column_stack([offsets.real, -offsets.imag, np.ones(len(nodes))])
    trend = complex(*np.linalg.lstsq(basis, logs.real, rcond=1e-3)[0][:2]) / box.radius
    known, rounds = nodes[:0], 0
    while np.isfinite(logs).all() and len(nodes) < most:
        rest = logs - trend * nodes - np.log(nodes[:, None] - known).sum(axis=1)
        changes, steps, rounds = _changes(rest), _rolled(nodes, -1) - nodes, rounds + 1
        slopes, lengths = changes / steps, np.abs(steps)
        bends = np.abs(slopes - _rolled(slopes, 1))
        # A jump in the last bits must not make its neighbours look bent.
        is_short = lengths < _SHORTEST_STEP * (np.abs(nodes) + box.radius)
        bends[is_short | _rolled(is_short, 1)] = 0
        bends = np.maximum(bends, _rolled(bends, -1)) * lengths
        rough = ((bends > _MOST_BEND) | (np.abs(changes.imag) > _MOST_TURN)) & ~is_short
        if not rough.any():
            jumps = np.abs(changes[is_short]) > _MOST_JUMP
            traced = Outline(box, nodes, changes + _turns_of(known, nodes), trend)
            return None if jumps.any() else traced
        if chase and rounds % 3 == 2 and (at := rough & (np.abs(changes.imag) > _MOST_TURN)).any():
            more = yield from _chased(box, nodes[at], steps[at], logs[at], _changes(logs)[at])
            known = np.concatenate([known, more])
            continue
        at = np.flatnonzero(rough)
        parts = np.where(bends[at] > 2 * _MOST_BEND, 4, 2)
        shares = np.concatenate([np.arange(1, each) / each for each in parts])
        at = np.repeat(at, parts - 1)
        added = nodes[at] + steps[at] * shares * 0.97
        logs = np.insert(logs, at + 1, (yield box.probes(added)))
        nodes = np.insert(nodes, at + 1, added)
    return None

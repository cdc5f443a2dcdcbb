"""All modes of one sample in a window of frequency. Theory, "Modes"."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Complex, Float
from ..contour.asking import PROBE, probes
from ..contour.polish import Zeros, clusters
from ..contour.zeros import zeros
from ..orders.points import Jones, Points
from ..sample.modulation import WAVES
from ..solution import Solution
from ..status import Status
from . import flags, flat, guess, regions, search, solver
from . import thresholds as limits
from .cavity import Cavity, Tracked, method_for
from .excitation import Excitation, excitations
from .methods import FAST, METHODS
from .near_field import NearField, of_mode

Sample = Callable[[Float[Array, " point"]], Points]  # at some real frequencies

_PROBED = np.array([0.13, 0.91])  # shares of the window, where real light is tried
_BOXES_AT_ONCE = 16
_NEIGHBOURS = 1e-4  # of the frequency; a pole this near one that counts is moved along with it
_ELLIPTICAL = 0.8, 0.6 * np.exp(1j)  # no symmetry hides a mode from this light
# They speak of the powers or the cutoff of real light, and not of the poles.
_OF_POWERS = Status.ORDERS_COINCIDE | Status.UNSTABLE
_OF_AUTO = Status.NOT_CONVERGED | Status.NOT_CONSERVED | Status.SHAPE_DIFFERS


class Pole(NamedTuple):
    frequency: complex
    error: float
    weight: float
    bright: bool
    pattern: Complex[Array, " part"]


class Found(NamedTuple):
    poles: list[Pole]
    status: int
    solves: int
    depth: float = np.nan  # the largest half width that was searched
    cutoffs: tuple[int, int] = (0, 0)


def _parts(changes: Complex[Array, " zero"]) -> Complex[Array, " zero"]:
    return np.abs(changes.real) + 1j * np.abs(changes.imag)


@dataclass(frozen=True)
class Modes:
    sample: Sample
    low: float
    high: float
    method: str = "auto"
    cutoff: int | None = None
    tolerance: float = np.nan  # only with no cutoff
    tangential: float | None = None  # k∥, if that is held in place of the angle
    dark: bool = False
    rival: Sample | None = None  # with other stand-ins for its tables
    deepest: float = np.inf  # as far as those can be trusted

    @cached_property
    def _tally(self) -> list[int]:
        return []

    @cached_property
    def _real(self) -> Points:
        """Beyond the light line, light that nearly grazes has to stand in."""
        points = self.sample(self.low + (self.high - self.low) * _PROBED)
        points = replace(points, is_probe=self.cutoff is None)
        if self.tangential is None:
            return points
        sine = (self.tangential / (np.sqrt(points.stack.above.eps) * points.omega)).clip(-0.9, 0.9)
        return replace(points, sin_theta=sine, cos_theta=np.sqrt(1 - sine**2))

    @cached_property
    def _is_flat(self) -> bool:
        return bool(flat.has_no_ripple(self._real).all())

    @property
    def _rough_tolerance(self) -> float:
        return max(self.tolerance, limits.COUNTING_TOLERANCE)

    @cached_property
    def _tried(self) -> Solution:
        count = len(self._real)
        self._tally.append(count)
        pieces = solver.solve(
            self._real, self.method, self.cutoff, np.full(count, self._rough_tolerance)
        )
        return Solution.joined(list(pieces), count, 2)

    @cached_property
    def depth(self) -> float:
        layers = self._real.stack.layers
        delay = sum(np.sqrt(x.medium.eps + 0j).real.max() * x.thickness[0] for x in layers)
        bounds = limits.WIDEST_LINE * (self.high - self.low), self.high / 2, self.deepest
        return float(min(*bounds, limits.MOST_E_FOLDS / delay if delay else np.inf))

    @property
    def _margin(self) -> float:
        """By which the cutoff may move a pole into the window."""
        own = limits.MARGIN_OF_MODES * (self.high - self.low)
        if self.cutoff is None and not self._is_flat:
            own = max(own, limits.MOST_MARGIN_OF_MODES * self.high)
        return min(own, self.low / 2)

    def _guided(self) -> list[int]:
        """For each wave, the highest order in which some layer or face can guide light."""
        ends = self.sample(np.array([self.low, self.high]))
        k = np.abs(ends.incidence.kx) if self.tangential is None else abs(self.tangential)
        reach, index = guess.guided_wavenumber(ends) + k, np.sqrt(ends.largest_real_eps)
        steps = (np.hypot(x, y) - index * np.abs(t) for x, y, t in ends.gradients)
        orders = [(reach / np.maximum(step, 1e-9)).max() for step in steps]
        return [int(each) + 1 for each in (*orders, 0)[:2]]

    def _first_cutoffs(self) -> tuple[int, int]:
        points, tried = self._real, self._tried
        if self._is_flat:
            return 0, 0
        given = self.cutoff, points.wave2.cutoff if points.wave2 else 0
        own, guided, found = (int(tried.cutoff.max()), int(tried.cutoff2.max())), self._guided(), []
        for wave in WAVES:
            if not points.stack.carried[wave] or given[wave] is not None:
                found.append((given[wave] or 0) * points.stack.carried[wave])
                continue
            # Light reaches a far order only faintly, and in motion so does the weight.
            stretch = 2 if points.stack.has_corners and not wave else 1
            is_still = not np.any(points.gradients[wave].t)
            seen = np.inf if self.dark and is_still else (2 - wave) * own[wave] + 1 - wave
            most = min(stretch * guided[wave], seen, limits.HIGHEST_SMOOTH)
            found.append(int(max(own[wave], most)))
        return found[0], found[1]

    def _lights(self) -> list[bool | None]:
        """Whether it is p, for each search; or None if s and p mix."""
        points, jones = self._real, self._real.jones
        if (self._is_flat and not points.stack.is_anisotropic) or not points.coupled[0]:
            if jones and jones.applies[0]:
                return [is_p for is_p, x in ((False, jones.s), (True, jones.p)) if x[0] != 0]
            return [bool(points.is_p[0])]
        return [None]

    def cavities(self, cutoffs: tuple[int, int], sample: Sample | None = None) -> Iterator[Cavity]:
        """One for each polarization that has modes of its own."""
        # Past Rayleigh's limit plane waves give the lines, but not the field of a dark mode.
        steepest = 1 if self.dark or self.tangential is not None else limits.FAR_FIELD_LIMIT
        method = METHODS.get(self.method) or method_for(self._real, steepest)
        held = None if self.tangential is None else np.array([self.tangential])
        for is_p in self._lights():
            at = _Anchors(sample or self.sample, is_p, self._is_flat)
            yield Cavity(at, FAST if self._is_flat else method, cutoffs, held, tally=self._tally)

    def _higher(self, cutoffs: tuple[int, int]) -> tuple[int, int]:
        stack, channels = self._real.stack, self._real.channels

        def above(wave: int) -> int:
            rungs = search.rungs(stack.along(WAVES[wave]), channels, limits.LOWEST_OF_TWO)
            least = cutoffs[wave] + stack.along(WAVES[wave]).stride
            return next((x for x in rungs if x >= least), least) * stack.carried[wave]

        return above(0), above(1)

    @property
    def _aim(self) -> float:
        return float(np.fmin(limits.POLE_AIM, self.tolerance / 10))

    def _settled(self, poles: Tracked, counts: Array) -> tuple[Tracked, Complex[Array, " zero"]]:
        """Up the ladder until the poles that count stay. A given cutoff is only tested.

        Also gives bounds on what the cutoff does to their real and their imaginary parts.
        """
        points, misses, is_automatic = self._real, 0, self.cutoff is None
        given2 = points.wave2.cutoff if points.wave2 else None
        safety = limits.WARY_SAFETY if points.stack.has_corners else limits.SAFETY
        top = search.highest(points.stack, points.channels, np.array(poles.cavity.cutoffs[0]))
        poles = poles.anchored_nearer()
        best, bounds = poles, np.full(len(counts), complex(np.inf, np.inf))
        while misses < limits.PATIENCE:
            higher = replace(poles.cavity, cutoffs=self._higher(poles.cavity.cutoffs))
            moved = poles.moved(higher, self._aim)
            changes = _parts(safety * (moved.zeros.places - poles.zeros.places))
            changes[np.isinf(moved.zeros.errors)] = complex(np.inf, np.inf)
            if not is_automatic:
                return poles, changes
            if given2 is not None and given2 != higher.cutoffs[1]:  # only the first wave may climb
                moved = moved.moved(replace(higher, cutoffs=(higher.cutoffs[0], given2)), self._aim)
            worst, before = np.abs(changes[counts]).max(), np.abs(bounds[counts]).max()
            misses, poles = 0 if worst < limits.PROGRESS * before else misses + 1, moved
            best, bounds = (moved, changes) if worst < before else (best, bounds)
            first, second = self._higher(poles.cavity.cutoffs)
            room = search.room_beside(second, points.channels)
            if worst <= self.tolerance or first > min(top, room):
                break
        return best, bounds

    def _counts(
        self, places: Complex[Array, " zero"], seen: list[Excitation], cavity: Cavity
    ) -> Array:
        waves = cavity.near(places).waves(cavity.numbers, 1j * places.imag)
        is_still = (np.abs(waves.frequency) < limits.LEAST_FREQUENCY * self.high) & (waves.kx == 0)
        wanted = [
            each.bright or (dark and each.weight >= limits.LEAST_WEIGHT)
            for each, dark in zip(seen, self.dark | self._is_bound(places), strict=True)
        ]
        return np.asarray(wanted & ~(is_still & (waves.ky == 0)).any(axis=0))  # that has no field

    def _is_bound(self, places: Complex[Array, " zero"]) -> Array:
        """Beyond the light line, where no light arrives."""
        index = np.sqrt(self._real.stack.above.eps.mean())
        return np.asarray(abs(self.tangential or 0) > index * places.real)

    def _counted(self, cavity: Cavity, advance: Callable[[float], None]) -> tuple[Tracked, bool]:
        """The zeros in the window and its margin, and whether they are all."""
        margin, depth = self._margin, 1.02 * self.depth + self._margin * (not self._is_flat)
        boxes, whole = regions.boxes(cavity, self.low - margin, self.high + margin, depth)
        parts, sheets = list[Zeros](), [np.zeros(0, PROBE)]
        for first in range(0, len(boxes), _BOXES_AT_ONCE):
            some = boxes[first : first + _BOXES_AT_ONCE]
            found = cavity.run([zeros(box, self._aim) for box in some])
            for box, (own, are_all) in zip(some, found, strict=True):
                sheets.append(box.probes(own.places))
                parts, whole = [*parts, own], whole and are_all
            advance(len(some) / len(boxes))
        singular = boxes[0].singular if boxes else ()
        poles = Tracked(cavity, Zeros.joined(parts), np.concatenate(sheets), singular)
        return poles.take(~regions.shadows(poles)), whole

    def _in(self, cavity: Cavity, rival: Cavity | None, advance: Callable[[float], None]) -> Found:
        start, whole = self._counted(cavity, advance)
        places, status = start.zeros.places, Status.NOT_CONVERGED * (not whole)
        seen = excitations(start) if len(places) else []
        if not seen or not (counts := self._counts(places, seen, cavity)).any():
            return Found([], status, 0, cutoffs=cavity.cutoffs)
        near = np.abs(places[:, None] - places[counts]).min(axis=1) < _NEIGHBOURS * self.high
        seen, counts, start = (
            [seen[i] for i in np.flatnonzero(near)],
            counts[near],
            start.take(near),
        )
        settled, changes = (start, 0j * counts) if self._is_flat else self._settled(start, counts)
        places, errors = settled.zeros
        if (np.abs(places - start.zeros.places)[counts] > self._margin).any():
            status |= Status.NOT_CONVERGED  # others may have come in from outside
        of_model = flags.shape_error(self._real).max() * np.abs(places)
        if rival:
            other = settled.moved(replace(rival, cutoffs=settled.cavity.cutoffs), self._aim).zeros
            of_model += limits.SAFETY * np.abs(other.places - places) + other.errors
        errors, of_widths = errors + np.abs(changes), limits.SAFETY * errors + changes.imag
        slack, widths = np.minimum(errors, self._margin), np.abs(places.imag)
        counts &= (self.low - slack <= places.real) & (places.real <= self.high + slack)
        counts &= widths <= np.minimum(self.depth, places.real / 2)
        allowed = np.fmax(self.tolerance, limits.SHARE_OF_WIDTH * widths) + limits.POLE_AIM
        is_line = np.array([each.bright for each in seen]) & ~self._is_bound(places)
        doubtful = (errors > allowed) | np.isnan([each.weight for each in seen])
        doubtful |= is_line & (of_widths > limits.SHARE_OF_OWN_WIDTH * widths)
        status |= Status.NOT_CONVERGED * bool((doubtful & counts).any())
        is_real = (widths <= of_widths) & np.isfinite(of_widths)
        places, errors = (
            np.where(is_real, places.real, places),
            errors + of_model + is_real * widths,
        )
        poles = [
            Pole(places[i], errors[i], seen[i].weight, is_line[i], seen[i].pattern)
            for i in np.flatnonzero(counts)
        ]
        return Found(poles, status, 0, cutoffs=settled.cavity.cutoffs)

    def field(self, pole: complex, cutoffs: tuple[int, int], stirring: int) -> NearField:
        """Of the mode there, at a higher cutoff, since a near field needs more orders."""
        start, tried = Zeros(np.array([pole]), np.zeros(1)), list[Tracked]()
        for cavity in self.cavities(cutoffs if self._is_flat else self._higher(cutoffs)):
            for side in (0, -1.5, 1.5):  # it may lie past a cut
                sheet = probes(start.places, 0, pole.real + side * abs(pole.imag), abs(pole.imag))
                tried.append(Tracked(cavity, start, sheet).moved(cavity, self._aim))
        distances = [abs(x.zeros.places[0] - pole) + x.zeros.errors[0] for x in tried]
        if not min(distances) < limits.MOST_MARGIN_OF_MODES * abs(pole):
            raise np.linalg.LinAlgError("the pole was not found again")
        best = tried[int(np.argmin(distances))]
        beside = best.probes(best.zeros.places * (1 + limits.POLE_AIM / 10), 0)
        return of_mode(best.cavity.field(best.cavity.points(beside), stirring), best.cavity.method)

    def expected(self) -> float:
        """About how many zeros the contours will enclose."""
        cutoffs = (0, 0)
        if not self._is_flat:
            carried, guided = self._real.stack.carried, self._guided()
            few = [4 if np.any(each.t) else limits.LARGEST_CUTOFF for each in self._real.gradients]
            cutoffs = (
                min(guided[0], self.cutoff or few[0]) * carried[0],
                min(guided[1], few[-1]) * carried[1],
            )
        scan = np.linspace(self.low, self.high, regions.SCANNED) + 0j
        own = (regions.phases(each.near(scan), each.numbers) for each in self.cavities(cutoffs))
        # Each order that starts to propagate costs a box.
        boxes = (
            4
            * (self.high - self.low)
            * np.sqrt(self._real.largest_real_eps.max())
            * bool(cutoffs[0])
        )
        return float(
            sum(regions.turned(each)[-1] for each in own) / np.pi + boxes * (1 + cutoffs[0] / 10)
        )

    def find(self, advance: Callable[[float], None] = lambda _: None) -> Found:
        points, tried = self._real, self._tried
        status = int(np.bitwise_or.reduce(tried.status)) & ~int(_OF_POWERS)
        if np.isnan(tried.reflected).all() or flat.no_interface(points).all():
            advance(1.0)
            return Found([], status, sum(self._tally))
        if self.cutoff is None:
            status &= ~int(_OF_AUTO)
            status |= Status.SHAPE_DIFFERS * bool(flags.shape_error(points).max() > self.tolerance)
        own = list(self.cavities(cutoffs := self._first_cutoffs()))
        rivals = list(self.cavities(cutoffs, self.rival)) if self.rival else [None] * len(own)
        poles = list[Pole]()
        for cavity, rival in zip(own, rivals, strict=True):
            more = self._in(cavity, rival, lambda share: advance(share / len(own)))
            poles, status = poles + more.poles, status | more.status
            cutoffs = max(cutoffs, more.cutoffs)
        if status & Status.GAIN or points.moving.any():
            status |= Status.UNSTABLE * any(x.frequency.imag > x.error for x in poles)
        poles.sort(key=lambda each: (each.frequency.real, each.frequency.imag))
        return Found(
            poles if self.dark else self._distinct(poles),
            int(status),
            sum(self._tally),
            self.depth,
            cutoffs,
        )

    def _distinct(self, poles: list[Pole]) -> list[Pole]:
        """Modes that share a pole give one line."""
        places = np.array([each.frequency for each in poles], complex)
        bound, radii = self._is_bound(places), np.full(len(poles), limits.POLE_AIM * self.high)
        return [
            poles[i]
            for group in clusters(places, radii)
            for i in (group if bound[group[0]] else group[:1])
        ]


class _Anchors:
    """A sample under one kind of light. It keeps the points of the last anchors."""

    def __init__(self, sample: Sample, is_p: bool | None, is_flat: bool) -> None:
        self.sample, self.is_p, self.is_flat = sample, is_p, is_flat
        self.anchors, self.points = np.zeros(0), list[Points]()

    def _made(self, anchors: Float[Array, " point"]) -> Points:
        points = self.sample(anchors)
        if self.is_flat or not points.stack.carried[1]:
            points = replace(flat.flattened(points) if self.is_flat else points, wave2=None)
        zero, jones = np.broadcast_to(0.0, len(points)), points.jones
        if self.is_p is not None:
            if self.is_flat and points.conical[0]:  # it looks the same from all sides
                points = replace(points, sin_azimuth=zero, cos_azimuth=zero + 1)
            return replace(points, is_p=np.broadcast_to(self.is_p, len(points)), jones=None)
        if jones and jones.unpolarized[0]:
            jones = Jones(
                zero + _ELLIPTICAL[0], zero + _ELLIPTICAL[1], jones.applies, jones.unpolarized
            )
        return replace(points, jones=jones if jones and jones.applies[0] else None)

    def __call__(self, _: Array, anchors: Float[Array, " probe"]) -> Points:
        if not np.isin(anchors, self.anchors).all():
            self.anchors = np.unique(anchors)
            self.points = [self._made(self.anchors)]
        return self.points[0].repeated(np.searchsorted(self.anchors, anchors))

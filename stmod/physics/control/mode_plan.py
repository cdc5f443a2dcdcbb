"""Where and how the modes of one sample are sought, before any complex frequency is tried."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, Float
from ..orders.points import Jones, Points
from ..sample.modulation import WAVES
from ..solution import Solution
from . import flat, guess, regions, search, solver, stability
from . import thresholds as limits
from .cavity import Cavity, method_for
from .methods import FAST, METHODS

Sample = Callable[[Float[Array, " point"]], Points]  # at some real frequencies

_PROBED = np.array([0.13, 0.91])  # shares of the window, where real light is tried
_ORDERS_IN_MOTION = 4  # about as many as keep some weight
_ORDERS_PER_MODE = 10  # with so many, a box takes as long as a mode
_ELLIPTICAL = 0.8, 0.6 * np.exp(1j)  # no symmetry hides a mode from this light


@dataclass(frozen=True)
class Plan:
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
    def tally(self) -> list[int]:
        return []

    @cached_property
    def real(self) -> Points:
        """Beyond the light line, light that nearly grazes has to stand in."""
        points = self.sample(self.low + (self.high - self.low) * _PROBED)
        points = replace(points, is_probe=self.cutoff is None)
        if self.tangential is None:
            return points
        sine = (self.tangential / (np.sqrt(points.stack.above.eps) * points.omega)).clip(-0.9, 0.9)
        return replace(points, sin_theta=sine, cos_theta=np.sqrt(1 - sine**2))

    @cached_property
    def is_flat(self) -> bool:
        return bool(flat.has_no_ripple(self.real).all())

    @property
    def _rough_tolerance(self) -> float:
        return max(self.tolerance, limits.COUNTING_TOLERANCE)

    @cached_property
    def tried(self) -> Solution:
        count = len(self.real)
        self.tally.append(count)
        pieces = solver.solve(
            self.real, self.method, self.cutoff, np.full(count, self._rough_tolerance)
        )
        return Solution.joined(list(pieces), count, 2)

    def _bounded(self, wanted: float, e_folds: float) -> float:
        layers = self.real.stack.layers
        delay = sum(np.sqrt(x.medium.eps + 0j).real.max() * x.thickness[0] for x in layers)
        return float(min(wanted, self.high / 2, self.deepest, e_folds / delay if delay else np.inf))

    @cached_property
    def depth(self) -> float:
        """The largest half width that is searched."""
        return self._bounded(limits.WIDEST_LINE * (self.high - self.low), limits.MOST_E_FOLDS)

    @cached_property
    def height(self) -> float:
        """And the fastest growth, which is never too fast to matter."""
        points = self.real
        pumped = (
            max(np.abs(x.t).max() for x in points.gradients) * stability.is_pumpable(points).any()
        )
        fastest = np.inf if points.amplifies.any() else pumped / 2
        return max(self.depth, self._bounded(fastest, 2 * limits.RUNAWAY))

    @property
    def margin(self) -> float:
        """By which the cutoff may move a pole into the window."""
        own = limits.MARGIN_OF_MODES * (self.high - self.low)
        if self.cutoff is None and not self.is_flat:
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

    def first_cutoffs(self) -> tuple[int, int]:
        points, tried = self.real, self.tried
        if self.is_flat:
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
        points, jones = self.real, self.real.jones
        if (self.is_flat and not points.stack.is_anisotropic) or not points.coupled[0]:
            if jones and jones.applies[0]:
                return [is_p for is_p, x in ((False, jones.s), (True, jones.p)) if x[0] != 0]
            return [bool(points.is_p[0])]
        return [None]

    def cavities(self, cutoffs: tuple[int, int], sample: Sample | None = None) -> Iterator[Cavity]:
        """One for each polarization that has modes of its own."""
        # Past Rayleigh's limit plane waves give the lines, but not the field of a dark mode.
        steepest = 1 if self.dark or self.tangential is not None else limits.FAR_FIELD_LIMIT
        method = METHODS.get(self.method) or method_for(self.real, steepest)
        held = None if self.tangential is None else np.array([self.tangential])
        for is_p in self._lights():
            at = _Anchors(sample or self.sample, is_p, self.is_flat)
            yield Cavity(at, FAST if self.is_flat else method, cutoffs, held, tally=self.tally)

    def higher(self, cutoffs: tuple[int, int]) -> tuple[int, int]:
        stack, channels = self.real.stack, self.real.channels

        def above(wave: int) -> int:
            rungs = search.rungs(stack.along(WAVES[wave]), channels, limits.LOWEST_OF_TWO)
            least = cutoffs[wave] + stack.along(WAVES[wave]).stride
            return next((x for x in rungs if x >= least), least) * stack.carried[wave]

        return above(0), above(1)

    def expected(self) -> float:
        """About how many zeros the contours will enclose."""
        cutoffs = (0, 0)
        if not self.is_flat:
            carried, guided = self.real.stack.carried, self._guided()
            few = [
                _ORDERS_IN_MOTION if np.any(each.t) else limits.LARGEST_CUTOFF
                for each in self.real.gradients
            ]
            cutoffs = (
                min(guided[0], self.cutoff or few[0]) * carried[0],
                min(guided[1], few[-1]) * carried[1],
            )
        scan = np.linspace(self.low, self.high, regions.SCANNED) + 0j
        own = (regions.phases(each.near(scan), each.numbers) for each in self.cavities(cutoffs))
        modes = sum(regions.turned(each)[-1] for each in own) / np.pi
        # Two orders start to propagate in each medium for each g, and each such point costs a box.
        starts = 4 * (self.high - self.low) * np.sqrt(self.real.largest_real_eps.max())
        return float(modes + starts * bool(cutoffs[0]) * (1 + cutoffs[0] / _ORDERS_PER_MODE))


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

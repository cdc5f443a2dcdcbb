"""Where and how the modes of one sample are sought, before any complex frequency is tried."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, Float
from ..accuracy import cutoffs, flat, routing
from ..accuracy import thresholds as limits
from ..accuracy.convergence import on_ladders
from ..accuracy.methods import METHODS, RAYLEIGH
from ..accuracy.routing import Settings
from ..lattice.problem import Jones, Problem
from ..lattice.truncation import Cutoffs
from ..sidebands import determinant as by_sectors
from ..solution import Solution
from . import pairing, regions
from .cavity import Cavity, method_for

Sample = Callable[[Float[Array, " point"]], Problem]  # at some real frequencies

_PROBED = np.array([0.13, 0.91])  # shares of the window, where real light is tried
_COUNTED_ON_PILLARS = 4  # past the guided orders; a pole is then within the margin of its place
_ROUGHEST = 0.1  # a tolerance that the first cutoffs of pillars meet
_ORDERS_IN_MOTION = 4  # about as many as keep some weight
_ORDERS_PER_MODE = 10  # with so many, a box takes as long as a mode
_ELLIPTICAL = 0.8, 0.6 * np.exp(1j)  # no symmetry hides a mode from this light


@dataclass(frozen=True)
class SearchPlan:
    """The region, cutoffs and polarizations in which one sample's modes are sought.

    The window of real frequency runs from `low` to `high`.
    """

    sample: Sample
    low: float
    high: float
    settings: Settings
    tolerance: float = np.nan  # only with an automatic cutoff
    tangential: float | None = None  # k∥, if that is held in place of the angle
    dark: bool = False
    rival: Sample | None = None  # with other stand-ins for its tables
    deepest: float = np.inf  # as far as those can be trusted

    @cached_property
    def tally(self) -> list[int]:
        """The size of each batch that has been solved so far."""
        return []

    @cached_property
    def real(self) -> Problem:
        """The sample under real light, at two frequencies in the window.

        Beyond the light line, light that nearly grazes has to stand in.
        """
        problem = self.sample(self.low + (self.high - self.low) * _PROBED)
        problem = replace(problem.with_idle_axes_at_rest(), is_probe=self.settings.is_automatic)
        if self.tangential is None:
            return problem
        sine = (self.tangential / (np.sqrt(problem.stack.above.eps) * problem.omega)).clip(
            -0.9, 0.9
        )
        return replace(problem, sin_theta=sine, cos_theta=np.sqrt(1 - sine**2))

    @cached_property
    def is_flat(self) -> bool:
        """Whether the sample diffracts nothing."""
        return bool(flat.has_no_ripple(self.real).all())

    @property
    def _rough_tolerance(self) -> float:
        is_capped = by_sectors.covers(self.real)  # its poles are counted at a low cutoff anyway
        return max(self.tolerance, _ROUGHEST if is_capped else limits.COUNTING_TOLERANCE)

    @cached_property
    def tried(self) -> Solution:
        """A rough solution of `real`, which tells the cutoffs and the flags."""
        count = len(self.real)
        self.tally.append(count)
        pieces = routing.solve(self.real, self.settings, np.full(count, self._rough_tolerance))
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
        """The fastest rate of growth that is searched, which is at least `depth`."""
        problem = self.real
        pumped = (
            max(np.abs(x.t).max() for x in problem.gradients) * pairing.is_pumpable(problem).any()
        )
        fastest = np.inf if problem.amplifies.any() else pumped / 2
        return max(self.depth, self._bounded(fastest, 2 * limits.RUNAWAY))

    @property
    def margin(self) -> float:
        """How far the search reaches past the window, since the cutoff may move a pole into it."""
        own = limits.MARGIN_OF_MODES * (self.high - self.low)
        if self.settings.is_automatic and not self.is_flat:
            own = max(own, limits.MOST_MARGIN_OF_MODES * self.high)
        return min(own, self.low / 2)

    def _guided(self) -> list[int]:
        """For each lattice axis, the highest order in which some layer or face can guide light."""
        ends = self.sample(np.array([self.low, self.high]))
        k = np.abs(ends.incidence.kx) if self.tangential is None else abs(self.tangential)
        reach, index = cutoffs.guided_wavenumber(ends) + k, np.sqrt(ends.largest_real_eps)
        steps = (np.hypot(x, y) - index * np.abs(t) for x, y, t in ends.gradients)
        orders = [(reach / np.maximum(step, 1e-9)).max() for step in steps]
        return [int(each) + 1 for each in orders]

    @property
    def _used_axes(self) -> tuple[int, ...]:
        return () if self.is_flat else self.real.stack.used_axes

    def first_cutoffs(self) -> Cutoffs:
        """The cutoffs at which the poles are counted."""
        problem, guided, found = self.real, self._guided(), [0] * self.real.rank
        for axis in self._used_axes:
            own = int(self.tried.cutoffs[:, axis].max())
            if problem.stack.pillars and axis != 1:  # a count takes hundreds of solves
                own = min(own, _COUNTED_ON_PILLARS + guided[axis])
            # Light reaches a far order only faintly, and in motion so does the weight.
            stretch = 2 if problem.stack.has_corners and not axis else 1
            is_still = not problem.gradients[axis].t.any()
            seen = np.inf if self.dark and is_still else own if axis else 2 * own + 1
            most = min(stretch * guided[axis], seen, cutoffs.HIGHEST_SMOOTH)
            given = self.settings.cutoffs[axis]
            found[axis] = int(max(own, most)) if given is None else given
        found[0] = max(found[::2])  # for the axis that is tied to it, too
        return on_ladders(self.ladders(tuple(found)), [0] * len(found))

    def _lights(self) -> list[bool | None]:
        """Whether it is p, for each search; or None if s and p mix."""
        problem, jones = self.real, self.real.jones
        if (self.is_flat and not problem.stack.is_anisotropic) or not problem.coupled[0]:
            if jones and jones.applies[0]:
                return [is_p for is_p, x in ((False, jones.s), (True, jones.p)) if x[0] != 0]
            return [bool(problem.is_p[0])]
        return [None]

    @property
    def _held(self) -> Float[Array, " 1"] | None:
        return None if self.tangential is None else np.array([self.tangential])

    def cavities(self, at_cutoffs: Cutoffs, sample: Sample | None = None) -> Iterator[Cavity]:
        """A `Cavity` for each polarization that has modes of its own."""
        # Past Rayleigh's limit plane waves give the lines, but not the field of a dark mode.
        steepest = 1 if self.dark or self.tangential is not None else limits.FAR_FIELD_LIMIT
        method = METHODS.get(self.settings.method) or method_for(self.real, steepest)
        for is_p in self._lights():
            at = _Anchors(sample or self.sample, is_p, self.is_flat)
            own = RAYLEIGH if self.is_flat else method
            only_lit = not self.dark and self._held is None
            yield Cavity(at, own, at_cutoffs, self._held, tally=self.tally, only_lit=only_lit)

    def for_slopes(self, like: Cavity, at_cutoffs: Cutoffs) -> Cavity:
        """Its sample with the light and the method of a cavity whose sample differs a little."""
        assert isinstance(like.at, _Anchors)

        def sample(omega: Float[Array, " point"]) -> Problem:
            return replace(self.sample(omega), is_for_slopes=self.settings.is_automatic)

        at = _Anchors(sample, like.at.is_p, like.at.is_flat)
        return replace(like, at=at, cutoffs=at_cutoffs, tangential=self._held)

    def ladders(self, first: Cutoffs) -> list[list[int]]:
        """For each axis, these cutoffs and those above. One that was given gets just one above."""
        stack, found = self.real.stack, [[0]] * len(first)
        for axis in self._used_axes:
            own = cutoffs.ladder(stack, axis, self.real.channels)
            least = first[axis] + stack.stride(axis)
            above = [x for x in own if x >= least]
            most = None if self.settings.cutoffs[axis] is None else 1
            found[axis] = own and [first[axis], *(above[:most] or [least])]
        return found

    def expected(self) -> float:
        """About how many zeros the contours will enclose."""
        guided, few = self._guided(), [0] * self.real.rank
        for axis in self._used_axes:
            moves = self.real.gradients[axis].t.any()
            usual = _ORDERS_IN_MOTION if moves else cutoffs.LARGEST_CUTOFF
            few[axis] = min(guided[axis], self.settings.cutoffs[axis] or usual)
        scan = np.linspace(self.low, self.high, regions.SCANNED) + 0j
        own = (
            regions.phases(each.near(scan), each.truncation) for each in self.cavities(tuple(few))
        )
        modes = sum(regions.turned(each)[-1] for each in own) / np.pi
        # Two orders start to propagate in each medium for each g, and each such point costs a box.
        starts = 4 * (self.high - self.low) * np.sqrt(self.real.largest_real_eps.max())
        return float(modes + starts * bool(few[0]) * (1 + few[0] / _ORDERS_PER_MODE))


class _Anchors:
    """A sample under one kind of light. It keeps the points of the last anchors."""

    def __init__(self, sample: Sample, is_p: bool | None, is_flat: bool) -> None:
        self.sample, self.is_p, self.is_flat = sample, is_p, is_flat
        self.anchors, self.problem = np.zeros(0), list[Problem]()

    def _made(self, anchors: Float[Array, " point"]) -> Problem:
        problem = self.sample(anchors)
        problem = flat.flattened(problem) if self.is_flat else problem.with_idle_axes_at_rest()
        zero, jones = np.broadcast_to(0.0, len(problem)), problem.jones
        if self.is_p is not None:
            if self.is_flat and problem.conical[0]:  # it looks the same from all sides
                problem = replace(problem, sin_azimuth=zero, cos_azimuth=zero + 1)
            return replace(problem, is_p=np.broadcast_to(self.is_p, len(problem)), jones=None)
        if jones and jones.unpolarized[0]:
            jones = Jones(
                zero + _ELLIPTICAL[0], zero + _ELLIPTICAL[1], jones.applies, jones.unpolarized
            )
        return replace(problem, jones=jones if jones and jones.applies[0] else None)

    def __call__(self, _: Array, anchors: Float[Array, " probe"]) -> Problem:
        if not np.isin(anchors, self.anchors).all():
            self.anchors = np.unique(anchors)
            self.problem = [self._made(self.anchors)]
        return self.problem[0].repeated(np.searchsorted(self.anchors, anchors))

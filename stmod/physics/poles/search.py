"""All modes of one sample in a window of frequency. Theory, "Modes"."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Complex, Float
from ..accuracy import cutoffs, flags, flat
from ..accuracy import thresholds as limits
from ..accuracy.changes import caution, fineness
from ..accuracy.convergence import SAFETY, Change, Sequences, converge, on_ladders
from ..accuracy.near_field import NearField, of_mode
from ..lattice.truncation import Cutoffs
from ..status import Status
from . import regions
from .asking import PROBE, probes
from .cavity import Cavity, Tracked
from .determinant import of_random_source
from .excitation import Excitation, excitations
from .plan import SearchPlan
from .secant import Zeros, clusters
from .zeros import find_zeros

_BOXES_AT_ONCE = 16
_NEIGHBOURS = 1e-4  # of the frequency; a pole this near one that counts is moved along with it
# They speak of the powers or the cutoff of real light, and not of the poles.
_OF_POWERS = Status.ORDERS_COINCIDE | Status.UNSTABLE
_OF_AUTO = Status.NOT_CONVERGED | Status.NOT_CONSERVED | Status.SHAPE_DIFFERS


class Pole(NamedTuple):
    """One mode: its complex frequency, the error of that, and the fields of its `Excitation`."""

    frequency: complex
    error: float
    weight: float
    bright: bool
    pattern: Complex[Array, " part"]
    among: Tracked | None  # the zeros with which it can be followed
    number: int  # its place among those
    slopes: Complex[Array, " wrt"] = np.zeros(0, complex)


class Found(NamedTuple):
    """The modes of one sample, with the flags and the cost of the search."""

    poles: list[Pole]
    status: int
    solves: int
    depth: float = np.nan  # the largest half width that was searched
    cutoffs: Cutoffs = ()


class ModeSearch(SearchPlan):
    """Carries out a `SearchPlan`: counts the poles, refines them and raises the cutoffs."""

    @property
    def _aim(self) -> float:
        return float(np.fmin(limits.POLE_AIM, self.tolerance / 10))

    def _settled(self, poles: Tracked, counts: Array) -> tuple[Tracked, Float[Array, "2 zero"]]:
        """The poles at the cutoffs at which those that count stay. A given cutoff is only tested.

        Also gives bounds on what the cutoffs do to their real and their imaginary parts.
        """
        problem, first = self.real, poles.cavity.cutoffs
        found, ladders = {first: poles.anchored_nearer()}, self.ladders(first)
        highest, finest = cutoffs.highest(problem, np.array([first])), fineness(problem).max()

        def followed(_: Array, at: Cutoffs) -> Tracked:
            if at not in found:
                nearest = found[min(found, key=lambda each: np.abs(np.subtract(each, at)).sum())]
                found[at] = nearest.moved(replace(nearest.cavity, cutoffs=at), self._aim)
            return found[at]

        def change(_: Array, lower: Tracked, upper: Tracked) -> Change:
            changes = upper.zeros.places - lower.zeros.places
            parts = np.abs([changes.real, changes.imag])
            parts[:, np.isinf(upper.zeros.errors + lower.zeros.errors)] = np.inf
            parts *= caution(finest, upper.cavity.cutoffs)
            return Change(np.hypot(*parts)[counts].max(keepdims=True), parts)

        def allows(_: Array, at: Cutoffs) -> bool:
            return bool((at <= highest).all()) and cutoffs.are_affordable(at, problem.channels)

        sequences = Sequences(followed, change, allows=allows)
        (best,) = converge(sequences, ladders, np.array([first]), np.array([self.tolerance]))
        pairs = zip(best.result.cavity.cutoffs, self.settings.cutoffs, first, strict=True)
        kept = tuple(own if given is None else start for own, given, start in pairs)
        changes = list(best.changes.values())
        # The estimate is for the pole that moves most, and the others keep their share of it.
        scale = np.fmax(SAFETY, best.error / sum(each.size for each in changes))
        return followed(counts, kept), scale * sum(each.details for each in changes)

    def _counts(
        self, places: Complex[Array, " zero"], seen: list[Excitation], cavity: Cavity
    ) -> Array:
        """True for the poles that are to be reported: the lines, and dark modes if asked for."""
        waves = cavity.near(places).waves(cavity.truncation.index, 1j * places.imag)
        is_still = (np.abs(waves.frequency) < limits.LEAST_FREQUENCY * self.high) & (waves.kx == 0)
        wanted = [
            each.bright or (dark and not each.crossed and each.weight >= limits.LEAST_WEIGHT)
            for each, dark in zip(seen, self.dark | self._is_bound(places), strict=True)
        ]
        return np.asarray(wanted & ~(is_still & (waves.ky == 0)).any(axis=0))  # that has no field

    def _is_bound(self, places: Complex[Array, " zero"]) -> Array:
        """True for the poles beyond the light line, where no light arrives."""
        index = np.sqrt(self.real.stack.above.eps.mean())
        return np.asarray(abs(self.tangential or 0) > index * places.real)

    def _counted(self, cavity: Cavity, advance: Callable[[float], None]) -> tuple[Tracked, bool]:
        """The zeros in the window and its margin, and whether they are all."""
        margin, depth = self.margin, 1.02 * self.depth + self.margin * (not self.is_flat)
        boxes, whole = regions.boxes(
            cavity, self.low - margin, self.high + margin, depth, max(depth, 1.02 * self.height)
        )
        parts, sheets = list[Zeros](), [np.zeros(0, PROBE)]
        for first in range(0, len(boxes), _BOXES_AT_ONCE):
            some = boxes[first : first + _BOXES_AT_ONCE]
            found = find_zeros(cavity.logarithm, some, self._aim)
            for box, (own, are_all) in zip(some, found, strict=True):
                sheets.append(box.probes(own.places))
                parts, whole = [*parts, own], whole and are_all
            advance(len(some) / len(boxes))
        singular = boxes[0].singular if boxes else ()
        poles = Tracked(cavity, Zeros.joined(parts), np.concatenate(sheets), singular)
        return poles.take(~regions.shadows(poles)), whole

    def _in(self, cavity: Cavity, rival: Cavity | None, advance: Callable[[float], None]) -> Found:
        """The modes of one cavity. The `rival` tells how much they depend on a table's stand-in."""
        start, whole = self._counted(cavity, advance)
        places, status = start.zeros.places, Status.NOT_CONVERGED * (not whole)
        seen = excitations(start) if len(places) else []
        if not seen or not (counts := self._counts(places, seen, cavity)).any():
            return Found([], status, 0, cutoffs=cavity.cutoffs)
        near = np.abs(places[:, None] - places[counts]).min(axis=1) < _NEIGHBOURS * self.high
        seen = [seen[i] for i in np.flatnonzero(near)]
        counts = counts[near]
        start = start.take(near)
        exact = start, np.zeros((2, len(counts)))
        settled, changes = exact if self.is_flat else self._settled(start, counts)
        places, errors = settled.zeros
        if (np.abs(places - start.zeros.places)[counts] > self.margin).any():
            status |= Status.NOT_CONVERGED  # others may have come in from outside
        of_model = flags.shape_error(self.real).max() * np.abs(places)
        if rival:
            other = settled.moved(replace(rival, cutoffs=settled.cavity.cutoffs), self._aim).zeros
            of_model += SAFETY * np.abs(other.places - places) + other.errors
        errors, of_widths = errors + np.hypot(*changes), SAFETY * errors + changes[1]
        slack, widths = np.minimum(errors, self.margin), np.abs(places.imag)
        counts &= (self.low - slack <= places.real) & (places.real <= self.high + slack)
        counts &= widths <= np.minimum(
            np.where(places.imag > 0, self.height, self.depth), places.real / 2
        )
        allowed = np.fmax(self.tolerance, limits.SHARE_OF_WIDTH * widths) + limits.POLE_AIM
        is_line = np.array([each.bright for each in seen]) & ~self._is_bound(places)
        doubtful = (errors > allowed) | np.isnan([each.weight for each in seen])
        doubtful |= is_line & (of_widths > limits.SHARE_OF_OWN_WIDTH * widths)
        status |= Status.NOT_CONVERGED * bool((doubtful & counts).any())
        is_real = (widths <= of_widths) & np.isfinite(of_widths)
        places = np.where(is_real, places.real, places)
        errors = errors + of_model + is_real * widths
        poles = [
            Pole(places[i], errors[i], seen[i].weight, is_line[i], seen[i].pattern, settled, int(i))
            for i in np.flatnonzero(counts)
        ]
        return Found(poles, status, 0, cutoffs=settled.cavity.cutoffs)

    def above(self, at: Cutoffs) -> Cutoffs:
        """The cutoffs that are one step higher."""
        ladders = [each[:2] for each in self.ladders(at)]
        return on_ladders(ladders, [-1] * len(at))

    def field(self, pole: complex, at: Cutoffs, random_source: int) -> NearField:
        """The near field of the mode at this pole, which is followed to these cutoffs."""
        start, tried = Zeros(np.array([pole]), np.zeros(1)), list[Tracked]()
        for cavity in self.cavities(at):
            for side in (0, -1.5, 1.5):  # it may lie past a cut
                sheet = probes(start.places, 0, pole.real + side * abs(pole.imag), abs(pole.imag))
                tried.append(Tracked(cavity, start, sheet).moved(cavity, self._aim))
        distances = [abs(x.zeros.places[0] - pole) + x.zeros.errors[0] for x in tried]
        if not min(distances) < limits.MOST_MARGIN_OF_MODES * abs(pole):
            raise np.linalg.LinAlgError("the pole was not found again")
        best = tried[int(np.argmin(distances))]
        beside = best.probes(best.zeros.places * (1 + limits.POLE_AIM / 10), 0)
        joined = best.cavity.join(best.cavity.problem(beside))
        return of_mode(of_random_source(joined, random_source), best.cavity.method)

    def find(self, advance: Callable[[float], None] = lambda _: None) -> Found:
        """The modes in the window, by frequency. `advance` is told of each share that is done."""
        problem, tried = self.real, self.tried
        status = int(np.bitwise_or.reduce(tried.status)) & ~int(_OF_POWERS)
        if np.isnan(tried.reflected).all() or flat.no_interface(problem).all():
            advance(1.0)
            return Found([], status, sum(self.tally), cutoffs=(0,) * problem.rank)
        if self.settings.is_automatic:
            status &= ~int(_OF_AUTO)
            status |= Status.SHAPE_DIFFERS * bool(flags.shape_error(problem).max() > self.tolerance)
        own = list(self.cavities(first := self.first_cutoffs()))
        rivals = list(self.cavities(first, self.rival)) if self.rival else [None] * len(own)
        poles, highest = list[Pole](), first
        for cavity, rival in zip(own, rivals, strict=True):
            more = self._in(cavity, rival, lambda share: advance(share / len(own)))
            poles, status = poles + more.poles, status | more.status
            highest = max(highest, more.cutoffs)
        if status & Status.GAIN or problem.moving.any():
            status |= Status.UNSTABLE * any(x.frequency.imag > x.error for x in poles)
        poles.sort(key=lambda each: (each.frequency.real, each.frequency.imag))
        poles = poles if self.dark else self._distinct(poles)
        return Found(poles, int(status), sum(self.tally), self.depth, highest)

    def _distinct(self, poles: list[Pole]) -> list[Pole]:
        """The poles without repeats, since modes that share a pole give one line."""
        places = np.array([each.frequency for each in poles], complex)
        bound, radii = self._is_bound(places), np.full(len(poles), limits.POLE_AIM * self.high)
        return [
            poles[i]
            for group in clusters(places, radii)
            for i in (group if bound[group[0]] else group[:1])
        ]

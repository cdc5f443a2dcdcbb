"""How the complex frequencies of the poles move with each parameter."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...arrays import UNKNOWN, Array, Complex, Float, Int
from ...physics.accuracy.convergence import Rows
from ...physics.poles.cavity import Tracked
from ...physics.poles.search import Found, ModeSearch
from ...physics.poles.secant import Zeros
from ...physics.status import Status
from ...study.grid import SAMPLE, Grid
from .. import differences, shifts
from ..differences import Cutoffs, Ladders, Samples

_LAST_STEP = 1e-11  # of the secant method, after which a pole is right to rounding


@dataclass(frozen=True)
class _Poles:
    """Those of one cavity as a `differences.Function`: their imaginary, and then real parts.

    Each row has one of the sample's `derivatives`.
    """

    sample: Grid
    search_of: Callable[[Grid], ModeSearch]
    tracked: Tracked
    wanted: Int[Array, " pole"]  # among the tracked zeros
    unshifted: dict[tuple[int, ...], Tracked] = field(default_factory=dict)  # by their cutoffs

    def _moved(self, start: Tracked, sample: Grid, cutoffs: tuple[int, ...]) -> Tracked:
        search = self.search_of(sample.select({SAMPLE: 0}))
        return start.moved(search.for_slopes(self.tracked.cavity, cutoffs), _LAST_STEP)

    def _zeros(self, name: str, offsets: Array, cutoffs: tuple[int, ...]) -> list[Zeros]:
        if cutoffs not in self.unshifted:
            self.unshifted[cutoffs] = self._moved(self.tracked, self.sample, cutoffs)
        centre = self.unshifted[cutoffs]
        found = [centre.zeros]
        for offset in offsets[:, None]:
            sample = None if np.isnan(offset).all() else shifts.shifted(self.sample, name, offset)
            found.append(self._moved(centre, sample, cutoffs).zeros if sample else found[-1])
        return found

    def at(self, rows: Rows, offsets: Float[Array, "place row"], cutoffs: Cutoffs) -> Samples:
        names = (self.sample.derivatives[row] for row in rows)
        found = np.array(list(map(self._zeros, names, offsets.T, map(tuple, cutoffs.T.tolist()))))
        places, errors = found[..., self.wanted].transpose(2, 1, 3, 0)
        places = np.where(np.isfinite(errors), places, UNKNOWN)
        values = np.concatenate([places.imag, places.real], axis=1)
        is_solved, every = ~np.isnan(places.sum(axis=1)), np.ones(values.shape[1:], bool)
        ranks = every * (np.arange(len(every)) // len(self.wanted))[:, None]  # the widths first
        return Samples(values, every, ranks, is_solved, np.zeros(len(rows), bool))


def _of_cavity(
    poles: _Poles, search: ModeSearch, error: float
) -> tuple[Complex[Array, "pole wrt"], bool]:
    """The slopes of poles that have this error, and whether any has not settled."""
    cavity, count = poles.tracked.cavity, len(poles.sample.derivatives)
    noise = differences.noise_of(np.array([cavity.method.code]))
    steps = shifts.steps(poles.sample, noise, np.maximum([search.tolerance], error))
    least = differences.strides_of(search.real, search.settings)
    own, strides = (np.tile(each, (count, 1)).T for each in (cavity.cutoffs, least))
    found = differences.slopes(
        poles, steps, Ladders(own, strides, np.full(count, search.real.channels))
    )
    imaginary, real = np.split(found.values, 2)
    return real + 1j * imaginary, bool(found.is_unsettled.any())


def with_slopes(
    found: Found, sample: Grid, search: ModeSearch, search_of: Callable[[Grid], ModeSearch]
) -> Found:
    """The modes that a `search` has found in a one-point sample, each with its derivatives."""
    poles, status = list(found.poles), found.status
    sample = shifts.along_one_dimension(sample, np.zeros(1, int))
    for tracked in {id(each.among): each.among for each in poles}.values():
        assert tracked
        own = {number: each for number, each in enumerate(poles) if each.among is tracked}
        function = _Poles(sample, search_of, tracked, np.array([x.number for x in own.values()]))
        slopes, is_unsettled = _of_cavity(function, search, max(x.error for x in own.values()))
        status |= Status.NOT_CONVERGED * is_unsettled
        for (number, pole), each in zip(own.items(), slopes, strict=True):
            poles[number] = pole._replace(slopes=each)
    return found._replace(poles=poles, status=status, solves=sum(search.tally))

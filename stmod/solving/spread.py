"""Average a point's powers over Gaussians in wavelength and angle.

A smooth spectrum takes Gauss–Hermite rules. For fringes and kinks, the range is cut into
Gauss–Legendre panels, which are halved until the mean meets the tolerance. They end at the rows of
tables, at Wood anomalies and at critical angles. A tail past grazing incidence is cut off, and its
weight counts as error. The δε of a bulk sound is taken at the central wavelength.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import UNKNOWN, Array, Float, Int
from ..physics.accuracy import routing
from ..physics.accuracy.thresholds import AMPLE_CUTOFF
from ..physics.lattice.problem import Problem
from ..physics.scatter import scatter
from ..physics.solution import Pieces, Solution
from ..physics.status import Status
from ..study.variables import FULL_WIDTH
from .batches import Batch
from .spread_lines import Lines
from .spread_rule import ERROR, expected_nodes, means, widened

TOLERANCE_AT_A_CUTOFF = 1e-6  # the photon defect that such a point is allowed
_SHARE = 0.25  # of the tolerance, for the samples and for an inner average; the rest is the outer
_ORDERS_AT_ONCE = 1 << 16  # samples × orders, each of which takes about a kilobyte

# The columns of a sample. Its totals follow, and then a block for each order that carries power.
_FAILED, _FLAGS, _WEIGHT = ERROR + 1, slice(2, 2 + len(Status)), 2 + len(Status)
_BLOCK = 2 * (1 + 16)  # on each side, the power and the Mueller matrix
_OF_GROWTH = np.uint32(Status.UNSTABLE | Status.NOT_CONVERGED)  # too costly but at the centre
_BITS = np.array(list(Status), np.uint32)


def averaged(batch: Batch, widths: Float[Array, "2 point"]) -> Pieces:
    """Yield groups of rows, each with its solution averaged over the spreads.

    `widths` are full ones at half maximum: as a share of the wavelength, and in radians.
    """
    for rows, some, at_once in _groups(batch, widths):
        with np.errstate(all="ignore"):
            solution = centre = _with_mueller(some, some.problem, some.tolerance, only_lit=False)
            if widths[:, rows].any():
                lines = Lines.through(some.problem, widths[:, rows] / FULL_WIDTH)
                solution = _Average(some, at_once).over(lines)
                solution.status[:] |= _own_flags(centre, some.tolerance) & _OF_GROWTH
        if some.problem.stack.below.tensor:
            solution.mueller[1] = np.nan
        solution.amplitudes[:] = UNKNOWN
        yield rows, solution


def expected_samples(batch: Batch, widths: Float[Array, "2 point"]) -> Float[Array, " point"]:
    """How many plain solves each point takes. A narrow line, which is not foreseen, takes more."""
    count = np.full(len(batch.problem), 1.0 if batch.problem.stack.is_incoherent else 2.0)
    for rows, some, _ in _groups(batch, widths):
        if widths[:, rows].any():
            with np.errstate(all="ignore"):
                lines = Lines.through(some.problem, widths[:, rows] / FULL_WIDTH)
                inner = [lines.crossing(lines.owner, 0 * rows)] if lines.across.any() else []
                for each in (lines, *inner):
                    count[rows] *= expected_nodes(*each.features(), _SHARE * _tolerance(some))
    return count


def _tolerance(batch: Batch) -> Float[Array, " point"]:
    return np.where(batch.settings.is_automatic, batch.tolerance, TOLERANCE_AT_A_CUTOFF)


def _own_flags(solution: Solution, tolerance: Array) -> Int[Array, " point"]:
    """Without the one for its error, which matters only as a part of the mean error."""
    return solution.status & ~((solution.error > tolerance) * np.uint32(Status.NOT_CONVERGED))


def _groups(batch: Batch, widths: Array) -> Iterator[tuple[Array, Batch, int]]:
    """Rows that are alike in their faces and spreads, and how many samples to solve at once."""
    kinds = (widths[0] > 0) + 2 * (widths[1] > 0)
    for alike in routing.kinds(batch.problem):
        problem, tolerance = batch.problem.take(alike), batch.tolerance[alike]
        cutoffs = routing.estimate(problem, batch.settings, tolerance).cutoffs
        at_once = max(1, int(_ORDERS_AT_ONCE / (2 * cutoffs + 1).prod(axis=1).max()))
        for kind in np.unique(kinds[alike]):
            same = alike[kinds[alike] == kind]
            for rows in np.split(same, range(at_once, len(same), at_once)):
                own = {"problem": batch.problem.take(rows), "tolerance": batch.tolerance[rows]}
                yield rows, replace(batch, rows=batch.rows[rows], **own), at_once


def _lit(pieces: list[tuple[Array, Solution]]) -> list[int]:
    """The highest number along each axis of an order that carries power, in any polarization."""
    lit = [
        x.truncation.index[:, (np.abs([x.power, x.mueller[:, 0]]) > 0).any(axis=(0, 1, 2))]
        for _, x in pieces
    ]
    return list(np.abs(np.hstack(lit)).max(axis=1, initial=0).tolist())


def _with_mueller(batch: Batch, problem: Problem, tolerance: Array, only_lit: bool) -> Solution:
    """The solution for the points' own light, with the matrices, errors and flags of s and p."""
    pieces = list(scatter(problem, batch.settings, tolerance, with_mueller=True))
    is_cut = only_lit and not problem.stack.is_incoherent
    return Solution.joined(pieces, len(problem), 1, _lit(pieces) if is_cut else None)


@dataclass
class _Average:
    """Averages the solutions of a batch, whose numbers it lays out as the columns of a table."""

    batch: Batch
    at_once: int
    blocks: dict[tuple[int, ...], int] = field(default_factory=dict)  # by the numbers of an order

    def __post_init__(self) -> None:
        self.tolerance, layers = _tolerance(self.batch), len(self.batch.problem.stack.layers)
        self.most = np.zeros((len(self.tolerance), 3 + 2 * self.batch.problem.rank), int)
        self.first_block = _WEIGHT + len(Solution.QUADRATIC) + layers

    def over(self, lines: Lines) -> Solution:
        """The solution averaged along these lines, with its error and flags."""
        sums = widened(
            self._means(lines, 1 - 2 * _SHARE), self.first_block + _BLOCK * len(self.blocks)
        )
        weight, (count, _) = sums[:, _WEIGHT], sums.shape
        method, opaque, leaks = self.most[:, :3].T
        cutoffs, used = np.hsplit(self.most[:, 3:], 2)
        layers = len(lines.problem.stack.layers)
        solution = Solution.allocate(
            count, tuple(cutoffs.max(axis=0).tolist()), 1, layers, mueller=True
        )
        values = sums[:, _WEIGHT + 1 :] / weight[:, None]
        for name in Solution.QUADRATIC:
            target = getattr(solution, name)
            own, values = np.hsplit(values, [target.size // count])
            target[:] = own.reshape(target.shape)
        solution.method[:], solution.cutoffs[:] = method, cutoffs
        solution.opaque[:], solution.conserving[:] = opaque, leaks == 0
        solution.unused[:] = used == 0

        orders = np.zeros((2, _BLOCK // 2, *solution.power.shape[1:]))
        for at, key in enumerate(map(tuple, solution.truncation.index.T.tolist())):
            if (block := self.blocks.get(key)) is not None:
                own = values[:, _BLOCK * block : _BLOCK * (block + 1)]
                orders[..., at] = own.T.reshape(2, -1, count)
        orders[:, :, ~solution.held(solution)] = np.nan
        solution.power[:], solution.mueller[:] = orders[:, 0], orders[:, 1:]

        # The weight that is missing is that of light which does not exist, or was not solved.
        solution.error[:] = sums[:, ERROR] / weight + np.abs(1 - weight)
        matters = sums > _SHARE * self.tolerance[:, None]
        solution.status[:] = (matters[:, _FLAGS] * _BITS).sum(axis=1)
        solution.discard(failed := matters[:, _FAILED], 0)
        solution.error[failed] = np.nan
        solution.flag(solution.error > self.tolerance, Status.NOT_CONVERGED)
        return solution

    def _means(self, lines: Lines, share: float) -> Float[Array, "line column"]:
        def functions(line: Array, x: Array) -> Array:
            if lines.across.any():
                return self._means(lines.crossing(line, x), _SHARE)
            return self._samples(lines, lines.owner[line], lines.places(line, x))

        tolerance = share * self.tolerance[lines.owner]
        return means(functions, *lines.features(), tolerance, slice(_WEIGHT, None), self.at_once)

    def _samples(self, lines: Lines, owner: Int[Array, " place"], places: Array) -> Array:
        exists = lines.exists(owner, places)
        if not exists.any():
            return np.zeros((len(exists), self.first_block))
        owner, tolerance = owner[exists], _SHARE * self.batch.tolerance[owner[exists]]
        # A probe would skip the check that acquits an ample cutoff.
        is_probe = (self.batch.settings.cutoffs[0] or 0) <= AMPLE_CUTOFF
        problem = replace(lines.moved(owner, places[:, exists]), is_probe=is_probe)
        found = _with_mueller(self.batch, problem, tolerance, only_lit=True)
        for each in problem.stack.dispersions:
            known = each.knows(
                problem.omega, problem.frequency_scale
            )  # the solver takes it as given
            found.flag(~known, Status.OUTSIDE_MATERIAL_DATA)
        marks = found.method, found.opaque, ~found.conserving, found.cutoffs
        np.maximum.at(self.most, owner, np.column_stack([*marks, ~found.unused]))

        failed = np.isnan(found.reflected)
        error = np.where(failed, 1, np.minimum(np.nan_to_num(found.error), 1))
        totals = np.column_stack([~failed, *(getattr(found, x) for x in Solution.QUADRATIC)])
        totals[failed] = 0
        lit = np.flatnonzero(
            (np.abs(found.power) > 0).any(axis=(0, 1)) | (found.mueller[:, 0] > 0).any(axis=(0, 1))
        )
        keys = map(tuple, found.truncation.index[:, lit].T.tolist())
        blocks = [self.blocks.setdefault(key, len(self.blocks)) for key in keys]
        values = np.zeros((len(owner), self.first_block + _BLOCK * len(self.blocks)))
        flags = _own_flags(found, tolerance)[:, None] & _BITS != 0
        values[:, : self.first_block] = np.column_stack([error, failed, flags, totals])
        for at, block in zip(lit, blocks, strict=True):
            own = np.concatenate([found.power[:, None, :, at], found.mueller[..., at]], axis=1)
            np.copyto(own, 0, where=np.isnan(own[:, :1]) | failed)
            start = self.first_block + _BLOCK * block
            values[:, start : start + _BLOCK] = own.reshape(_BLOCK, -1).T
        if exists.all():
            return values
        everywhere = np.zeros((len(exists), values.shape[1]))
        everywhere[exists] = values
        return everywhere

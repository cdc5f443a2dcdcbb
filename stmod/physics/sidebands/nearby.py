"""Points that are a small step from an origin, solved with its modes and its factorization.

In a layer of thickness L the fields obey ∂A = iLPh and ∂h = iLQA, across a unit length. The change
of LP and LQ times the origin's field is a source, and so are the changes of the sheets and of the
outer media. The origin's stack answers those. That is exact to first order in the step, which is
all that a derivative needs, and it takes no formula for any one parameter.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Bool, Complex, Int
from ..batch import agreed, in_agreement
from ..lattice.problem import Problem
from ..lattice.truncation import Truncation
from ..media.blocks import Blocks, Matrix, plus_one, scaled, times
from ..media.slab_modes import SlabModes, X
from ..sample.stack import Layer
from ..solution import Pieces, Solution
from . import route
from .far_field import Part
from .iteration import Iteration, Scattered, Sources
from .sample import Sample
from .slab import Slab
from .stack import Pair, StaticStack
from .views import of_points

_SLIGHT = 1e-3  # a larger change of a matrix is one of its basis, such as a turn or a new wall
_MANY = 12  # origins; from here on, a call costs less than to copy their matrices
_SHORT = 0.1  # across a shorter step, the difference of two exponentials would lose digits


class _Matrices(NamedTuple):
    """All that makes up the static problem of a sample, over its functions along the faces."""

    tau: list[Pair]  # τ along the faces and τ_z⁻¹, of each distinct layer
    sheets: list[Matrix | None]
    incoming: Pair
    outgoing: Pair

    @classmethod
    def of(cls, sample: Sample) -> "_Matrices":
        has_normal = X in sample.at.components
        own = sample.layers.values()
        tau = [Pair(x.tangential, x.normal_inverse if has_normal else None) for x in own]
        return cls(tau, sample.static_sheets, sample.incoming, sample.outgoing)


def _is_near(new: Any, old: Any) -> Bool[Array, " #point"]:
    """Whether matrices, or lists and tuples of them, are in the same basis and differ slightly."""
    if type(new) is not type(old):
        return np.zeros(1, bool)
    if isinstance(new, list | tuple):
        return np.all(np.broadcast_arrays(np.ones(1, bool), *map(_is_near, new, old)), axis=0)
    if new is None:
        return np.ones(1, bool)
    is_dense = not isinstance(new, Blocks)
    new, old = (x if is_dense else x.data for x in (new, old))
    if new.shape[-3 + is_dense :] != old.shape[-3 + is_dense :]:
        return np.zeros(1, bool)
    joins = 1 - np.eye(new.shape[-1]) * is_dense  # a faint pattern hides beside the diagonal
    change, size = (np.abs(x * joins).max(axis=(-2, -1)) for x in (new - old, old))
    is_slight = change <= _SLIGHT * size
    return np.asarray(is_slight.reshape(len(is_slight), -1).all(axis=1))


def _layers(sample: Sample) -> tuple[Layer, ...]:
    return sample.harmonics.problem.stack.layers


def _operators_of(sample: Sample) -> list[Pair]:
    """LQ, which acts on A, and LP, which acts on h, of each distinct layer."""
    gradient, curl, found = sample.at.gradient, sample.at.curl, []
    across: Matrix = Blocks(0 * (gradient @ gradient.mT).data)
    rows = np.ones(sample.incident.shape[2])
    for layer, eps in sample.layers.items():
        if X in sample.at.components:
            across = gradient @ eps.normal_inverse @ gradient.mT
        both = eps.tangential - curl.mT @ curl, plus_one(-across)
        found.append(Pair(*(scaled(layer.thickness[:, None, None] * rows, x) for x in both)))
    return found


def _means(step: Array, first: Array, last: Array) -> Array:
    """The mean of an exponential, from its values at both ends and the step of its exponent."""
    found, is_short = (last - first) / step, np.abs(step) < _SHORT
    step, first = step[is_short], np.broadcast_to(first, found.shape)[is_short]
    found[is_short] = first * np.where(step == 0, 1, np.expm1(step) / step)
    return np.asarray(found)


def _weights(kappa: Array, thickness: Array, arriving: Array) -> Pair:
    """What each entry of `_in_modes` adds to the wave of its row that leaves at the top or bottom.

    Each is the integral across the layer of that mode times the origin's field in another.
    """
    x = 1j * kappa[..., None] * thickness[:, None, None, None]
    ends, arriving = np.exp(x), 0.5j * arriving[:, :, None]
    back = _means(x + x.mT, np.ones(1), ends * ends.mT)[..., None] * arriving
    onward = _means(x.mT - x, ends, ends.mT)[..., None] * arriving[..., ::-1]
    return Pair(
        (onward + back) / kappa[..., None, None], (onward - back) * kappa[:, :, None, :, None]
    )


@dataclass(frozen=True)
class _Origin:
    """The solved field of some points in one sector, and what their neighbours need of it."""

    sample: Sample
    iteration: Iteration
    field: Scattered

    @cached_property
    def _matrices(self) -> _Matrices:
        return _Matrices.of(self.sample)

    @cached_property
    def _operators(self) -> list[Pair]:
        return _operators_of(self.sample)

    @cached_property
    def _across(self) -> list[Any]:
        """For a modulated layer the modal parts of A and h along z, and for others `_weights`."""
        found, sample = list[Any](), self.sample
        for j, layer in enumerate(_layers(sample)):
            if slab := self.iteration.slabs.get(j):
                own = slab.driven(slab.eps.sources(self.field.inside[j]))
                amplitudes = slab.amplitudes(self.field.waves.arriving[j], own)
                found.append([amplitudes, slab.fluxes(amplitudes, own)])
            else:
                kappa, arriving = sample.modes[layer].kappa, self.field.waves.arriving[j]
                found.append(_weights(kappa, layer.thickness, arriving))
        return found

    def reaches(self, sample: Sample, which: Int[Array, " point"]) -> bool:
        """Whether the points of a `sample` are near enough to these of its own."""
        slabs, sheets = self.iteration.slabs, self.iteration.sheets
        modulated = {
            j for j, each in enumerate(_layers(sample)) if sample.layers[each].is_modulated
        }
        is_alike = modulated <= slabs.keys() and sample.modulated_sheets.keys() == sheets.keys()
        if not is_alike or sample.incident.shape[1:] != self.sample.incident.shape[1:]:
            return False
        is_near = _is_near(_Matrices.of(sample), of_points(self._matrices, which))
        for j in slabs:
            is_near = is_near & (_layers(self.sample)[j].thickness[which] > 0)
        return bool(agreed(is_near))

    def _in_layers(
        self, sample: Sample, which: Int[Array, " point"], stack: StaticStack
    ) -> tuple[dict[int, Slab], Sources]:
        """The slabs of such points, and the sources that the changes of their layers make."""
        new, old = _operators_of(sample), of_points(self._operators, which)
        changes = dict(zip(sample.layers, zip(new, old, strict=True), strict=True))
        layers, slabs, inside, emitted = _layers(sample), {}, {}, {}
        for j, across in enumerate(of_points(self._across, which)):
            modes, thickness = stack.modes[j], _layers(self.sample)[j].thickness[which]
            of_a, of_h = both = _in_modes(*changes[layers[j]], modes)
            if slab := self.iteration.slabs.get(j):
                stretch = layers[j].thickness / thickness
                slabs[j] = Slab(sample.layers[layers[j]], modes, thickness, slab.basis, stretch)
                scale = 1 / thickness[:, None, None, None]
                inside[j] = Pair(times(of_a, across[0]) * scale, times(of_h, across[1]) * -scale)
            else:
                emitted[j] = _emitted(both, across)
        return slabs, Sources([], emitted, inside)

    def solve(self, sample: Sample, which: Int[Array, " point"], residual: float) -> Scattered:
        """The field of such points."""
        stack, waves = of_points(self.iteration.stack, which), of_points(self.field.waves, which)
        slabs, given = self._in_layers(sample, which, stack)
        old, leaving = of_points(self._matrices, which), waves.arriving[-1][..., :1]

        def changed(new: Any, old: Any, fields: Array) -> Array:
            return np.asarray(times(new - old, fields))

        jumps = [
            None if now is None else Pair(0, -changed(now, then, fields.potential))
            for now, then, fields in zip(sample.static_sheets, old.sheets, waves.below, strict=True)
        ]
        beneath = Pair(*map(changed, sample.outgoing, old.outgoing, (leaving, leaving)))
        of_a, of_h = map(changed, sample.incoming, old.incoming, waves.above[0])
        inside = {j: {k: x[which] for k, x in own.items()} for j, own in self.field.inside.items()}
        return replace(sample.joined(stack, slabs), is_reused=True).solve(
            sample.incident - (of_a - of_h) / 2,
            residual,
            given._replace(jumps=jumps, beneath=beneath),
            Scattered(waves, inside, self.field.residual[which]),
        )


def _in_modes(new: Pair, old: Pair, modes: SlabModes) -> Pair:
    """The changes of LQ and of LP, as matrices over the modes."""
    return Pair(
        times(modes.from_magnetic, times(new.potential - old.potential, modes.potential)),
        times(modes.from_potential, times(new.magnetic - old.magnetic, modes.magnetic)),
    )


def _emitted(changes: Pair, weights: Pair) -> Complex[Array, "point sideband mode 2"]:
    """The waves that those changes send out through the top of a layer, and through its bottom."""
    rows = ((x.dense() if isinstance(x, Blocks) else x)[..., None, :] for x in changes)
    of_a, of_h = map(times, rows, weights)
    return np.asarray(of_a + of_h)[..., 0, :]


def covers(problem: Problem) -> Bool[Array, " #point"]:
    """The points whose neighbours it can solve."""
    return np.asarray(route.covers(problem) & (not problem.stack.rides))


def solve(
    problem: Problem, truncation_of: Callable[[Problem], Truncation], residual: float
) -> Pieces:
    """The solutions of the origins among the points, and of the neighbours that those reach."""
    assert problem.neighbours
    is_shifted, families = problem.neighbours.is_shifted, problem.families
    origins = np.flatnonzero(~is_shifted)

    def of_origins(rows: Array) -> tuple[Solution, list[_Origin]]:
        some = problem.take(origins[rows])
        whole, lit = route.samples_of(some, truncation_of(some))
        pairs = ((each, replace(each.iteration(), is_reused=True)) for each in lit)
        found = [_Origin(x, own, own.solve(x.incident, residual)) for x, own in pairs]
        parts = [Part(each.sample, each.field) for each in found]
        return route.solution_of(whole, parts, residual), found

    for rows, (solution, found) in in_agreement(of_origins, len(origins)):
        yield origins[rows], solution
        places = np.full(families.max() + 1, -1)
        places[families[origins[rows]]] = np.arange(len(rows))
        others = np.flatnonzero(is_shifted & (places[families] >= 0))
        neighbours = _neighbours(problem.take(others), found, places[families[others]], residual)
        yield from ((others[some], own) for some, own in neighbours if own)


def _neighbours(
    problem: Problem, origins: list[_Origin], which: Int[Array, " point"], residual: float
) -> Iterator[tuple[Array, Solution | None]]:
    """Groups of points with their solution, or with None if their origins do not reach them."""
    # Many origins take one neighbour each at a time, in turns, so that their matrices need no copy.
    places = np.argsort(which, kind="stable")
    turns = np.empty_like(which)
    turns[places] = np.arange(len(which)) - np.searchsorted(which[places], which[places])

    def of_rows(rows: Array) -> Solution | None:
        agreed(turns[rows] * (len(origins[0].field.residual) >= _MANY))
        whole, lit = route.samples_of(problem.take(rows), origins[0].sample.harmonics.truncation)
        pairs = list(zip(origins, lit, strict=False))
        if len(lit) != len(origins) or not all(x.reaches(own, which[rows]) for x, own in pairs):
            return None
        parts = [Part(own, x.solve(own, which[rows], residual)) for x, own in pairs]
        return route.solution_of(whole, parts, residual)

    return in_agreement(of_rows, len(problem))

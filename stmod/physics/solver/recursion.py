"""Join the waves of every medium of a stack, from the bottom up. Theory, "Layers".

Let the columns of A hold the tangential fields of all solutions that the stack below a face allows,
and those of U and D the same for the waves that go up and down in the layer above it. The equation
U·X + D = A·Y on that face gives X and Y, and U·X + D on the layer's top face is the next A. X and Y
do not depend on the source, so they serve any light, and also currents on the faces.
"""

from __future__ import annotations  # those of inner functions would cost time on every call

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy

from ...arrays import Array, Complex, Float, Int
from ..batch import agreed, diagonal, log_det
from ..faces.conducting_sheet import SheetCondition
from ..lattice.harmonics import Harmonics
from ..media.modes import Modes
from ..media.surface import DOWN
from ..sample.stack import Layer
from .expansion import Expansion

_LEAST_PIVOT = 1e-9  # over the largest; below it a system of modes may have lost rank
_RANK = 1e-15  # the singular value, over the largest, that least squares still counts

Tangential: TypeAlias = Complex[Array, "point component source"]  # fields on one face


class Weighted(NamedTuple):
    """The `Modes` of one medium, with the amplitude of each member for each source."""

    waves: Any  # some kind of `Modes`
    weights: Complex[Array, "point member source"]

    @property
    def tangential_fields(self) -> Tangential:
        """The tangential fields of the weighted sum, on the face that it leaves."""
        return np.asarray(self.waves.tangential_fields @ self.weights)


@dataclass(frozen=True)
class StackField:
    """The field throughout a stack, for each source. Item j of each list belongs to face j."""

    expansion: Expansion
    incident: Weighted
    up: list[Weighted]
    down: list[Weighted]
    tangential_above: list[Tangential]  # of the whole field, just above the face
    tangential_below: list[Tangential]

    @property
    def harmonics(self) -> Harmonics:
        """The orders in which the field is expanded."""
        return self.expansion.harmonics

    def mixed(self, weights: Complex[Array, "point source"]) -> "StackField":
        """The field of a single source, which is the sum of its sources with these weights."""
        column = weights[..., None]
        (incident,), up, down = (
            [Weighted(x.waves, x.weights @ column) for x in each]
            for each in ([self.incident], self.up, self.down)
        )
        above = [each @ column for each in self.tangential_above]
        below = [each @ column for each in self.tangential_below]
        return StackField(self.expansion, incident, up, down, above, below)

    def beside(self, side: int) -> list[Tangential]:
        """The tangential fields on one side of each face. Only a sheet makes the sides differ."""
        faces = zip(
            self.tangential_above, self.tangential_below, self.expansion.sheets, strict=True
        )
        return [below if sheet and side == DOWN else above for above, below, sheet in faces]

    def fluxes(self, side: int) -> Float[Array, "point face"]:
        """The photons of the first source that pass down on one side of each face: −Re Σ ψ* q."""
        rows = np.stack([self.harmonics.split(each)[..., 0] for each in self.beside(side)], axis=1)
        return np.asarray(-(rows[:, :, :, 0].conj() * rows[:, :, :, 1]).real.sum(axis=(2, 3)))


def _least_squares(system: Array, sources: Array) -> Array:
    """The best solution of a system in which orders too fine for the rows have no unknown."""
    if system.shape[0] == system.shape[1]:
        factors, _, solved, failed = scipy.linalg.lapack.zgesv(system, sources)
        pivots = np.abs(factors.diagonal())
        if not failed and pivots.min() > _LEAST_PIVOT * pivots.max():
            return np.asarray(solved)
    if not (np.isfinite(system).all() and np.isfinite(sources).all()):
        raise np.linalg.LinAlgError("the system is singular")
    return np.asarray(scipy.linalg.lstsq(system, sources, _RANK, lapack_driver="gelsy")[0])


def _solve_each(systems: Array, sources: Array, rows: Int[Array, " row"], lenient: bool) -> Array:
    """The solution of these rows of each system. Missing members get the weight 0."""
    if len(rows) < systems.shape[1]:
        systems, sources = systems[:, rows], sources[:, rows]
    solved = np.zeros((len(systems), systems.shape[2], sources.shape[2]), complex)
    present = np.asarray(systems.any(axis=1))
    if not lenient:
        members = agreed(present)
        solved[:, members] = np.linalg.solve(
            systems if members.all() else systems[..., members], sources
        )
        return solved
    for point, whole in enumerate(np.asarray(present.all(axis=1)).tolist()):
        own = slice(None) if whole else present[point]
        solved[point, own] = _least_squares(systems[point][:, own], sources[point])
    return solved


class _Answer(NamedTuple):
    """How a face answers the fields that arrive on it from above."""

    arriving: Tangential
    back: Complex[Array, "point member source"]  # the weights of the waves that go up from it
    onward: Complex[Array, "point member source"]  # and of the solutions that are allowed below


class _Face:
    """The conditions between the waves `up` from a face, and the solutions `allowed` below it.

    Where one side has an admittance its weights are eliminated, which halves the system.
    """

    def __init__(self, expansion: Expansion, face: int, allowed: Tangential) -> None:
        self.harmonics, self.up, self.allowed = expansion.harmonics, expansion.up[face], allowed
        self.sheet: SheetCondition | None = expansion.sheets[face]
        self.lenient = expansion.curvilinear and not self.harmonics.problem.continuation
        self.admittance = None if self.sheet else self.up.admittance
        if self.admittance is None and not self.sheet and face == len(expansion.up) - 1:
            self.admittance = expansion.down[face].admittance

    def _potentials(self, fields: Tangential) -> Array:
        return self.harmonics.split(fields)[:, :, 0].reshape(len(fields), -1, fields.shape[2])

    def _excess(self, fields: Tangential) -> Array:
        """The part of their second rows that the admittance does not explain."""
        rows = self.harmonics.split(fields)
        excess = rows[:, :, 1] - self.admittance * rows[:, :, 0]
        return np.asarray(excess).reshape(len(fields), -1, fields.shape[2])

    def system(self) -> Complex[Array, "point row unknown"]:
        """The matrix of its conditions."""
        up = self.up
        if self.admittance is not None:
            return self._excess(up.tangential_fields if up.admittance is None else self.allowed)
        system = np.concatenate([up.tangential_fields, -self.allowed], axis=2)
        if self.sheet:
            system *= self.sheet.weights
            system[..., up.tangential_fields.shape[2] :] -= self.sheet.jump(self.allowed)
        return system

    def answer(self, arriving: Tangential) -> _Answer:
        """The waves that leave the face, for each of the fields that arrive."""
        harmonics, up, system = self.harmonics, self.up, self.system()
        if self.admittance is None:
            sources = -arriving * self.sheet.weights if self.sheet else -arriving
            solved = _solve_each(system, sources, harmonics.live_rows, self.lenient)
            return _Answer(arriving, *np.split(solved, [up.tangential_fields.shape[2]], axis=1))
        rows = np.flatnonzero(np.tile(harmonics.present, harmonics.channels))
        solved = _solve_each(system, self._excess(arriving), rows, self.lenient)
        if up.admittance is None:
            onward = self._potentials(arriving) - self._potentials(up.tangential_fields) @ solved
            return _Answer(arriving, -solved, onward)
        back = self._potentials(self.allowed) @ solved - self._potentials(arriving)
        return _Answer(arriving, back, solved)

    def seen_above(self, below: Tangential) -> Tangential:
        """The fields just above the face that go with these just below it."""
        return below + self.sheet.jump(below) / self.sheet.weights if self.sheet else below


class JoinedStack:
    """A stack whose media are joined, and which can then be solved for one source after another.

    Each face below the top has answered every wave that can arrive on it. The modes and those
    answers are kept, so a new source takes at most one linear solve on each face.
    """

    def __init__(self, expansion: Expansion) -> None:
        self.expansion, self.harmonics = expansion, expansion.harmonics
        ups, downs, layers = expansion.up, expansion.down, self.harmonics.problem.stack.layers

        @cache
        def across(waves: Modes, other: Modes, layer: Layer) -> Tangential:
            return waves.on(other.surface, layer.thickness[:, None])

        # Item j belongs to the layer j, between the faces j and j + 1.
        self._rising = [across(*each) for each in zip(ups[1:], downs, layers, strict=False)]
        self._answers: list[_Answer] = []
        self._faces = [_Face(expansion, len(layers), downs[-1].tangential_fields)]
        for j in reversed(range(len(layers))):
            answer = self._faces[-1].answer(across(downs[j], ups[j + 1], layers[j]))
            allowed = downs[j].tangential_fields + self._rising[j] @ answer.back
            self._answers.append(answer)
            self._faces.append(_Face(expansion, j, allowed))
        self._answers.reverse()
        self._faces.reverse()

    def log_det(self) -> Complex[Array, " point"]:
        """log det of the conditions on all faces, in the modes as each medium scales them."""
        return np.asarray(sum(log_det(face.system()) for face in self._faces))

    def lit(self, orders: Int[Array, " incident"] | None = None, both: bool = False) -> StackField:
        """The field under light that arrives in each of these orders, by default in order 0.

        The light has the points' own polarization, and is divided by its largest modulus on the
        top face. With `both`, the sources are those of s and then those of p.
        """
        expansion, problem = self.expansion, self.harmonics.problem
        waves = expansion.incident(orders)
        weights = diagonal(np.exp(1j * waves.kappa.real * expansion.cut.offsets[0]))
        if both:
            weights = np.block([[weights, 0 * weights], [0 * weights, weights]])
        elif self.harmonics.channels == 2:
            channels = problem.sources or (~problem.is_p, problem.is_p)
            weights = np.concatenate([weights * each[:, None, None] for each in channels], axis=1)
        incident = Weighted(waves, weights)
        return self._carried_down(incident, self._faces[0].answer(incident.tangential_fields))

    def driven(self, jumps: list[Tangential]) -> StackField:
        """The field of currents on the faces, with no incident light.

        Across each face, the currents add one of the `jumps` to the fields on the way down.
        """
        rising = np.zeros((len(self.harmonics.problem), *jumps[0].shape[1:]), complex)
        own = []
        for j in reversed(range(len(jumps))):
            face = self._faces[j]
            answer = face.answer(jumps[j] - face.seen_above(rising))
            own.append((answer, rising))
            rising = self._rising[j - 1] @ answer.back if j else rising
        own.reverse()
        dark = np.zeros((len(rising), self.harmonics.channels, rising.shape[2]))
        top = own[0][0]._replace(arriving=0 * rising)
        return self._carried_down(Weighted(self.expansion.incident(), dark), top, own)

    def _carried_down(
        self, incident: Weighted, top: _Answer, own: Sequence[tuple[_Answer, Tangential]] = ()
    ) -> StackField:
        """The whole field, from that on the top face.

        `own` has for each face what the currents on it and below it send out, and their field
        that rises to it.
        """
        field = StackField(self.expansion, incident, [], [], [], [])
        arriving, back, onward = top
        for j, face in enumerate(self._faces):
            if j:
                arriving, back, onward = [each @ onward for each in self._answers[j - 1]]
            if j and own:
                back, onward = back + own[j][0].back, onward + own[j][0].onward
            field.up.append(Weighted(face.up, back))
            field.down.append(Weighted(self.expansion.down[j], onward))
            field.tangential_above.append(arriving + field.up[j].tangential_fields)
            field.tangential_below.append(face.allowed @ onward + (own[j][1] if own else 0))
        return field

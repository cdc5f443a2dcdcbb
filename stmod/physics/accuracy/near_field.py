"""E and H of one point, in every medium.

Every order shares the factor exp(i(k₀·r − ωt)), so the rest depends only on z and on the
phases of the lattice vectors.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import UNKNOWN, Array, Complex, Float
from ...threads import one_blas_thread
from ..lattice.harmonics import Harmonics
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs, Truncation
from ..media.chandezon import ChandezonModes
from ..media.modes import Places
from ..media.rayleigh import PlaneWaves
from ..media.surface import DOWN, Surface
from ..sample.stack import Stack
from ..solver.expansion import Expansion
from ..solver.recursion import StackField, Weighted
from . import cutoffs, flat
from . import thresholds as limits
from .convergence import Change, Sequences, converge
from .methods import CHANDEZON, METHODS, RAYLEIGH, Method

_PROBES = 7  # places along a period, at which the field is watched as the cutoff grows


def _specular(point: Problem) -> Harmonics:
    return Harmonics(point, Truncation.of((0,) * point.rank), 1)


def heights(point: Problem, phases: Float[Array, "axis place"]) -> Float[Array, "face place"]:
    """The height z of each face at these phases of the lattice vectors."""
    harmonics, stack = _specular(point), point.stack
    faces = zip(stack.levels[0], stack.faces, strict=True)
    return np.array([level + Surface.of(harmonics, face).at(phases) for level, face in faces])


@dataclass(frozen=True)
class NearField:
    """The waves in each medium of one point, which give its field anywhere."""

    point: Problem  # as it is solved, with stepped faces cut into layers
    top: float  # the height of its first face
    contents: list[list[tuple[Weighted, int]]]  # of each medium: waves, and the face they leave
    cutoffs: Cutoffs
    error: float = 0.0  # what the outermost orders leave on the faces
    doubtful: bool = False  # whether a large error also spoils the field outside the grooves
    holds_in_grooves: bool = True

    @classmethod
    def of(cls, field: StackField) -> "NearField":
        """The near field of a solved stack, taken to be exact."""
        contents = [[(field.incident, 0)], *([(down, j)] for j, down in enumerate(field.down))]
        for j, up in enumerate(field.up):
            contents[j].append((up, j))
        harmonics, top = field.harmonics, field.expansion.cut.offsets[0].item()
        return cls(harmonics.problem, top, contents, harmonics.truncation.cutoffs)

    def evaluate(
        self, phases: Float[Array, "axis place"], z: Float[Array, " z"]
    ) -> Complex[Array, "2 3 place z"]:
        """E and H for an incident amplitude of 1: of E for s, and of H for p."""
        stack, z = self.point.stack, z - self.top
        media = np.sum(z < heights(self.point, phases)[..., None], axis=0)
        total = np.zeros((2, 3, phases.shape[1], len(z)), complex)
        for medium in np.unique(media):
            across, up = np.nonzero(media == medium)
            touched, place = np.unique(up, return_inverse=True)
            for (waves, weights), face in self.contents[medium]:
                places = Places(phases, z[touched] - stack.levels[0, face], across, place)
                total[..., across, up] += waves.fields(weights[0, :, 0], places)
        if not self.holds_in_grooves:
            harmonics = _specular(self.point)
            for level, each in zip(stack.levels[0], stack.faces, strict=True):
                bottom, top = level + np.ravel(Surface.of(harmonics, each).span)
                total[..., (z > bottom) & (z < top)] = UNKNOWN
        return total / self.point.omega[0]


def trusted(stack: Stack) -> float:
    """The most that the outermost orders may hold before the field in the grooves is masked."""
    return limits.TRUSTED_AT_CORNERS if stack.has_corners else limits.TRUSTED_FIELD


def _unresolved(field: StackField, curvilinear: bool) -> float:
    """The most that the outermost harmonics hold, or that the fields jump by across a face."""
    harmonics = field.harmonics
    fields, sizes = [field.incident.tangential_fields] * curvilinear, [0.0]
    downs = field.down[:-1] if harmonics.problem.stack.conductor else field.down
    for waves, weights in field.up + downs:
        if isinstance(waves, PlaneWaves) and not curvilinear:  # they may cancel on the face
            slopes = weights.reshape(harmonics.channels, -1) * waves.kappa
            sizes.append(np.abs(slopes @ harmonics.cell.outermost.T).max())
            continue
        fields.append(waves.tangential_fields @ weights)
        if isinstance(waves, ChandezonModes):
            modal = weights[:, waves.plane_members :]
            fields += [waves.modes_at(np.array([[w]])) @ modal for w in limits.PROBED_DISTANCES]
    # At a corner the derivative is infinite, so only the potential can settle.
    rough = harmonics.problem.stack.has_corners
    sizes += [harmonics.tail(each, kinds=2 - rough).max() for each in fields]
    if curvilinear and not rough:
        faces = zip(field.beside(DOWN), field.tangential_below, strict=True)
        sizes += [np.abs(a - b).max() for a, b in faces]
    return float(np.max(sizes))


def _at_cutoffs(point: Problem, method: Method, at: Cutoffs) -> NearField:
    truncation, own_light = method.truncation(point, at), bool(point.stack.pillars)
    return _judged(method.engine.join(point, truncation, point.channels, own_light).lit(), method)


def of_mode(field: StackField, method: Method) -> NearField:
    """The near field of a mode, from what a random source drives beside its pole.

    It is scaled so that the largest of its tangential fields is 1.
    """
    size = max(np.abs(each).max() for each in field.tangential_above)
    return _judged(field.mixed(np.array([[1 / size]])), method)


def _judged(field: StackField, method: Method) -> NearField:
    point = field.harmonics.problem
    error = _unresolved(field, method.curvilinear)
    valid = method.name != "thin_sheet" and method.steepness(point)[0] <= 1
    holds = bool(valid and error <= trusted(point.stack))
    near = NearField.of(field)
    return replace(near, error=error, doubtful=method.curvilinear, holds_in_grooves=holds)


def _of_flat(point: Problem) -> NearField:
    plane, stack, specular = flat.flattened(point), point.stack, _specular(point).truncation
    if (stack.layers or stack.sheets or stack.is_anisotropic) and point.cos_theta[0] != 0:
        return NearField.of(RAYLEIGH.engine.join(plane, specular, 1 + stack.is_anisotropic).lit())
    # At grazing incidence the field in the layers is zero, or they are the medium above.
    below = replace(stack.below, tensor=None)
    bare = replace(plane, stack=Stack(stack.above, plane.stack.faces[:1], (), below))
    expansion = Expansion.of(bare, specular, 1, *RAYLEIGH.engine)
    r, t = flat.solve(point, specular.cutoffs).amplitudes[:, :1]
    incident = Weighted(expansion.incident(), np.ones((1, 1, 1)))
    above = [(incident, 0), (Weighted(expansion.up[0], r), 0)]
    contents = [above] * len(stack.faces) + [[(Weighted(expansion.down[0], t), 0)]]
    return NearField(point, 0.0, contents, specular.cutoffs)


def _beside_the_faces(near: NearField) -> Complex[Array, "2 3 place z"]:
    """The field at a few places just above the crests and just below the troughs."""
    stack, phases = near.point.stack, np.linspace(0, 2 * np.pi, _PROBES, endpoint=False)
    beside = stack.height[0] + limits.PROBED_DISTANCES[0]
    z = near.top + np.array([beside, stack.levels[0, -1] - beside])
    return near.evaluate(np.tile(phases, (near.point.rank, 1)), z)


def _ladders(point: Problem, method: Method, least: Cutoffs) -> list[list[int]]:
    """The cutoffs at which to try the near field. Most samples get only two, for an estimate."""
    stack = point.stack
    found = [cutoffs.ladder(stack, axis, point.channels) for axis in range(point.rank)]
    steepness = method.steepness(point)[0]
    if stack.pillars:  # all orders at once are too costly for any more than the far field had
        return [[least[0] - 2, least[0]], [least[1]], found[2]]
    if any(stack.used_axes):  # one step above the far field's, since more would take minutes
        steps = zip(least, found, strict=True)
        return [[x, int(cutoffs.STEP * x) + 1] if len(own) > 1 else own for x, own in steps]
    if stack.has_corners:
        highest = max(least[0], limits.FIELD_CUTOFF_AT_CORNERS)
        found[0] = [int(highest / limits.FIELD_STEP_AT_CORNERS), highest]
    elif steepness > 1:  # more plane waves would only diverge further, and fewer may do better
        lower = [x for x in found[0] if x <= least[0] - stack.stride(0)] or [0]
        found[0] = [*lower[0 if steepness > limits.FAR_FIELD_LIMIT else -1 :], least[0]]
    else:
        most = max(cutoffs.HIGHEST_SMOOTH / point.channels, found[0][1])
        found[0] = [x for x in found[0] if x <= most]
    return found


def near_fields(point: Problem, name: str, least: Cutoffs) -> tuple[NearField, list[NearField]]:
    """The field, and the same with fewer orders along each axis, by which to judge its error.

    It needs more orders than the far field, whose cutoffs are `least`.
    """
    with np.errstate(all="ignore"), one_blas_thread():
        point = point.with_idle_axes_at_rest()
        if flat.is_flat(point)[0]:
            return _of_flat(point), []
        method = METHODS.get(name) or (CHANDEZON if CHANDEZON.covers(point)[0] else RAYLEIGH)
        diverges = method is RAYLEIGH and method.steepness(point)[0] > limits.FAR_FIELD_LIMIT

        def change(_: Array, lower: NearField, upper: NearField) -> Change:
            size = np.abs(_beside_the_faces(upper) - _beside_the_faces(lower)).max()
            return Change(np.array([size]), lower)

        sequences = Sequences[NearField](
            lambda _, at: _at_cutoffs(point, method, at),
            change,
            lambda _, near: near.error,
        )
        start = np.array([least]) * (not diverges)
        ladders, aim = _ladders(point, method, least), np.array([limits.FIELD_AIM])
        (best,) = converge(sequences, ladders, start, aim)
        near = replace(best.result, doubtful=True) if diverges else best.result
        return near, [each.details for each in best.changes.values()]

"""The media above and below: which one the light leaves through, and its ε at each point."""

from collections.abc import Callable, Iterator
from functools import partial, reduce
from operator import or_
from typing import Any

import numpy as np
import scipy  # loads its parts only when they are first used

from ..arrays import Array
from ..errors import StudyError
from ..inputs.composites import Entry
from ..inputs.materials import Conductor, Constant, Material
from ..inputs.media import recorded_medium
from ..inputs.models import Model
from ..inputs.tensors import Anisotropic
from ..inputs.tree import Coordinate
from ..physics.sample.media import Medium, Tensor
from . import crystal_optics
from .result_arrays import ResultArrays

SIDES = ("above", "below")
# These name a side by the light that leaves through it, wherever each point's light comes from.
REFLECTED, TRANSMITTED = "reflected", "transmitted"
_OPAQUE = -1.0  # the ε that stands for a conductor, and for a point that a join left empty


def from_below(arrays: ResultArrays) -> bool | Array:
    """Whether the light arrives from below; an array only if the points differ in that."""
    given = [points for each, points in arrays.definitions if "side" in each.units]
    if not given:
        return False
    below = (arrays.variable("side") == "below").compute() & reduce(or_, given)
    if below.values.all() or not below.values.any():
        return bool(below.values.any())
    return arrays.aligned(below.dims, below.values)


def is_reflected(arrays: ResultArrays, side: str) -> bool | Array:
    """Whether the light that leaves on this side is the reflected light."""
    if side not in (*SIDES, REFLECTED, TRANSMITTED):
        raise StudyError(f"side: choose from above, below, reflected, transmitted, not {side!r}")
    return from_below(arrays) == (side == "below") if side in SIDES else side == REFLECTED


def choose(condition: bool | Array, read: Callable[[str], Array], yes: str, no: str) -> Array:
    """`read(yes)` where the condition holds, and else `read(no)`. It reads only what it needs."""
    if isinstance(condition, bool):
        return read(yes if condition else no)
    return np.where(condition, read(yes), read(no))


def permittivity(arrays: ResultArrays, side: str, frequency: Array) -> Array:
    """The complex ε at a frequency in gc. It is −1 for a conductor, and NaN if anisotropic."""
    return of_medium(
        arrays, side, frequency, complex, lambda eps: eps + 0j, crystal_optics.as_number
    )


def absorbs(arrays: ResultArrays, side: str) -> Array:
    """Whether the medium has loss or gain at the incident frequency, along any axis."""
    omega = arrays.in_gc("omega")
    return of_medium(arrays, side, omega, bool, lambda eps: eps.imag != 0, crystal_optics.absorbs)


def is_dispersive(arrays: ResultArrays) -> bool:
    """Whether the medium above or below is a material, whose ε may depend on the frequency."""
    return not all(_has_numbers(arrays, _coordinate_of(arrays, side)) for side in SIDES)


def of_medium(
    arrays: ResultArrays,
    side: str,
    frequency: Array,
    dtype: type,
    of_number: Callable[..., Array],
    of_tensor: Callable[..., Array],
    *arguments: Array,
) -> Array:
    """A function of the medium's ε and of the `arguments`, at each point.

    That is `of_tensor` where ε is a tensor, which it gets with two last axes of length 3, and
    `of_number` elsewhere.
    """

    def of_material(material: Material) -> Array:
        if not isinstance(material, Anisotropic):
            return of_number(_isotropic(arrays, material, frequency), *arguments)
        entries = (_entry(arrays, each, frequency) for each in material.entries)
        angles = (_number(arrays, each) for each in material.euler)
        function = partial(_with_tensor, of_tensor, material)
        return arrays.elementwise(function, *entries, *angles, *arguments, dtype=dtype)

    def of_side(side: str) -> Array:
        name = _coordinate_of(arrays, side)
        is_index = name.startswith("n_")
        if _has_numbers(arrays, name):
            return of_number(arrays[name] ** 2 if is_index else arrays[name], *arguments)
        found = of_number(np.array(_OPAQUE), *arguments)
        for material, points in _materials(arrays, name, is_index):
            found = np.where(points, of_material(material), found)
        return found

    if side in SIDES:
        return of_side(side)
    return choose(is_reflected(arrays, side) == from_below(arrays), of_side, "below", "above")


def _coordinate_of(arrays: ResultArrays, side: str) -> str:
    return arrays.either(f"eps_{side}", f"n_{side}")


def _has_numbers(arrays: ResultArrays, name: str) -> bool:
    return arrays.variable(name).dtype.kind in "fc"


def _materials(arrays: ResultArrays, name: str, is_index: bool) -> Iterator[tuple[Material, Array]]:
    """Those that the labels of a coordinate stand for, each with its points."""
    labels = arrays.loaded(name).astype(object)
    for definition, own in arrays.definitions:
        for label in dict.fromkeys(labels.flat):
            points = arrays.aligned(own.dims, own.values) & (labels == label)
            if points.any():  # never for the NaN that a join leaves
                yield recorded_medium(definition.typed(name, label), is_index), points


def _isotropic(arrays: ResultArrays, material: Material, frequency: Array) -> Array:
    if isinstance(material, Constant):
        return np.array(material.eps)
    if isinstance(material, Conductor):
        return np.array(_OPAQUE)
    function, values = material.permittivity, []
    if isinstance(material, Model):
        function = material.eps_with
        values = [_entry(arrays, each, frequency) for each in material.entries]
        values += [_number(arrays, each) for each in material.numbers]
    scale = arrays.terahertz_per_gc()
    return arrays.elementwise(function, abs(frequency), scale, *values, dtype=complex)


def _entry(arrays: ResultArrays, entry: Entry | Coordinate, frequency: Array) -> Array:
    """The ε of a part of a tensor or a mixture."""
    if isinstance(entry, Entry):
        return _isotropic(arrays, entry.material, frequency)
    if _has_numbers(arrays, entry):
        return arrays[entry] ** 2 if entry.kind.is_index else arrays[entry]
    eps = np.array(_OPAQUE)
    for material, points in _materials(arrays, entry, entry.kind.is_index):
        eps = np.where(points, _isotropic(arrays, material, frequency), eps)
    return eps


def _number(arrays: ResultArrays, number: float | Coordinate) -> Any:
    return arrays[number] if isinstance(number, Coordinate) else np.array(number)


def _with_tensor(function: Callable[..., Array], tensor: Anisotropic, *values: Array) -> Array:
    """`values` are its entries, its three angles, and then the function's further arguments."""
    count = len(tensor.entries)
    own = np.broadcast_arrays(*values[: count + 3])
    entries, angles = [each.ravel() for each in own[:count]], np.reshape(own[count:], (3, -1)).T
    if tensor.is_diagonal:
        entries = [entries[i] * (i == j) for i, j in np.ndindex(3, 3)]
    turn = scipy.spatial.transform.Rotation.from_euler("ZXZ", np.nan_to_num(angles), degrees=True)
    rotation = np.array([tensor.cut.rotation]) if tensor.cut else turn.as_matrix()
    eps = Tensor.of(list(map(Medium, entries)), rotation).turned(entries)
    return function(eps.reshape(*own[0].shape, 3, 3), *values[count + 3 :])

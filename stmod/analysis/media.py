"""The permittivities above and below, at the points of a result. Lazy if the result is."""

from collections.abc import Callable
from functools import partial, reduce
from operator import or_
from typing import Any

import numpy as np
import scipy  # loads its parts only when they are first used
import xarray as xr

from ..arrays import Array
from ..errors import StudyError
from ..inputs.materials import Conductor, Constant, Material
from ..inputs.tensors import Anisotropic, Entry, Model, Swept
from ..physics.sample.media import Medium, Tensor
from ..study import restore
from ..study.definition import definitions
from . import crystal_optics
from .coordinates import coordinate, terahertz_per_gc

SIDES = ("above", "below")
# These name a side by the light that leaves through it, wherever each point's light comes from.
BACK, ONWARD = "reflected", "transmitted"


def from_below(result: xr.Dataset) -> bool | xr.DataArray:
    """Whether the light arrives from below; an array only if the points differ in that."""
    given = [own for each, own in definitions(result) if "side" in each.units]
    if not given:
        return False
    below = (coordinate(result, "side") == "below") & reduce(or_, given)
    return below if below.any() and not below.all() else bool(below.any())


def goes_back(result: xr.Dataset, side: str) -> bool | xr.DataArray:
    """Whether the light that leaves on this side is the reflected light."""
    if side not in (*SIDES, BACK, ONWARD):
        raise StudyError(f"side: choose from above, below, {BACK}, {ONWARD}, not {side!r}")
    return from_below(result) == (side == "below") if side in SIDES else side == BACK


def chosen(condition: bool | xr.DataArray, yes: xr.DataArray, no: xr.DataArray) -> xr.DataArray:
    if isinstance(condition, bool):
        return yes if condition else no
    return yes.where(condition, no)


def on_side(result: xr.Dataset, side: str, of: Callable[[str], xr.DataArray]) -> xr.DataArray:
    """What `of` gives for the medium above or below, whichever `side` means at each point."""
    if side in SIDES:
        return of(side)
    is_below = goes_back(result, side) == from_below(result)
    if isinstance(is_below, bool):
        return of(SIDES[is_below])
    return of("below").where(is_below, of("above"))


def _isotropic(result: xr.Dataset, material: Material, frequency: xr.DataArray) -> Any:
    if isinstance(material, Constant):
        return material.eps
    if isinstance(material, Conductor | Anisotropic):
        return -1.0
    function, values = material.permittivity, []
    if isinstance(material, Model):
        function = material.eps_with
        values = [_entry(result, each, frequency) for each in material.entries]
        values += [_number(result, each) for each in material.numbers]
    return xr.apply_ufunc(
        function,
        abs(frequency),
        terahertz_per_gc(result),
        *values,
        dask="parallelized",
        output_dtypes=[complex],
    )


def _entry(result: xr.Dataset, entry: Entry | Swept, frequency: xr.DataArray) -> xr.DataArray:
    """The ε of a part of a tensor or a mixture."""
    if isinstance(entry, Swept):
        return _eps_of(result, entry.name, entry.is_index, frequency)
    return xr.DataArray(_isotropic(result, entry.material, frequency))


def _number(result: xr.Dataset, number: float | Swept) -> xr.DataArray:
    return coordinate(result, number.name) if isinstance(number, Swept) else xr.DataArray(number)


def _eps_of(result: xr.Dataset, name: str, index: bool, frequency: xr.DataArray) -> xr.DataArray:
    """Of a coordinate of numbers or materials."""
    given = coordinate(result, name)
    if given.dtype.kind in "fc":
        return given**2 if index else given
    eps = xr.DataArray(-1.0)
    for material, points in restore.materials(result, name, index):
        eps = xr.where(points, _isotropic(result, material, frequency), eps)
    return eps.assign_coords(given.coords)


def _of_tensor(function: Callable[..., Array], tensor: Anisotropic, *values: Array) -> Array:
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


def in_crystals(
    result: xr.Dataset,
    side: str,
    frequency: xr.DataArray,
    elsewhere: xr.DataArray,
    function: Callable[..., Array],
    *arguments: xr.DataArray,
) -> xr.DataArray:
    """A function of ε and the arguments, at the points where the medium is a tensor."""
    if side not in SIDES:
        return on_side(
            result,
            side,
            lambda x: in_crystals(result, x, frequency, elsewhere, function, *arguments),
        )
    name = restore.either(result, f"eps_{side}")
    if coordinate(result, name).dtype.kind in "fc":
        return elsewhere
    for tensor, points in restore.materials(result, name, name.startswith("n_")):
        if not isinstance(tensor, Anisotropic):
            continue
        own = xr.apply_ufunc(
            partial(_of_tensor, function, tensor),
            *(_entry(result, each, frequency) for each in tensor.entries),
            *(_number(result, each) for each in tensor.euler),
            *arguments,
            dask="parallelized",
            output_dtypes=[elsewhere.dtype],
        )
        elsewhere = own.where(points, elsewhere).assign_coords(elsewhere.coords)
    return elsewhere


def complex_permittivity(result: xr.Dataset, side: str, frequency: xr.DataArray) -> xr.DataArray:
    """ε at a frequency in gc; −1 stands for a conductor, and NaN for an anisotropic medium."""
    if side not in SIDES:
        return on_side(result, side, lambda each: complex_permittivity(result, each, frequency))
    name = restore.either(result, f"eps_{side}")
    eps = _eps_of(result, name, name.startswith("n_"), frequency)
    return in_crystals(result, side, frequency, eps + 0j, crystal_optics.as_number)


def permittivity(result: xr.Dataset, side: str, frequency: xr.DataArray) -> xr.DataArray:
    """The real part, which says whether an order propagates."""
    return complex_permittivity(result, side, frequency).real


def absorbs(result: xr.Dataset, side: str, frequency: xr.DataArray) -> xr.DataArray:
    """Or amplifies, along any axis."""
    lossy = complex_permittivity(result, side, frequency).imag != 0
    return in_crystals(result, side, frequency, lossy, crystal_optics.absorbs)

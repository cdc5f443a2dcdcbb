"""The indices of a result's orders, and what each adds to the light's k and ω."""

import numpy as np
import xarray as xr

from ..arrays import Array
from ..errors import StudyError
from ..study.reduced import sin_cos
from ..study.variables import ORDER, ORDER2, ORDER_DIMS, ORDER_Y
from .result_arrays import ResultArrays

FREQUENCIES = ("mod_frequency", "wave2_mod_frequency")
Order = tuple[int, ...]  # one number for each index that the result has


def sine_and_cosine(arrays: ResultArrays, name: str) -> tuple[Array, Array]:
    """Those of a coordinate in degrees, exact at right angles as in the solver."""
    both = arrays.elementwise(lambda angle: np.array(sin_cos(angle)), arrays[name], shape=(2,))
    return both[0], both[1]


def labelled_by(values: xr.Dataset | xr.DataArray) -> tuple[str, ...]:
    """The names of the indices that are coordinates of these values."""
    return tuple(filter(values.coords.__contains__, ORDER_DIMS))


def indices(arrays: ResultArrays) -> tuple[str, ...]:
    """The names of the coordinates that say which order each value belongs to."""
    return tuple(x for x in ORDER_DIMS if x in arrays.result.variables or arrays.has_index(x))


def indices_in_space(arrays: ResultArrays) -> tuple[str, ...]:
    """The names of those that change an order's wave vector."""
    return tuple(x for x in indices(arrays) if x != ORDER2 or arrays.is_given("wave2_period"))


def shift(arrays: ResultArrays) -> tuple[Array, Array | float]:
    """What each order adds to the incident k along x and y, in units of g."""
    x, y = arrays[ORDER], _along_y(arrays) if arrays.has_index(ORDER_Y) else 0.0
    if not arrays.is_given("wave2_period"):
        return x, y
    size = arrays[ORDER2] * arrays["period"] / arrays["wave2_period"]
    sine, cosine = sine_and_cosine(arrays, "wave2_direction")
    return x + size * cosine, y + size * sine


def _along_y(arrays: ResultArrays) -> Array:
    """What the lattice of pillars adds to k_y."""
    step = arrays["period"] / arrays["period_y"] if arrays.is_given("period_y") else 1.0
    if not arrays.is_given("lattice"):
        return arrays[ORDER_Y] * step
    sheared = (2 * arrays[ORDER_Y] - arrays[ORDER]) / np.sqrt(3)
    return np.where(arrays.loaded("lattice") == "hexagonal", sheared, arrays[ORDER_Y] * step)


def quanta(arrays: ResultArrays) -> dict[str, str]:
    """For each of the `FREQUENCIES` that the result has, the index that counts it."""
    first, second = FREQUENCIES
    if arrays.is_given("standing"):
        return {first: ORDER2}
    return {first: ORDER} | ({second: ORDER2} if arrays.is_given(second) else {})


def at(arrays: ResultArrays, order: Order) -> ResultArrays:
    """The arrays of one order. An index that was already selected must agree."""
    wanted = dict(zip(indices(arrays), order, strict=False))
    numbers = {name: arrays.variable(name).values.ravel().tolist() for name in wanted}
    if any(wanted[name] not in numbers[name] for name in wanted):
        raise StudyError(f"the result has no order {order if order[1:] else order[0]}")
    for name in wanted:
        if name not in arrays.dims and set(numbers[name]) != {wanted[name]}:
            raise StudyError(f"{name} is no longer a dimension; select from the answer instead")
    return arrays.at({name: numbers[name].index(wanted[name]) for name in wanted})

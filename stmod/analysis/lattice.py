"""The indices of a result's orders, and what each adds to the light's k and ω."""

import numpy as np

from ..arrays import Array
from ..errors import StudyError
from ..study.definition import is_known
from ..study.reduced import sin_cos
from ..study.variables import CUTOFF2, ORDER, ORDER2
from .result_arrays import ResultArrays

INDICES = (ORDER, ORDER2)
FREQUENCIES = ("mod_frequency", "wave2_mod_frequency")
Order = tuple[int, ...]  # one number for each index that the result has


def sine_and_cosine(arrays: ResultArrays, name: str) -> tuple[Array, Array]:
    """Those of a coordinate in degrees, exact at right angles as in the solver."""
    both = arrays.elementwise(lambda angle: np.array(sin_cos(angle)), arrays[name], shape=(2,))
    return both[0], both[1]


def indices(arrays: ResultArrays) -> tuple[str, ...]:
    """The names of the coordinates that say which order each value belongs to."""
    result = arrays.result
    has_two = ORDER2 in result.variables or (is_known(result) and arrays.is_given(CUTOFF2))
    return INDICES[: 1 + has_two]


def indices_in_space(arrays: ResultArrays) -> tuple[str, ...]:
    """The names of those that change an order's wave vector."""
    names = indices(arrays)
    return names if ORDER2 in names and arrays.is_given("wave2_period") else (ORDER,)


def shift(arrays: ResultArrays) -> tuple[Array, Array | float]:
    """What each order adds to the incident k along x and y, in units of g."""
    if not arrays.is_given("wave2_period"):
        return arrays[ORDER], 0.0
    size = arrays[ORDER2] * arrays["period"] / arrays["wave2_period"]
    sine, cosine = sine_and_cosine(arrays, "wave2_direction")
    return arrays[ORDER] + size * cosine, size * sine


def quanta(arrays: ResultArrays) -> dict[str, str]:
    """For each of the `FREQUENCIES` that the result has, the index that counts it."""
    first, second = FREQUENCIES
    if arrays.is_given("standing"):
        return {first: ORDER2}
    return {first: ORDER} | ({second: ORDER2} if arrays.is_given(second) else {})


def at(arrays: ResultArrays, order: Order) -> ResultArrays:
    """The arrays of one order. An index that was already selected must agree."""
    wanted = dict(zip(INDICES, order, strict=False))
    numbers = {name: arrays.variable(name).values.ravel().tolist() for name in wanted}
    if any(wanted[name] not in numbers[name] for name in wanted):
        raise StudyError(f"the result has no order {order if order[1:] else order[0]}")
    for name in wanted:
        if name not in arrays.dims and set(numbers[name]) != {wanted[name]}:
            raise StudyError(f"{name} is no longer a dimension; select from the answer instead")
    return arrays.at({name: numbers[name].index(wanted[name]) for name in wanted})

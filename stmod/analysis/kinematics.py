"""Where each order goes, at which frequency, and where it grazes the surface."""

import numpy as np
import xarray as xr

from ..arrays import Array
from ..errors import StudyError
from ..inputs import units
from ..study import typed
from . import crystal_optics, lattice, media
from .lattice import sine_and_cosine
from .media import REFLECTED, SIDES
from .result_arrays import ResultArrays

_ALONG = ("theta", "omega", "wavelength", *lattice.FREQUENCIES)
_GRAZING = 1 + 1e-14  # an order that is closer than this to grazing does not propagate
_MOST_ITERATIONS = 30  # of a Wood anomaly in a dispersive medium


def _place(side: str) -> str:
    return side if side in SIDES else f"when {side}"


def incident_index(arrays: ResultArrays, omega: Array) -> Array:
    """The refractive index of the medium that the light comes from, without any trace of loss."""
    return arrays.elementwise(np.sqrt, media.permittivity(arrays, REFLECTED, omega).real)


def ky(arrays: ResultArrays) -> Array:
    """Each order's wave number along y, in g. Only a result with several indices stores it."""
    incident = np.array(0.0)
    if arrays.variable("azimuth").values.any():
        omega = arrays.in_gc("omega")
        along = incident_index(arrays, omega) * omega * sine_and_cosine(arrays, "theta")[0]
        incident = along * sine_and_cosine(arrays, "azimuth")[0]
    if "ky" in arrays.result.variables:  # a join leaves NaN at the points with one wave
        return np.where(np.isnan(arrays["ky"]), incident, arrays["ky"])
    return incident + lattice.shift(arrays)[1] if lattice.indices_in_space(arrays)[1:] else incident


def is_one_wave(eps: Array, frequency: Array, kx: Array, ky: Array) -> Array:
    """Whether each order propagates in an isotropic medium, and so has one direction."""
    return eps.real * frequency**2 > (kx**2 + ky**2) * _GRAZING


def _propagates_in_crystal(eps: Array, frequency: Array, kx: Array, ky: Array) -> Array:
    number = crystal_optics.as_number(eps)
    either = crystal_optics.carries_a_wave(eps, kx / frequency, ky / frequency)
    return np.where(np.isnan(number), either, is_one_wave(number, frequency, kx, ky))


def propagating(arrays: ResultArrays, side: str) -> xr.DataArray:
    """Whether each order propagates on this side."""
    frequency = arrays["frequency"]
    tests = is_one_wave, _propagates_in_crystal
    found = media.of_medium(
        arrays, side, frequency, bool, *tests, frequency, arrays["kx"], ky(arrays)
    )
    return arrays.labelled(found, "propagating", f"whether the order propagates {_place(side)}")


def _angles_out(
    eps: Array, frequency: Array, kx: Array, ky: Array, sine: Array, cosine: Array
) -> Array:
    """The angle from the normal, and that from the plane of incidence with this sine and cosine."""
    # A wave of negative frequency travels against its wave vector.
    scale = np.where(
        is_one_wave(eps, frequency, kx, ky), 1 / (np.sqrt(eps.real) * frequency), np.nan
    )
    x, y = kx * scale, ky * scale
    # As for the incident wave, a signed polar angle keeps the azimuth near the plane of incidence.
    along, across = x * cosine + y * sine, y * cosine - x * sine
    sign = np.where(along < 0, -1, 1)
    return np.degrees([np.arcsin(sign * np.hypot(x, y)), np.arctan2(sign * across, abs(along))])


def angles_out(arrays: ResultArrays, side: str) -> tuple[Array, Array]:
    """Each order's θ and azimuth in degrees, or NaN where it is not one propagating wave."""
    frequency = arrays["frequency"]
    light = frequency, arrays["kx"], ky(arrays), *sine_and_cosine(arrays, "azimuth")
    eps = media.permittivity(arrays, side, frequency)
    angles = arrays.elementwise(_angles_out, eps, *light, shape=(2,))
    return angles[0], arrays["azimuth"] + angles[1]


def direction(arrays: ResultArrays, side: str) -> xr.Dataset:
    """`theta_out` and `azimuth_out` of each order."""
    theta, azimuth = angles_out(arrays, side)
    parts = {
        "theta_out": (theta, f"angle from the normal {_place(side)}"),
        "azimuth_out": (azimuth, f"azimuth {_place(side)}"),
    }
    return arrays.dataset(parts, units.ANGLE)


def frequency(arrays: ResultArrays, unit: str) -> xr.DataArray:
    """Each order's frequency in this unit, or its vacuum wavelength if the unit is a length."""
    terahertz = arrays["frequency"] * arrays.terahertz_per_gc()
    try:
        scale, reached = units.factor(unit, units.FREQUENCY)
    except StudyError:
        wavelength = units.LIGHT_SPEED / np.where(terahertz != 0, abs(terahertz), np.nan)
        wavelength = wavelength / units.factor(unit, units.LENGTH)[0]
        return arrays.labelled(
            wavelength, "order_wavelength", "vacuum wavelength of the order", unit
        )
    value = terahertz / scale if reached == units.TERAHERTZ else arrays["frequency"]
    return arrays.labelled(value, "frequency", "frequency of the order", unit)


def wood_anomalies(arrays: ResultArrays, along: str) -> xr.DataArray:
    """The values of the parameter `along` at which each order grazes, by `side` and `branch`."""
    result = arrays.result
    present = [name for name in _ALONG if any(name in x.units for x, _ in arrays.definitions)]
    if along not in present:
        raise StudyError(f"along: choose from {', '.join(present)}, not {along!r}")
    each = np.broadcast_arrays(*(_root(arrays, along, x, y) for x in SIDES for y in (-1, 1)))
    roots = np.stack([np.stack(each[:2]), np.stack(each[2:])])
    if along in ("omega", "wavelength"):
        roots = np.where(roots > 1e-12, roots, np.nan)
    if along == "theta":
        sines = np.where(abs(roots) <= _GRAZING, roots.clip(-1, 1), np.nan)
        roots, unit = np.degrees(np.arcsin(sines)), units.ANGLE
    elif along == "wavelength":
        roots, unit = arrays["period"] / roots, units.LENGTH
    elif (unit := arrays.frequency_unit(along)) == units.TERAHERTZ:
        roots = roots * arrays.terahertz_per_gc()
    attrs = result.variables[along].attrs
    if typed.STORED in attrs:
        roots = units.convert(roots, unit, attrs["units"], typed.period_of(result))
        unit = attrs["units"]
    name = f"{attrs['long_name']} of a Wood anomaly"
    axes = {"medium": SIDES, "branch": None}
    found = arrays.labelled(roots, "wood_anomaly", name, unit, axes, without=[along])
    if "side" in found.coords:
        found = found.rename(side="incident_side")
    return found.rename(medium="side").transpose("side", ...)


def _root(arrays: ResultArrays, along: str, side: str, branch: int) -> Array:
    """With ε held, k_z² is a quadratic in sin θ, in ω and in each Ω. Dispersion is iterated."""
    unknown = "omega" if along == "wavelength" else along
    counts = {name: arrays[index] for name, index in lattice.quanta(arrays).items()}
    shift_x, shift_y = lattice.shift(arrays)
    sine, cosine = sine_and_cosine(arrays, "azimuth")

    def given(arrays: ResultArrays, name: str) -> Array:
        return sine_and_cosine(arrays, name)[0] if name == "theta" else arrays.in_gc(name)

    known = {name: given(arrays, name) for name in ("theta", "omega", *counts) if name != unknown}

    def of_orders(at: dict[str, Array]) -> Array:
        return at["omega"] + sum(count * at[name] for name, count in counts.items())

    def improved(guess: Array) -> Array:
        at = known | {unknown: guess}
        eps = media.permittivity(arrays, side, of_orders(at)).real
        index = incident_index(arrays, at["omega"])
        squares = []
        for value in (-1, 0, 1):
            at = known | {unknown: np.array(value)}
            k = index * at["omega"] * at["theta"]
            x, y = k * cosine + shift_x, k * sine + shift_y
            squares.append(eps * of_orders(at) ** 2 - x**2 - y**2)
        return np.where(eps > 0, arrays.elementwise(_zero_of_parabola, *squares, branch), np.nan)

    # These are read apart, since the answer does not lie along them.
    start = given(ResultArrays(arrays.result), unknown)
    root = np.full((1,) * len(arrays.dims), float(np.nanmean(start)))
    if unknown == "theta" or not media.is_dispersive(arrays):
        return improved(root)
    for _ in range(_MOST_ITERATIONS):
        previous, root = root, np.asarray(improved(np.where(np.isnan(root), 1, root)))
        if ((abs(root - previous) <= 1e-13 * abs(root)) | np.isnan(root)).all():
            break
    return np.where(abs(root - previous) <= 1e-9 * abs(root), root, np.nan)


def _zero_of_parabola(low: Array, middle: Array, high: Array, branch: int) -> Array:
    """From its values at −1, 0 and 1: the lower zero for the branch −1, and the upper for 1."""
    a, b, c = (low + high) / 2 - middle, (high - low) / 2, middle
    of_parabola = (branch * np.sqrt(b**2 - 4 * a * c) * np.sign(a) - b) / (2 * a)
    of_line = np.where((b != 0) & (branch > 0), -c / b, np.nan)
    return np.where(abs(a) < 1e-12, of_line, of_parabola)

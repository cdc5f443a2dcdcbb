"""The resonances of a grid as a Dataset."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ...arrays import Array, Arrays, Float, fill_value
from ...inputs import units
from ...physics.status import Status
from ...study.grid import Grid
from ...study.material_checks import incident_terahertz, tabulated, with_gap_between
from ...study.reduced import Reduced
from ...study.variables import MODE, PROJECTION, RESONANCE_VARIABLES, SKETCH, WINDOW, WRT, Variable
from ...threads import one_blas_thread
from .. import dataset
from ..templates import first_point
from . import following, search

_SLOPES = "frequency_derivative"
PER_MODE = (
    *("frequency", "quality", "resonant_wavelength", "error_estimate"),
    *("weight", "bright", SKETCH, _SLOPES),
)
MOST_MODES = 3000  # at one point, which then takes minutes
_FEWEST_SAMPLED, _MOST_SAMPLED = 8, 64  # points at which the modes are estimated


@dataclass(frozen=True)
class Window:
    """The ends of a grid's `omega` or `wavelength`, in that parameter's unit."""

    name: str
    ends: tuple[float, float]

    @classmethod
    def split(cls, grid: Grid) -> tuple["Window", Grid]:
        """The window, and the grid without its dimension."""
        name = grid.light
        data = grid.values[name].data
        return cls(name, (data.min(), data.max())), grid.select({name: int(data.argmin())})

    def in_gc(self, grid: Grid) -> tuple[Float[Array, "*#grid"], Float[Array, "*#grid"]]:
        """The lower and the upper end as frequencies in gc, for each point of the grid."""

        def at(end: float) -> Array:
            light = replace(grid.values[self.name], data=np.array(end))
            return Reduced(grid.with_values({self.name: light})).omega

        one, other = map(at, self.ends)
        return np.minimum(one, other), np.maximum(one, other)


def _sample(grid: Grid, window: Window, row: int) -> tuple[Grid, float, float]:
    """One point, and the ends of its window in gc."""
    index = np.unravel_index(row, tuple(grid.sizes.values())) if grid.sizes else ()
    sample = grid.select(dict(zip(grid.sizes, index, strict=True)))
    low, high = window.in_gc(sample)
    return sample, float(low), float(high)


def find_at(
    grid: Grid, window: Window, row: int, advance: Callable[[float], None] | None = None
) -> search.Found:
    """The modes within the window at the point with this flat index."""
    with one_blas_thread():
        return search.find(*_sample(grid, window, row), advance)


def expected_modes(grid: Grid, window: Window) -> Float[Array, " sample"]:
    """About how many modes the window holds, at a few points of the grid.

    Those include the corners, where the extremes usually lie.
    """
    rows = grid.sample_indices(_FEWEST_SAMPLED)
    rows = rows[:: -(-len(rows) // _MOST_SAMPLED)]
    return np.nan_to_num([search.expected_modes(*_sample(grid, window, row)) for row in rows])


def require_few_modes(whole: Grid, expected: Float[Array, " sample"]) -> None:
    """Raise an error if any point is expected to have more modes than a search takes."""
    if expected.max() > MOST_MODES:
        raise whole.fault(
            whole.light,
            f"about {float(f'{expected.max():.2g}'):,.0f} modes are expected in this window, and "
            f"a search takes at most {MOST_MODES:,}; narrow the window or search it in parts, and "
            "check its unit and those of the thicknesses",
        )


def arrays_of(grid: Grid, found: list[search.Found], slots: int) -> Arrays:
    """The variables of the modes `found`, with `slots` poles for each point in ascending order."""
    shape, count = tuple(grid.sizes.values()), len(grid.derivatives)

    def of_poles(name: str, kind: type, *parts: int) -> Array:
        data = np.full((len(found), slots, *parts), fill_value(np.dtype(kind)))
        for row, each in enumerate(found):
            for slot, pole in enumerate(each.poles):
                data[row, slot] = getattr(pole, name)
        return data.reshape(*shape, slots, *parts)

    def of_points(values: Iterable[float], kind: type) -> Array:
        return np.array(list(values), kind).reshape(shape)

    frequency = of_poles("frequency", complex)
    with np.errstate(divide="ignore", invalid="ignore"):
        quality = np.where(frequency.imag == 0, np.inf, frequency.real / (-2 * frequency.imag))
    sketch = of_poles("pattern", complex, search.PATTERN_PARTS)
    # As zeros, so that `dropna` keeps a mode that coincides with another.
    sketch[np.isfinite(frequency) & np.isnan(sketch).any(axis=-1)] = 0
    cutoffs = ((axis.used, axis.vector) for axis in grid.cutoff_axes)
    return {
        "frequency": frequency,
        **({_SLOPES: of_poles("slopes", complex, count)} if count else {}),
        "quality": quality,
        "resonant_wavelength": grid.aligned("period")[..., None] / frequency.real,
        "error_estimate": of_poles("error", float),
        "weight": of_poles("weight", float),
        "bright": of_poles("bright", float),
        SKETCH: sketch.astype(np.complex64),
        "searched_half_width": of_points((each.depth for each in found), float),
        **{name: of_points((x.cutoffs[wave] for x in found), np.int16) for name, wave in cutoffs},
        "solves": of_points((each.solves for each in found), np.int64),
        "status": of_points((each.status for each in found), np.uint32),
    }


def _placed(arrays: Arrays, numbers: Array, slots: int) -> Arrays:
    """Each pole in the slot of its number."""
    *at, _ = held = np.nonzero(numbers >= 0)
    placed = {}
    for name in filter(arrays.__contains__, PER_MODE):
        data = arrays[name]
        shape = (*numbers.shape[:-1], slots, *data.shape[numbers.ndim :])
        placed[name] = np.full(shape, fill_value(data.dtype), data.dtype)
        placed[name][(*at, numbers[held])] = data[held]
    return arrays | placed


def ascending(arrays: Arrays, slots: int) -> Arrays:
    """The arrays with each point's poles sorted by frequency, into so many slots.

    Poles that coincide are ranked by all else, so that their earlier slots play no part.
    """
    frequency = arrays["frequency"]
    keys = [arrays[name] for name in ("error_estimate", "weight", "bright")]
    ranks = np.argsort(np.lexsort([*keys, frequency.imag, frequency.real]), axis=-1)
    return _placed(arrays, np.where(np.isfinite(frequency), ranks, -1), slots)


def followed(grid: Grid, window: Window, arrays: Arrays, least_slots: int = 0) -> Arrays:
    """The arrays with each mode in one slot along the whole sweep, whichever slots it had."""
    arrays = ascending(arrays, arrays["frequency"].shape[-1])
    low, high = (each[..., None] for each in window.in_gc(grid))

    def axis(dim: str) -> Array | None:
        data = next(each.data for each in grid.values.values() if dim in each.dims)
        if data.dtype.kind not in "iufc":
            return None
        is_plain = data.ndim == 1 and data.dtype.kind != "c" and dim in grid.values
        return data if is_plain else np.arange(grid.sizes[dim])

    numbers = following.modes(
        (arrays["frequency"] - low) / (high - low), arrays[SKETCH], list(map(axis, grid.sizes))
    )
    return _placed(arrays, numbers, max(least_slots, int(numbers.max(initial=-1)) + 1))


def smoothed_labels(whole: Grid) -> list[str]:
    """The tables that have a kink in the window, and the models that have a gap there."""
    terahertz = incident_terahertz(whole)
    wavelengths = units.LIGHT_SPEED / terahertz
    return with_gap_between(whole, terahertz.min(), terahertz.max()) + [
        f"the table of {uses[0][1]}"
        for material, uses in tabulated(whole).items()
        if ((material.kinks > wavelengths.min()) & (material.kinks < wavelengths.max())).any()
    ]


def smoothing_note(whole: Grid) -> str:
    """The sentence that tells the user which materials were smoothed, or "" if none was."""
    labels = ", ".join(smoothed_labels(whole))
    return labels and (
        f"Only a smooth ε has poles, so a polynomial stands in for {labels} "
        "across the window. error_estimate allows for the difference."
    )


def labelled(whole: Grid, arrays: Arrays) -> xr.Dataset:
    """The Dataset of these arrays. `whole` is the grid with the dimension of its window."""
    window, grid = Window.split(whole)
    coords = dataset.coordinates(whole)
    light, slots = coords.pop(window.name), arrays["frequency"].shape[-1]
    for name, end, word in zip(WINDOW, window.ends, ("start", "end"), strict=True):
        long_name = f"{word} of the window of {window.name}"
        coords[name] = xr.Variable((), end, light.attrs | {"long_name": long_name})
    coords[MODE] = xr.Variable(MODE, np.arange(slots), Variable("mode").attrs)
    coords |= {WRT: dataset.wrt_coordinate(whole)} if whole.derivatives else {}
    dims = {name: (*grid.sizes, MODE, WRT if name == _SLOPES else PROJECTION) for name in arrays}
    variables = {
        name: xr.Variable(dims[name][: arrays[name].ndim], arrays[name], each.attrs)
        for name, each in RESONANCE_VARIABLES.items()
        if name in arrays
    }
    attrs: dict[str, Any] = dataset.attributes(whole)
    if note := smoothing_note(whole):
        attrs["smoothing"] = note
    return xr.Dataset(variables, coords, attrs)


def template(whole: Grid, slots: int) -> xr.Dataset:
    """The Dataset of a search with no point solved yet, and with `slots` modes for each."""
    _, grid = Window.split(whole)
    one = arrays_of(
        first_point(grid), [search.Found([], Status.UNSOLVED, 0, cutoffs=(0, 0))], slots
    )
    shape = tuple(grid.sizes.values())
    arrays = {k: np.broadcast_to(v, shape + v.shape[len(shape) :]) for k, v in one.items()}
    return labelled(whole, arrays)

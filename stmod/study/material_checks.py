"""Whether a study's materials make sense with its light."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Float
from ..inputs import units
from ..inputs.composites import Composite, with_inner
from ..inputs.formulas import Formula
from ..inputs.materials import TRANSPARENT, Conductor, Constant, Material, Table
from ..inputs.media import LARGEST_EPS
from ..inputs.models import Cauchy, Model, Oscillators, Sellmeier
from ..inputs.tensors import Anisotropic
from ..inputs.tree import Coordinate
from ..inputs.values import Sweepable, require
from ..physics.accuracy.changes import ROUNDING_ERROR
from .grid import Grid
from .reduced import Reduced

_HIGHEST_INDEX = 7  # no transparent solid has more in the infrared or the visible
_SAMPLED_TENSORS = 1024  # points, which take about a millisecond
_FEWEST_LIKE_DISPERSION = 4  # shorter lists are often equally long by chance
_IN_MICRONS = Sweepable((), np.zeros(()), units.LENGTH)


def as_wavelength(grid: Grid, *microns: float, digits: int = 6) -> str:
    """One wavelength or a span of them, in the unit that the user typed."""
    return grid.values.get("wavelength", _IN_MICRONS).span(*microns, digits=digits)


def first_where(where: Array, *arrays: Array) -> list[float]:
    """The value of each array at the first point where a condition holds."""
    where, *others = np.broadcast_arrays(where, *arrays)
    return [each[where].flat[0].item() for each in others]


def unlike_glass(grid: Grid, name: str) -> str:
    """What a medium is at some point if it is not isotropic and penetrable, or else ''."""
    for material in grid.values[name].materials.values():
        if isinstance(material, Anisotropic | Conductor):
            return "pec" if isinstance(material, Conductor) else "a crystal or a tensor"
    return ""


def at_extreme_periods(grid: Grid, name: str) -> Reduced:
    """Points on which a frequency reaches its whole range: with two periods, not all of them."""
    period = grid.values["period"]
    if period.data.ndim != 1 or period.dims[0] in grid.values[name].dims:
        return Reduced(grid)
    return Reduced(grid.select({period.dims[0]: [period.data.argmin(), period.data.argmax()]}))


def incident_terahertz(grid: Grid) -> Float[Array, " value"]:
    """The frequencies of the light, among which are its lowest and its highest."""
    few = at_extreme_periods(grid, grid.light)
    return np.ravel(few.omega * few.frequency_scale)


def _all(grid: Grid) -> Iterator[tuple[str, str, Material]]:
    """The materials at any depth, each after its coordinate and its label."""
    for name, values in grid.values.items():
        if values.materials:
            yield from ((name, *each) for each in dict.fromkeys(with_inner(values.materials)))


def tabulated(grid: Grid) -> dict[Material, list[tuple[str, str]]]:
    """Each table or page of the database, with the coordinates that have it and its label there."""
    uses = defaultdict(list)
    for name, label, material in _all(grid):
        if not isinstance(material, Constant | Conductor | Composite):
            uses[material].append((name, label))
    return uses


def _models(grid: Grid) -> Iterator[tuple[str, str, Model, Reduced]]:
    """Each after its coordinate and its label, and before the points on which to check it."""
    for name, label, model in _all(grid):
        if isinstance(model, Model):
            yield name, label, model, Reduced(grid.few(grid.light, "period", *model.coordinates))


def _by_side(name: str) -> str:
    return " (side: below)" * name.endswith("below")


def check_incident_media(grid: Grid) -> None:
    """Raise an error if the light cannot arrive through them, whatever its frequency."""
    for name in grid.incident_media:
        if kind := unlike_glass(grid, name):
            raise grid.fault("side", f"the light cannot arrive from below, since {name} is {kind}")
        numbers = grid.values[name].numbers
        eps = numbers ** (1 + name.kind.is_index)
        good = (np.abs(eps.imag) < TRANSPARENT * eps.real) & (numbers.real > 0)
        with name.place:
            demand = (
                f"must be real and positive, since the light arrives through it{_by_side(name)}"
            )
            require(numbers, good, demand)


def _check_data(grid: Grid, name: str, label: str, material: Material) -> None:
    terahertz = incident_terahertz(grid)
    if (known := material.knows(terahertz, np.ones(()))).all():
        return
    asked = units.LIGHT_SPEED / terahertz
    if Material.knows(material, terahertz, np.ones(())).all():
        cause = "its formula gives n² < 0 there, and knows nothing of the absorption"
        raise grid.fault(
            name, f"{label} is not data at {as_wavelength(grid, asked[~known][0])}: {cause}"
        )
    longest, shortest = (units.LIGHT_SPEED / max(end, 1e-300) for end in material.band)
    ends = as_wavelength(grid, asked.min(), asked.max(), digits=10)
    raise grid.fault(
        name,
        f"{label} covers {as_wavelength(grid, shortest, longest, digits=10)}, but the incident "
        f"wavelength {'goes from' if ' to ' in ends else 'is'} {ends}"
        + "; if its rows are in another unit, give the key unit"
        * isinstance(material, Table),
    )


def check(grid: Grid) -> None:
    """Raise an error for the first material that has no ε for the light, or that stops it."""

    def light(own: Reduced, bad: Array) -> str:
        return as_wavelength(grid, *first_where(bad, own.wavelength))

    for material, (first, *_) in tabulated(grid).items():
        _check_data(grid, *first, material)
    for name, label, model, own in _models(grid):
        with np.errstate(all="ignore"):
            medium = own.medium_of(model)
        formula = medium.dispersion
        if (
            isinstance(formula, Formula)
            and (bad := ~formula.knows(own.omega, own.frequency_scale)).any()
        ):
            raise grid.fault(name, f"{label} fails at {light(own, bad)}: {formula.failure}")
        # Drude's and Lorentz's terms do diverge, and only the points at which they do are lost.
        may_diverge = isinstance(model, Oscillators) and (model.drude or model.lorentz)
        if not may_diverge and (bad := ~(np.abs(medium.eps) <= LARGEST_EPS)).any():
            cause = f"{label} gives an ε over {LARGEST_EPS:g} in size at {light(own, bad)}"
            raise grid.fault(name, cause)
    for name in grid.incident_media:
        for label, material in grid.values[name].materials.items():
            own = Reduced(grid.few(grid.light, "period", name))
            eps = own.medium_of(material).eps
            if (bad := ~(np.abs(eps.imag) < TRANSPARENT * eps.real)).any():
                cause = f"{label} absorbs the incident light at {light(own, bad)}"
                raise grid.fault(name, f"{cause}; it must be transparent{_by_side(name)}")


def _amplifies(grid: Grid, name: Coordinate) -> bool:
    materials = grid.values[name].materials.values()
    if not materials:
        return bool((grid.values[name].data.imag < 0).any())
    for material in materials:
        if isinstance(material, Anisotropic):
            few = Reduced(grid.few(grid.light, "period", name, most=_SAMPLED_TENSORS))
            tensor = few.tensor(material)
            if (tensor.least.imag < -ROUNDING_ERROR * np.abs(tensor.most)).any():
                return True
        elif (Reduced(grid.few(grid.light, "period", name)).medium_of(material).eps.imag < 0).any():
            return True
    return False


def warnings(grid: Grid) -> Iterator[tuple[str, str]]:
    """What is probably not meant, each after the title of its parameter."""
    for name, label, model, own in _models(grid):
        has_units = any(grid.values[each].typed for each in model.coordinates)
        if isinstance(model, Cauchy | Sellmeier) and not has_units:
            index = np.sqrt(own.medium_of(model).eps.real)
            if (odd := (index < 1) | (index > _HIGHEST_INDEX)).any():
                yield (
                    grid.title(name),
                    f"{label} gives n = {index[odd].flat[0]:.6g}; its bare numbers are for "
                    "wavelengths in µm, and a unit such as nm² or µm² silences this warning",
                )
    yield from _lists_like_dispersion(grid)
    by_entries = {name for name, _, tensor in grid.tensors if not tensor.is_diagonal}
    for name in grid.media:
        if name not in grid.incident_media and _amplifies(grid, name):
            yield (
                grid.title(name),
                "a negative imaginary part is gain, since the time factor is exp(−iωt); "
                "for loss in data that use exp(+iωt), flip its sign"
                + ". A tensor whose ε_ij is not the conjugate of its ε_ji can amplify too"
                * (name in by_entries),
            )
    for material, uses in tabulated(grid).items():
        if doubt := material.doubt(incident_terahertz(grid)):
            for name, label in uses:
                yield (
                    grid.title(name),
                    doubt if isinstance(material, Table) else f"{label}: {doubt}",
                )


def _lists_like_dispersion(grid: Grid) -> Iterator[tuple[str, str]]:
    """Other programs take such a list for one value at each wavelength."""
    dims, count = grid.values[grid.light].dims, grid.values[grid.light].data.size
    if len(dims) != 1 or count < _FEWEST_LIKE_DISPERSION:
        return
    for name in grid.media:
        values = grid.values[name]
        is_list = values.dims == (name,) and not (values.range or values.from_data_array)
        if is_list and not values.materials and values.data.size == count and name not in dims:
            yield (
                grid.title(name),
                f"this list is as long as {grid.light}, but it makes an axis of its own, so all "
                f"{count} × {count} pairs are solved. For dispersion, give a material such as "
                "{table: [[wavelength, n, k], …]}, or in Python "
                f'xarray.DataArray(values, dims="{dims[0]}")',
            )


def with_gap_between(grid: Grid, lowest: float, highest: float) -> list[str]:
    """The labels of the models whose gap is at some point between these frequencies in THz."""
    low, high = units.convert(np.array([lowest, highest]), units.TERAHERTZ, units.ENERGY)
    return [
        label
        for _, label, model in _all(grid)
        if isinstance(model, Oscillators) and model.tauc_lorentz
        if ((gap := Reduced(grid).number(model.tauc_lorentz.gap)) > low).any()
        and (gap < high).any()
    ]

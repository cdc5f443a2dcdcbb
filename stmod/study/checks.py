"""Faults and oddities that show only when a study's parameters are seen together."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from ..inputs import units
from ..inputs.materials import Conductor, Constant, Material, Table, Transparent
from ..inputs.tensors import isotropic
from ..inputs.text import short_repr
from ..inputs.values import Values
from ..physics.accuracy.changes import ROUNDING_ERROR
from ..wording import listed
from . import bench, coverage, derivatives, fringes, model_checks, modulation_checks, sound_notes
from .definition import DEFINITION
from .faces import survey
from .grid import Grid
from .nests import SPREADS
from .parameters import LARGEST_FREQUENCY, SECOND
from .readers import constants
from .reduced import Reduced
from .variables import (
    INCIDENT,
    LAYER,
    MODE,
    ORDER,
    ORDER2,
    OUTGOING,
    OWN2,
    PROJECTION,
    RESONANCE_VARIABLES,
    VARIABLES,
    WRT,
)

MOST_POINTS = 10**11
MOST_DIMENSIONS = 24  # parts of NumPy stop at 32, and results add some of their own
_DEEPEST_TESTED = 2.0  # amplitude in periods
_MOST_BARE_MICRONS = 100
_FEWEST_LIKE_DISPERSION = 4  # shorter lists are often equally long by chance
_SAMPLED_TENSORS = 1024  # points, which take about a millisecond
# A sheet's key, the range of a bare number that is rare in its own unit, and the likely unit.
_RARE_IN_SHEETS = (
    *((key, 0.05, 10, "mS") for key in ("sheet", "sheet_conductance")),  # graphene has some mS
    *((key, 10, np.inf, units.RESISTANCE) for key in ("sheet", "sheet_conductance")),
    ("sheet_relaxation", 0, 1e-6, "s"),
    ("sheet_relaxation", 1e-6, 5, "ps"),  # carriers scatter after 10 fs or more
    ("sheet_fermi_energy", 3, np.inf, "meV"),  # graphene's cones end below 3 eV
)


def check_size(grid: Grid) -> None:
    check_dimensions(grid)
    if grid.size > MOST_POINTS:
        raise StudyError(f"{grid.size:,} points are more than the limit of {MOST_POINTS:,}")


def check(grid: Grid) -> None:
    check_size(grid)
    for name in ("omega", *(f"{wave}mod_frequency" for wave in grid.waves)):
        if np.abs(Reduced(_extremes(grid, name)).frequency(name)).max() > LARGEST_FREQUENCY:
            cause = f"with this period it is over {LARGEST_FREQUENCY:g} gc; check the units"
            raise grid.fault(grid.either(name), cause)
    _check_materials(grid)
    model_checks.check(grid)
    modulation_checks.check(grid)
    bench.check(grid)
    derivatives.check(grid)
    coverage.check_methods(grid)
    if grid.layers.count:
        _check_layers(grid)


def _check_materials(grid: Grid) -> None:
    dispersive = dispersive_materials(grid)
    terahertz = incident_terahertz(grid) if dispersive else np.empty(0)
    light = wavelengths(grid)
    for material, ((name, label), *_) in dispersive.items():
        if not material.knows(terahertz, np.ones(())).all():
            longest, shortest = (units.LIGHT_SPEED / max(end, 1e-300) for end in material.band)
            asked = units.LIGHT_SPEED / terahertz
            if Material.knows(material, terahertz, np.ones(())).all():
                unknown = asked[~material.knows(terahertz, np.ones(()))][0]
                cause = "its formula gives n² < 0 there, and knows nothing of the absorption"
                raise grid.fault(name, f"{label} is not data at {light.span(unknown)}: {cause}")
            ends = light.span(asked.min(), asked.max(), digits=10)
            raise grid.fault(
                name,
                f"{label} covers {light.span(shortest, longest, digits=10)}, but the incident "
                f"wavelength {'goes from' if ' to ' in ends else 'is'} {ends}"
                + "; if its rows are in another unit, give the key unit"
                * isinstance(material, Table),
            )
    for name in grid.incident_media:
        for label, each in grid.values[name].materials.items():
            if each in dispersive and not Transparent(each).knows(terahertz, np.ones(())).all():
                raise bench.absorbing(grid, name, label)


def _check_layers(grid: Grid) -> None:
    coverage.check_ridges(grid)
    faces = survey(grid)
    if not faces.everywhere:
        return
    where = "at every point" + " of a large sample of the grid" * faces.sampled
    if faces.overlapping:
        (first, pair), *more = faces.overlapping.items()
        rest = [layer.name for layer in dict.fromkeys([*dict(more), *faces.crossing])]
        raise first.fault(
            "ridges",
            "they overlap"
            + (f", or the faces or ridges of {listed(rest)} cross," if rest else "")
            + f" {where}; make {pair} narrower, or move them apart with phase",
        )
    first, *others = faces.crossing
    raise first.fault(
        "thickness",
        "its faces"
        + (f", or those of {listed([layer.name for layer in others])}," if others else "")
        + f" cross {where}; make the layer thicker, or its faces more alike",
    )


def require_distinct(grid: Grid) -> None:
    """In a file, a repeated value is a slip, such as the decimal commas of [0,5, 0,7]."""
    for name, values in grid.values.items():
        distinct, counts = np.unique(values.data, return_counts=True)
        if counts.max() > 1 and not values.follows:
            raise grid.fault(name, f"{short_repr(distinct[counts > 1].tolist()[0])} is given twice")


def notes(grid: Grid, is_search: bool = False) -> list[str]:
    """Valid input that is probably not what was meant. Layers with one fault share a note."""
    titles = defaultdict(list)
    for title, cause in dict.fromkeys(
        [*_oddities(grid), *([] if is_search else fringes.doubts(grid))]
    ):
        titles[cause].append(title)
    return [f"{listed(found)}: {cause}" for cause, found in titles.items()]


def _oddities(grid: Grid) -> Iterator[tuple[str, str]]:
    few = grid.at(grid.sample_indices(_SAMPLED_TENSORS)) if grid.tensors else grid
    yield from sound_notes.doubts(few)
    yield from modulation_checks.doubts(grid)
    yield from model_checks.doubts(grid)
    yield from bench.doubts(grid)
    yield from _lists_like_dispersion(grid)
    by_entries = {name for name, _, tensor in grid.tensors if not tensor.is_diagonal}
    for name in _with_gain(grid, few):
        yield (
            grid.title(name),
            "a negative imaginary part is gain, since the time factor is exp(−iωt); "
            "for loss in data that use exp(+iωt), flip its sign"
            + ". A tensor whose ε_ij is not the conjugate of its ε_ji can amplify too"
            * (name in by_entries),
        )
    for material, uses in dispersive_materials(grid).items():
        if doubt := material.doubt(incident_terahertz(grid)):
            for name, label in uses:
                yield (
                    grid.title(name),
                    doubt if isinstance(material, Table) else f"{label}: {doubt}",
                )
    for title, shape in grid.shapes.items():
        yield from ((title, doubt) for doubt in shape.doubts)
    faces = survey(grid)
    for layer in faces.crossing:
        yield layer.title(), "the faces cross at some points, which will be flagged faces_cross"
    for layer, pair in faces.overlapping.items():
        yield layer.title(), f"{pair} overlap at some points, which will be flagged faces_cross"
    for gap in coverage.gaps(grid):
        yield "method", f"{gap.cause}, so those points will be flagged not_covered"
    depths = {"": faces.depths}
    if grid.ripples_twice:
        names = grid.named(f"{SECOND}amplitude")
        depths[SECOND] = {grid.title(name): grid.values[name].data.max() for name in names}
    for wave, own in depths.items():
        title, deepest = max(own.items(), key=lambda item: item[1])
        period = grid.values.get(f"{wave}period", grid.values["period"])
        if deepest > 1.001 * _DEEPEST_TESTED * period.data.max():
            yield (
                title,
                f"{grid.values[grid.named(f'{wave}amplitude')[0]].span(deepest)} is over "
                f"{_DEEPEST_TESTED:g} periods, which "
                "is slow and may not converge; a bare number is in µm",
            )
    yield from _lacking_units(grid)


def _lists_like_dispersion(grid: Grid) -> Iterator[tuple[str, str]]:
    """Other programs take such a list for one value at each wavelength."""
    light = grid.either("omega")
    dims, count = grid.values[light].dims, grid.values[light].data.size
    if len(dims) != 1 or count < _FEWEST_LIKE_DISPERSION:
        return
    for name in filter(grid.values.__contains__, map(grid.either, _media(grid))):
        values = grid.values[name]
        is_list = values.dims == (name,) and not (values.range or values.from_data_array)
        if is_list and not values.materials and values.data.size == count and name not in dims:
            yield (
                grid.title(name),
                f"this list is as long as {light}, but it makes an axis of its own, so all "
                f"{count} × {count} pairs are solved. For dispersion, give a material such as "
                "{table: [[wavelength, n, k], …]}, or in Python "
                f'xarray.DataArray(values, dims="{dims[0]}")',
            )


def _media(grid: Grid) -> list[str]:
    """The coordinates of their permittivities, from the top."""
    inside = (
        layer.coordinate(key)
        for layer in grid.layers.declared
        for key in ("eps", *(ridge.eps for ridge in layer.ridges))
    )
    return ["eps_above", *inside, "eps_below"]


def _lacking_units(grid: Grid) -> Iterator[tuple[str, str]]:
    """Bare numbers that would be usual in another unit."""
    period, light = grid.values["period"], grid.values[grid.either("omega")]

    def advice(number: float, stored: str, likely: str) -> str:
        return (
            f"{number:g} has no unit, so it is read as {number:g} {stored}. If you meant "
            f"{number:g} {likely}, write that; writing {number:g} {stored} silences this warning"
        )

    if "wavelength" in grid.values and not light.typed:
        shortest = float(light.data.min())
        if shortest >= _MOST_BARE_MICRONS and not (
            period.typed and shortest < 10 * period.data.max()
        ):
            yield "wavelength", advice(shortest, units.LENGTH, "nm")
        elif shortest < 1e-4:
            yield "wavelength", advice(shortest, units.LENGTH, "m")
    for wave in grid.waves:
        own, motion = grid.values.get(f"{wave}period"), grid.values[f"{wave}mod_frequency"]
        if own and not own.typed and light.typed == "nm" and own.data.min() >= _MOST_BARE_MICRONS:
            yield grid.title(f"{wave}period"), advice(own.data.min(), units.LENGTH, "nm")
        if not motion.typed and (fastest := float(np.abs(motion.data).max())):
            highest = Reduced(_extremes(grid, "omega")).omega.max()
            is_physical = light.typed not in ("", units.FREQUENCY)
            if fastest > (highest if is_physical else max(5, 2 * highest)):
                yield (
                    grid.title(f"{wave}mod_frequency"),
                    advice(fastest, units.FREQUENCY, "MHz" if fastest >= 10 else "GHz"),
                )
    for key, low, high, likely in _RARE_IN_SHEETS if grid.sheets else ():
        for name in grid.named(key):
            values = grid.values[name]
            if not values.typed and low < (largest := float(np.abs(values.data).max())) <= high:
                yield grid.title(name), advice(largest, values.units, likely)


def wavelengths(grid: Grid) -> Values:
    """Something whose `span` writes wavelengths as the user does."""
    return grid.values.get("wavelength") or Values((), np.zeros(()), units.LENGTH)


def _with_gain(grid: Grid, few: Grid) -> list[str]:
    """Of the media that keep their loss. Tensors are judged on `few`, a sample of the grid."""
    amplifying = {
        name
        for material, uses in dispersive_materials(grid).items()
        if (material.permittivity(incident_terahertz(grid), np.ones(())).imag < 0).any()
        for name, label in uses
        if label in grid.values[name].materials  # one entry of a tensor does not tell
    }
    for name, _, material in grid.tensors:
        tensor = Reduced(few).tensor(material, {})
        if (tensor.least.imag < -ROUNDING_ERROR * np.abs(tensor.most)).any():
            amplifying.add(name)
    return [
        name
        for name in map(grid.either, _media(grid))
        if name in grid.values and name not in grid.incident_media
        if name in amplifying or (np.imag(constants(grid.values[name])) < 0).any()
    ]


def check_dimensions(grid: Grid) -> None:
    if len(grid.sizes) > MOST_DIMENSIONS:
        raise StudyError(
            f"{len(grid.sizes)} dimensions are more than the limit of {MOST_DIMENSIONS}; a list "
            "makes one even if it has one value, and in Python DataArrays can share one"
        )
    if not any(values.dims for values in grid.values.values()):
        return
    reserved = {ORDER, DEFINITION, *VARIABLES, *grid.parameters, *[LAYER] * bool(grid.layers.count)}
    # Programs that are older than these names may use them, in a study that does not.
    reserved -= {"ky", "standing", "sheet", "carriers", "dark"} - grid.values.keys()
    reserved -= {"side", "roughness", *SPREADS} - grid.values.keys()
    reserved |= {OUTGOING, INCIDENT} if grid.depolarizes else set()
    reserved |= {WRT} if grid.derivatives else set()
    reserved |= {ORDER2, OWN2, "ky"} if grid.two_waves else set()
    labels = {name: values.data for name, values in grid.values.items() if values.dims == (name,)}
    for name, values in grid.values.items():
        for dim, size in zip(values.dims, values.data.shape, strict=True):
            if dim in reserved and dim not in labels:
                raise grid.fault(name, f"a dimension cannot be called {short_repr(dim)} here")
            if size != grid.sizes[dim]:
                raise grid.fault(
                    name,
                    f"dimension {short_repr(dim)} has {size} entries, "
                    f"but {grid.sizes[dim]} elsewhere",
                )
        for dim, coordinate in values.coords.items():
            known = labels.setdefault(dim, coordinate.values)
            if dim != name and not np.array_equal(known, coordinate.values):
                raise grid.fault(name, f"dimension {short_repr(dim)} has other labels elsewhere")


def _extremes(grid: Grid, name: str) -> Grid:
    """A grid on which a frequency reaches its whole range: with two periods, not all of them."""
    period, own = grid.values["period"], grid.values[grid.either(name)]
    if period.data.ndim != 1 or period.dims[0] in own.dims:
        return grid
    return grid.select({period.dims[0]: [period.data.argmin(), period.data.argmax()]})


def incident_terahertz(grid: Grid) -> Float[Array, " value"]:
    few = Reduced(_extremes(grid, "omega"))
    return np.ravel(few.omega * few.frequency_scale)


def dispersive_materials(grid: Grid) -> dict[Material, list[tuple[str, str]]]:
    """Each material once, with the parameters that have it and its label there."""
    uses = defaultdict(list)
    for name, values in grid.values.items():
        for label, material in dict.fromkeys(isotropic(values.materials)):
            if not isinstance(material, Constant | Conductor):
                uses[material].append((name, label))
    return uses


def matrix_cutoff(grid: Grid) -> int:
    bench.require_amplitudes(grid, "matrices")
    derivatives.refuse(grid, "matrices")
    if "side" in grid.values:
        raise grid.fault("side", "matrices are those of the sample as it is typed; remove this key")
    if grid.two_waves:
        key = "standing" if grid.standing else "wave2"
        raise grid.fault(key, "matrices are not available with two waves, or with a standing one")
    if not grid.plain_light:
        raise grid.fault("polarization", "matrices are those of s or p")
    if grid.automatic or grid.values["cutoff"].data.ndim or grid.orders is not None:
        raise StudyError("cutoff: matrices need one whole number here, and take no orders")
    return int(grid.values["cutoff"].data)


def check_paper_grid(grid: Grid) -> None:
    bench.require_amplitudes(grid, "matrices")
    if "" in grid.sheets:
        cause = "the paper's matrices cover no sheets; scattering_matrices takes them"
        raise grid.fault("sheet", cause)
    if grid.layers.count:
        cause = (
            "the paper's matrices cover only a single interface; scattering_matrices takes layers"
        )
        raise grid.fault("layers" if grid.layers.declared else "roughness", cause)
    if any(grid.profile.cornered):
        cause = "the paper's matrices cover no corners; scattering_matrices takes them"
        raise grid.fault("profile", cause)
    for name, _, _ in grid.tensors:
        raise grid.fault(
            name, "the paper's matrices cover no tensors; scattering_matrices takes them"
        )
    matrix_cutoff(grid)
    if grid.conical or "pec" in grid.values[grid.either("eps_below")].materials:
        raise StudyError("the paper's matrices cover neither an azimuth nor pec")


def check_window(grid: Grid) -> None:
    """For a search for resonances."""
    bench.require_amplitudes(grid, "resonances")
    derivatives.refuse(grid, "resonances")
    name = grid.either("omega")
    light = grid.values[name]
    if light.dims != (name,) or light.data.min() == light.data.max():
        raise grid.fault(name, "resonances need a window here, such as {start: 0.9, stop: 1}")
    for other, values in grid.values.items():
        if other != name and name in values.dims:
            raise grid.fault(other, f"it follows {name}, but a resonance needs it fixed")
    for dim in grid.sizes.keys() & {MODE, PROJECTION, *RESONANCE_VARIABLES}:
        raise StudyError(f"a dimension cannot be called {dim} here")
    if "kx" in grid.values and (grid.values["azimuth"].data % 180 == 90).any():
        raise grid.fault("kx", "at an azimuth of ±90° the light has none; give theta instead")

"""Faults and oddities of a study's side, spread, incoherent layers and rough faces."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from ..inputs.materials import Conductor
from ..inputs.tensors import Anisotropic
from .grid import Grid
from .layers import DeclaredLayer, RoughLayer
from .nests import SPREADS
from .readers import require_transparent
from .reduced import Reduced

_WIDEST_SPREAD = 0.25  # of the wavelength, which is then still over nine σ from zero
_SAMPLED_POINTS = 1024  # which take about a millisecond
THICK = 3  # wavelengths in its medium, below which light stays coherent in any instrument
_ROUGHEST = 0.1  # of the wavelength; a rougher face scatters, which a flat mixture cannot


def _unlike_glass(grid: Grid, name: str) -> str:
    """What a medium is at some point, if not isotropic and penetrable."""
    for material in grid.values[grid.either(name)].materials.values():
        if isinstance(material, Anisotropic | Conductor):
            return "pec" if isinstance(material, Conductor) else "a crystal or a tensor"
    return ""


def _unlike_film(grid: Grid, layer: DeclaredLayer) -> str:
    return "patterned" if layer.is_patterned else _unlike_glass(grid, layer.coordinate("eps"))


def check_incident_media(grid: Grid) -> None:
    for name in grid.incident_media:
        if kind := _unlike_glass(grid, name):
            cause = f"the light cannot arrive from below, since {name} is {kind}"
            raise grid.fault("side", cause)
        try:
            require_transparent(grid.values[name], name.startswith("n_"))
        except StudyError as error:
            raise grid.fault(name, str(error) + _by_side(name)) from None


def _by_side(name: str) -> str:
    return " (side: below)" * name.endswith("below")


def absorbing(grid: Grid, name: str, label: str) -> StudyError:
    cause = f"{label} absorbs the incident light; it must be transparent{_by_side(name)}"
    return grid.fault(name, cause)


def check(grid: Grid) -> None:
    for layer in grid.layers.declared:
        if not layer.is_coherent and (kind := _unlike_film(grid, layer)):
            raise layer.fault(
                "coherent",
                f"false needs a uniform, isotropic layer, but this one is {kind}; "
                "average over its fringes with spread instead",
            )
    if grid.named("roughness"):
        _check_roughness(grid)
    if grid.has_spread:
        _check_spread(grid)


def _check_roughness(grid: Grid) -> None:
    layers = grid.layers.expanded
    names = {layer.name: layer for layer in grid.layers.declared}
    for rough, lower in dict.fromkeys(zip(layers, (*layers[1:], None), strict=True)):
        if not isinstance(rough, RoughLayer):
            continue
        if rough.name in names:
            raise names[rough.name].fault("name", f"{rough.title()} adds a layer of this name")
        beside = {x.title(): _unlike_film(grid, x) for x in (rough.owner, lower) if x}
        if lower is None:
            beside[grid.either("eps_below")] = _unlike_glass(grid, "eps_below")
        for title, kind in beside.items():
            if kind:
                cause = f"only uniform, isotropic media can be mixed, but {title} is {kind}"
                raise rough.fault("", cause)
        if rough.name.removesuffix("roughness") in grid.sheets:
            cause = "a rough face cannot carry a sheet; type the mixture as a layer of its own"
            raise rough.fault("", cause)


def _few(grid: Grid, *names: str) -> Grid:
    """A sample of the points, with those at which one of these parameters is extreme."""
    strides = np.cumprod([1, *reversed(grid.sizes.values())])[-2::-1]
    steps = dict(zip(grid.sizes, strides, strict=True))
    indices = grid.sample_indices(_SAMPLED_POINTS)
    for values in (grid.values[name] for name in names if grid.values[name].dims):
        moved = [indices]
        for extreme in (values.data.argmin(), values.data.argmax()):
            own, place = indices, np.unravel_index(extreme, values.data.shape)
            for dim, at in zip(values.dims, place, strict=True):
                own = own + (at - own // steps[dim] % grid.sizes[dim]) * steps[dim]
            moved.append(own)
        indices = np.unique(np.concatenate(moved))
    return grid.at(indices)


def _first(where: Array, *arrays: Array) -> list[float]:
    return [float(np.broadcast_to(each, where.shape)[where][0]) for each in arrays]


def _wavelength(few: Grid) -> Float[Array, "*#grid"]:
    return np.asarray(few.aligned("period") / Reduced(few).omega)


def _check_spread(grid: Grid) -> None:
    of_wavelength, of_theta = SPREADS
    if values := grid.values.get(of_wavelength):
        few = _few(grid, of_wavelength, grid.either("omega"))
        width, light = few.aligned(of_wavelength), _wavelength(few)
        if (wide := np.asarray(width > _WIDEST_SPREAD * light)).any():
            widest, shortest = map(values.span, _first(wide, width, light))
            raise grid.fault(
                of_wavelength,
                f"{widest} is over {100 * _WIDEST_SPREAD:g} % of the wavelength of {shortest}"
                + "; a bare number is in µm" * (not values.typed),
            )
    if values := grid.values.get(of_theta):
        few = _few(grid, of_theta, "theta")
        width, theta = few.aligned(of_theta), few.aligned("theta")
        if (wide := np.asarray(np.abs(theta) + width > 90)).any():
            degrees, steepest = _first(wide, width, theta)
            raise grid.fault(
                of_theta,
                f"a width of {degrees:g}° at theta = {steepest:g}° reaches past grazing incidence; "
                "the two may add up to 90° at most",
            )


def require_amplitudes(grid: Grid, subject: str) -> None:
    """`subject` is what needs them, in the plural."""
    cause = f"{subject} need amplitudes, but only powers are left"
    for layer in (each for each in grid.layers.declared if not each.is_coherent):
        raise layer.fault("coherent", f"{cause} with an incoherent layer; remove this key")
    if grid.has_spread:
        raise grid.fault("spread", f"{cause} after an average; remove this key")


def wavelengths_across(reduced: Reduced, layer: DeclaredLayer) -> Float[Array, "*#grid"]:
    """Its thickness over the wavelength in its medium."""
    index = np.sqrt(reduced.permittivity(layer.coordinate("eps"))).real
    thickness = reduced.length(layer.coordinate("thickness"))
    return np.asarray(index * reduced.omega * thickness / (2 * np.pi))


def doubts(grid: Grid) -> Iterator[tuple[str, str]]:
    """Each after the title of its parameter."""
    light = grid.either("omega")
    for layer in (each for each in grid.layers.declared if not each.is_coherent):
        few = _few(grid, layer.coordinate("thickness"), light)
        if (wavelengths_across(Reduced(few), layer) < THICK).any():
            yield (
                layer.title("coherent"),
                f"the layer is thinner than {THICK} wavelengths, where real light stays coherent; "
                "false is meant for thick substrates, and a bare thickness is in µm",
            )
    for name in grid.named("roughness"):
        few = _few(grid, name, light)
        if (few.aligned(name) > _ROUGHEST * _wavelength(few)).any():
            yield (
                grid.title(name),
                f"it is over {100 * _ROUGHEST:g} % of the wavelength, and a real face that rough "
                "scatters light, which the mixed layer does not"
                + "; a bare number is in µm"
                * (not grid.values[name].typed),
            )

"""The checks of a study's spread, incoherent layers and rough faces."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Float
from .grid import Grid
from .layers import Layer
from .material_checks import first_where, unlike_glass
from .reduced import Reduced

_WIDEST_SPREAD = 0.25  # of the wavelength, which is then still over nine σ from zero
THICK = 3  # wavelengths in its medium, below which light stays coherent in any instrument
_ROUGHEST = 0.1  # of the wavelength; a rougher face scatters, which a flat mixture cannot


def _unlike_film(grid: Grid, layer: Layer) -> str:
    return "patterned" if layer.is_patterned else unlike_glass(grid, layer.medium)


def check(grid: Grid) -> None:
    """Raise an error for the first of these that cannot be solved."""
    for layer in grid.layers.declared:
        if layer.coherent and (kind := _unlike_film(grid, layer)):
            raise layer.coherent.place.fault(
                f"false needs a uniform, isotropic layer, but this one is {kind}; "
                "average over its fringes with spread instead",
            )
    if grid.layers.count > len(grid.layers.declared):
        _check_roughness(grid)
    if spread := grid.tree.spread:
        _check_spread(grid, spread.wavelength, spread.theta)


def _check_roughness(grid: Grid) -> None:
    layers, names = grid.layers.expanded, {layer.name: layer for layer in grid.layers.declared}
    for upper, rough, lower in dict.fromkeys(zip((None, *layers), layers, (*layers[1:], None))):  # noqa: B905
        if not rough.is_rough:
            continue
        if rough.name in names:
            cause = f"{rough.place.title} adds a layer of this name"
            raise names[rough.name].place.at("name").fault(cause)
        beside = {x.place.title: _unlike_film(grid, x) for x in (upper, lower) if x}
        if lower is None:
            beside[grid.tree.below] = unlike_glass(grid, grid.tree.below)
        for title, kind in beside.items():
            if kind:
                cause = f"only uniform, isotropic media can be mixed, but {title} is {kind}"
                raise rough.place.fault(cause)
        if (upper or grid.tree).sheet:
            cause = "a rough face cannot carry a sheet; type the mixture as a layer of its own"
            raise rough.place.fault(cause)


def _check_spread(grid: Grid, of_wavelength: str | None, of_theta: str | None) -> None:
    if of_wavelength:
        few, values = grid.few(of_wavelength, grid.light, "period"), grid.values[of_wavelength]
        width, light = few.aligned(of_wavelength), Reduced(few).wavelength
        if (wide := np.asarray(width > _WIDEST_SPREAD * light)).any():
            widest, shortest = map(values.span, first_where(wide, width, light))
            raise grid.fault(
                of_wavelength,
                f"{widest} is over {100 * _WIDEST_SPREAD:g} % of the wavelength of {shortest}"
                + "; a bare number is in µm" * (not values.typed),
            )
    if of_theta:
        few = grid.few(of_theta, "theta")
        width, theta = few.aligned(of_theta), few.aligned("theta")
        if (wide := np.asarray(np.abs(theta) + width > 90)).any():
            degrees, steepest = first_where(wide, width, theta)
            raise grid.fault(
                of_theta,
                f"a width of {degrees:g}° at theta = {steepest:g}° reaches past grazing incidence; "
                "the two may add up to 90° at most",
            )


def wavelengths_across(reduced: Reduced, layer: Layer) -> Float[Array, "*#grid"]:
    """A layer's thickness over the wavelength in its medium."""
    index = np.sqrt(reduced.permittivity(layer.medium)).real
    return np.asarray(index * reduced.grid.aligned(layer.thickness) / reduced.wavelength)


def warnings(grid: Grid) -> Iterator[tuple[str, str]]:
    """What is probably not meant, each after the title of its parameter."""
    for layer in grid.layers.declared:
        if layer.coherent:
            few = grid.few(layer.thickness, layer.medium, grid.light, "period")
            if (wavelengths_across(Reduced(few), layer) < THICK).any():
                yield (
                    layer.coherent.place.title,
                    f"the layer is thinner than {THICK} wavelengths, where real light stays "
                    "coherent; false is meant for thick substrates, and a bare thickness is in µm",
                )
    for name in grid.leaves("roughness"):
        few = grid.few(name, grid.light, "period")
        if (few.aligned(name) > _ROUGHEST * Reduced(few).wavelength).any():
            yield (
                grid.title(name),
                f"it is over {100 * _ROUGHEST:g} % of the wavelength, and a real face that rough "
                "scatters light, which the mixed layer does not"
                + "; a bare number is in µm"
                * (not grid.values[name].typed),
            )

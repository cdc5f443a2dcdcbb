"""How a study's tables, pages and scans were read, for a user to check."""

from collections.abc import Iterator

import numpy as np

from ..inputs.units import LIGHT_SPEED, NUMBER, round_significant
from ..wording import listed
from . import sound_notes
from .derivatives import direction_of
from .grid import Grid
from .material_checks import as_wavelength, incident_terahertz, tabulated
from .variables import SPREADS


def _of_measurement(grid: Grid) -> Iterator[str]:
    if grid.tree.below in grid.incident_media:
        yield (
            "side: for light from below, theta is measured in the medium below, and the "
            "reflectance is what goes back into it."
        )
    if names := grid.leaves("roughness"):
        yield (
            f"{listed(names)}: a layer of this name is added to the others, mixed half and half "
            "from the media beside it by Bruggeman's rule."
        )
    if names := [x.name for x in grid.layers.declared if not x.is_coherent]:
        yield f"coherent: powers add across {listed(names)}, in each order."
    if spreads := {name: grid.values[name] for name in SPREADS if name in grid.values}:
        widths = [
            f"{each.span(each.data.min(), each.data.max())} in {name.removeprefix('spread_')}"
            for name, each in spreads.items()
        ]
        yield f"spread: powers are averaged over a full width at half maximum of {listed(widths)}."
    if grid.depolarizes:
        yield "The amplitudes will be NaN, and the result has Mueller matrices in their place."
    if grid.derivatives:
        each = [
            f"{name} (per {grid.values[direction_of(grid, name)[0]].units})".removesuffix(
                f" (per {NUMBER})"
            )
            for name in grid.derivatives
        ]
        yield f"derivatives: with respect to {listed(each, len(each))}."


def readings(grid: Grid) -> Iterator[str]:
    """Yield a sentence for each input that stmod had to interpret, as `stmod check` prints them."""
    yield from _of_materials(grid)
    yield from _of_measurement(grid)
    if grid.values["theta"].follows:
        yield _of_littrow_angle(grid)
    if grid.sounds:
        yield from sound_notes.sources(grid)
        yield sound_notes.reading(grid)
    for title, shape in grid.shapes.items():
        if shape.reading:
            yield f"{title}: {shape.reading}; {shape.report}."


def _of_materials(grid: Grid) -> Iterator[str]:
    terahertz = incident_terahertz(grid)
    ends = np.unique(round_significant([terahertz.min(), terahertz.max()]))[::-1]
    for material, uses in tabulated(grid).items():
        if not material.account():
            continue
        longest, shortest = LIGHT_SPEED / np.array(material.band)
        indices = np.sqrt(material.permittivity(ends, np.ones(())))
        values = " and ".join(
            f"n = {index.real:.6g}, k = {index.imag:.4g} "
            f"at {as_wavelength(grid, LIGHT_SPEED / end)}"
            for end, index in zip(ends, indices, strict=True)
        )
        sentence = (
            f"{grid.title(uses[0][0])}: {uses[0][1]}: {material.account()}. It covers "
            f"{as_wavelength(grid, shortest, longest)}, with {values}."
        )
        if indices.imag.any() and any(name in grid.incident_media for name, _ in uses):
            sentence += " Where the light arrives through it, that k is dropped."
        yield sentence
    for name in grid.incident_media:
        if np.imag(grid.values[name].numbers).any():
            yield f"{name}: its imaginary part is dropped, since the light arrives through it."


def _of_littrow_angle(grid: Grid) -> str:
    text = "theta: the Littrow angle, at which the order reverses the light's kx."
    if grid.conical:
        text += " With an azimuth, the order keeps its ky, and so does not retrace the ray."
    if grid.values["mod_frequency"].data.any():
        text += " In motion it is the angle at rest, which the order's shift in frequency makes "
        text += "it miss."
    return text

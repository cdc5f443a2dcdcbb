"""What a user should know of a study's crystals and of its sound."""

from collections.abc import Iterator

import numpy as np

from ..inputs import units
from ..wording import listed
from . import films, surface_waves
from .grid import SURFACE, Grid, Sound
from .reduced import Reduced
from .sound import cuts

# Photoelastic constants follow the distance from the band gap, so they hold only near their own
# wavelength. This ratio spans the visible from 633 nm.
WAVELENGTH_RATIO = 1.6
LARGEST_STRAIN = 0.01  # brittle crystals break below it, and real sound is far weaker


def warnings(few: Grid) -> Iterator[tuple[str, str]]:
    """Each after the title of its parameter. `few` is a sample of the grid."""
    for name, _, tensor in few.tensors:
        if tensor.cut and tensor.cut.crystal.optically_active:
            cause = f"{tensor.cut.crystal.name} is optically active, which is not solved"
            yield few.title(name), cause
    for sound in few.sounds:
        yield from ((few.title(sound.medium), each) for each in _of_constants(few, sound))
        yield from _of_strength(few, sound)
        if sound.layer is None:
            yield from _of_loads(few, sound)


def _of_strength(few: Grid, sound: Sound) -> Iterator[tuple[str, str]]:
    size, power = sound.strength
    strain = few.aligned(size)
    if sound.layer is None:
        strain = 2 * np.pi * strain / few.aligned(sound.period)
    if (largest := float(np.abs(strain).max())) > LARGEST_STRAIN:
        typed = power if few.values[size].follows else size
        cause = f"this is a strain of {100 * largest:.3g} %, more than a crystal can bear"
        yield (
            few.title(typed),
            cause + "; a bare number is in µm" * (typed == size and not sound.layer),
        )


def _of_constants(few: Grid, sound: Sound) -> Iterator[str]:
    wavelengths = Reduced(few).wavelength
    strains = sound.layer is not None or (few.values[sound.effects].data != "ripple").any()
    for crystal in (cut.crystal for cut in cuts(few, sound).values()):
        if strains and (measured := crystal.photoelastic_wavelength):
            ratios = np.abs(np.log(wavelengths / measured))
            if ratios.max() > np.log(WAVELENGTH_RATIO):
                yield (
                    f"the photoelastic constants of {crystal.name} are those at {measured:g} µm, "
                    f"and are used unchanged at {wavelengths.flat[ratios.argmax()]:.4g} µm"
                )


def _of_loads(few: Grid, sound: Sound) -> Iterator[tuple[str, str]]:
    unsolved = "which is not solved"
    if (Reduced(few).eps_above > films.DENSEST_GAS).any():
        cause = f"a liquid or a solid above changes and damps the surface wave, {unsolved}"
        yield few.tree.above, cause
    for wave in set(few.waves) - {sound.wave}:
        ridged = any(layer.has_ridges for layer in few.layers.declared)
        if ridged or any(few.values[name].data.any() for name in few.leaves("amplitude", wave)):
            cause = f"an etched face reflects and slows the surface wave, {unsolved}"
            yield few.title(sound.name), cause
    is_free = few.aligned(SURFACE) == "free"
    if all(np.any(cut.crystal.constants.piezoelectric) for cut in cuts(few, sound).values()):
        for boundary in (each for each in few.boundaries if each.sheet and is_free.any()):
            cause = f"a sheet may short and damp the surface wave, {unsolved}"
            yield boundary.place.at("sheet").title, cause


def sources(grid: Grid) -> list[str]:
    """Of the built-in constants of the crystals and films that carry sound."""
    credits = (cut.crystal.credit for sound in grid.sounds for cut in cuts(grid, sound).values())
    return list(filter(None, dict.fromkeys([*credits, *films.credits(grid)])))


def reading(grid: Grid) -> str:
    """The speed, and both of each two numbers that the sound ties."""

    def stated(name: str) -> str:
        values = grid.values[name]
        span = values.span(values.data.min(), values.data.max())
        return f"{name} {span.removesuffix(f' {units.NUMBER}')}"

    tied = ((each.speed, each.period, each.frequency, *each.strength) for each in grid.sounds)
    names = list(dict.fromkeys(name for each in tied for name in each))
    text = f"sound: {listed(list(map(stated, names)), len(names))}."
    if SURFACE in grid.values:
        text += f" The surface is electrically {' or '.join(grid.distinct(SURFACE)[0])}."
    if sound := grid.surface_sound:
        loads = (load for each in surface_waves.samples(grid, sound) for load in each.loads)
        unknown = (x.coating.layer for x in loads if (x.thickness * x.coating.lacks_elastic).any())
        if names := [layer.name for layer in dict.fromkeys(unknown)]:
            text += (
                f" The mass and stiffness of {listed(names)} are not known, and are left out of "
                "the wave; give them as elastic."
            )
    return text

"""The checks of a study's second wave, of its sheets and of its modulated carriers."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..arrays import Array, Float
from ..inputs.materials import Conductor
from ..inputs.models import drude_of
from ..inputs.shapes import Shape
from ..inputs.text import short_repr
from ..inputs.tree import Coordinate
from .combinations import Combinations
from .grid import Grid
from .layers import Layer
from .profiles import Profiles

_ROUNDING = 1e-9  # a sine's depth of 1, or two depths that add up to 1, may just reach zero
_PERIOD_RATIO = 1e6  # the most by which the second period may be shorter, as for frequencies in gc


def check(grid: Grid) -> None:
    """Raise an error for the first modulation that cannot be solved."""
    second = grid.tree.on(1).period
    if second and grid.values["period"].data.min() > _PERIOD_RATIO * grid.values[second].data.min():
        cause = f"it is over {_PERIOD_RATIO:g} times shorter than period; check the units"
        raise second.place.fault(cause)
    for boundary in grid.boundaries if grid.has_sheets else ():
        waves = map(boundary.on, grid.waves)
        _check_weight(grid, {x.sheet_modulation: x.sheet_profile for x in waves})
    if grid.derivatives:
        require_smooth_drives(grid, "derivatives")
    for profiles in _drive_profiles(grid):
        if profiles.amplitude:
            raise profiles.place.fault("a modulation has no blaze_angle; give apex")
        if second and any(profiles.cornered):
            raise profiles.place.fault(
                "a modulation that has a period must be smooth, but this has corners; give "
                "harmonics, or remove wave2's period for a drive in time alone"
            )
    for layer in (each for each in grid.layers.declared if each.is_patterned):
        _check_carriers(grid, layer)
        for each in layer.inclusions:
            depth = layer.on(1).ridge_modulation or (each.wave2 and each.wave2.eps_modulation)
            if depth and Conductor() in grid.values[each.medium].materials.values():
                raise depth.place.fault("a ridge of pec has no ε to modulate")
        for medium, typed in (pair for wave in grid.waves for pair in layer.driven(wave)):
            for field in typed.fields.values():
                _check_electro_optic(
                    grid, medium, field, is_shared=typed is layer.wave2 and layer.has_ridges
                )


def require_smooth_drives(grid: Grid, subject: str) -> None:
    """Raise an error if a drive has corners. `subject` is what needs none, in the plural."""
    for profiles in (each for each in _drive_profiles(grid) if any(each.cornered)):
        raise profiles.place.fault(f"{subject} need a smooth drive; give it by its harmonics")


def _drive_profiles(grid: Grid) -> list[Profiles]:
    """The shapes that were given to the modulations of the second wave."""
    inside = (x.eps_profile for layer in grid.layers.declared for _, x in layer.driven(1))
    return [*filter(None, inside), *grid.leaves("sheet_profile", 1)]


def _check_electro_optic(
    grid: Grid, medium: Coordinate, field: Coordinate, is_shared: bool
) -> None:
    """`is_shared` says that the field was typed for a whole layer of ridges."""
    cuts = [getattr(each, "cut", None) for each in grid.values[medium].materials.values()]
    if not cuts or not all(cuts):
        raise field.place.fault(
            f"needs a crystal in {medium.place.title}, such as "
            "{crystal: LiNbO3, cut: X, along: Y}"
            + "; to drive a ridge, list it under ridges and give it its own wave2"
            * is_shared
        )
    for crystal in (cut.crystal for cut in cuts if cut):
        if not np.any(crystal.constants.electro_optic):
            raise field.place.fault(
                f"no electro-optic tensor is known for {crystal.name}; if it has one, give the "
                "crystal by its constants, with electro_optic"
            )


def _check_carriers(grid: Grid, layer: Layer) -> None:
    materials, waves = grid.values[layer.medium].materials, list(map(layer.on, grid.waves))
    for typed in waves:
        if not typed.drude_modulation:
            continue
        lacking = [label for label, each in materials.items() if not drude_of(each)]
        if lacking or not materials:
            raise typed.drude_modulation.place.fault(
                "needs an isotropic material with a drude term, such as "
                "{eps_inf: 4, drude: {plasma: 2 eV, damping: 0.1 eV}}"
                + "".join(f", but {short_repr(label)} is not one" for label in lacking[:1]),
            )
    _check_weight(grid, {x.drude_modulation: x.eps_profile for x in waves})


def _shapes(grid: Grid, profiles: Profiles | None) -> list[Shape]:
    """Each that a profile takes on the grid."""
    if not profiles:
        return [Shape()]
    return [profiles.at(x.__getitem__) for x, _ in Combinations(grid, profiles.coordinates)]


def _check_weight(grid: Grid, profiles: Mapping[Coordinate | None, Profiles | None]) -> None:
    """`profiles` has that of each depth that acts on one weight; a wave without one has None."""
    shapes = {depth: _shapes(grid, each) for depth, each in profiles.items() if depth}

    def dip(name: Coordinate) -> Float[Array, "*#grid"]:
        """Over only the dimensions that it shares, so that no table of two sweeps is made."""
        ends = [end for each in shapes[name] for end in each.profile.span]
        ends += [-end for end in ends] * grid.standing
        depth = grid.aligned(name)
        shared = {dim for other in shapes.keys() - {name} for dim in grid.values[other].dims}
        own = tuple(axis for axis, dim in enumerate(grid.sizes) if dim not in shared)
        return np.asarray(
            np.maximum(-depth * min(ends), -depth * max(ends)).max(own, keepdims=True)
        )

    if shapes and (deepest := float(np.max(sum(map(dip, shapes))))) > 1 + _ROUNDING:
        raise grid.fault(
            list(shapes)[-1],
            "with the first wave's, "
            * (len(shapes) > 1)
            + f"it takes the weight down to {1 - deepest:.3g} times its mean; "
            "a weight cannot be negative",
        )


def warnings(grid: Grid) -> Iterator[tuple[str, str]]:
    """What is probably not meant, each after the title of its parameter."""
    values = grid.values

    def moves(wave: int) -> bool:
        return bool(values["wave2_mod_frequency" if wave else "mod_frequency"].data.any())

    if grid.standing and not moves(0):
        yield "standing", "nothing moves while mod_frequency is 0"
    elif grid.standing and not any(values[name].data.any() for name in _effects(grid, 0)):
        yield (
            "standing",
            "it has no effect, since there is no ripple or modulation; ridges stay at rest",
        )
    elif len(grid.waves) > 1 and not _effects(grid, 1):
        yield (
            "wave2",
            "it has no effect without an amplitude or a modulation, here or in a layer's wave2",
        )
    if grid.tree.carriers and not grid.modulates_carriers:
        yield (
            "carriers",
            "it has no effect without drude_modulation, or sheet_modulation of a drude or "
            "graphene sheet",
        )
    for boundary in grid.boundaries:
        if not isinstance(plain := boundary.sheet, Coordinate):
            continue
        if (values[plain].data.real < 0).any():
            yield plain.place.title, "a negative real part is gain"
        for wave in grid.waves if values[plain].data.imag.any() else ():
            if (depth := boundary.on(wave).sheet_modulation) and moves(wave):
                yield (
                    depth.place.title,
                    "a reactance that is the same at all frequencies does not conserve photons "
                    "when it is modulated; for an inductive sheet, use drude",
                )
    for layer in grid.layers.declared:
        for wave in grid.waves:
            depth = None if layer.on(wave).drude_modulation else layer.on(wave).eps_modulation
            if (
                depth
                and moves(wave)
                and any(map(drude_of, values[layer.medium].materials.values()))
            ):
                yield (
                    depth.place.title,
                    "this leaves the carriers of the drude term at rest; if it is they that are "
                    "modulated, use drude_modulation, whose sidebands differ",
                )


def _effects(grid: Grid, wave: int) -> list[Coordinate]:
    """The coordinates by which one wave acts on the sample."""
    nodes = (node for layer in grid.layers.declared for _, node in layer.driven(wave))
    inside = [name for node in nodes for name in node.modulations]
    return inside + grid.leaves("amplitude", wave) + grid.leaves("sheet_modulation", wave)

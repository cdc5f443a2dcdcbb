"""The checks of a study's second wave, of its sheets and of its modulated carriers."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Float
from ..inputs.materials import Conductor
from ..inputs.models import drude_of
from ..inputs.shapes import Shape
from ..inputs.text import short_repr
from ..inputs.tree import Coordinate
from .grid import Grid
from .layers import Layer

_ROUNDING = 1e-9  # a sine's depth of 1, or two depths that add up to 1, may just reach zero
_PERIOD_RATIO = 1e6  # the most by which the second period may be shorter, as for frequencies in gc


def check(grid: Grid) -> None:
    """Raise an error for the first modulation that cannot be solved."""
    second = grid.tree.on(1).period
    if second and grid.values["period"].data.min() > _PERIOD_RATIO * grid.values[second].data.min():
        cause = f"it is over {_PERIOD_RATIO:g} times shorter than period; check the units"
        raise second.place.fault(cause)
    for boundary in grid.boundaries if grid.has_sheets else ():
        depths = filter(None, (boundary.on(wave).sheet_modulation for wave in grid.waves))
        _check_weight(grid, {name: [Shape()] for name in depths})
    for layer in (each for each in grid.layers.declared if each.is_patterned):
        _check_carriers(grid, layer)
        has_pec = any(Conductor() in grid.values[x].materials.values() for x in layer.media)
        if has_pec and (depth := layer.on(1).ridge_modulation):
            raise depth.place.fault("a ridge of pec has no ε to modulate")


def _check_carriers(grid: Grid, layer: Layer) -> None:
    materials, shapes = grid.values[layer.medium].materials, dict[str, list[Shape]]()
    for typed in map(layer.on, grid.waves):
        if not typed.drude_modulation:
            continue
        lacking = [label for label, each in materials.items() if not drude_of(each)]
        if lacking or not materials:
            raise typed.drude_modulation.place.fault(
                "needs an isotropic material with a drude term, such as "
                "{eps_inf: 4, drude: {plasma: 2 eV, damping: 0.1 eV}}"
                + "".join(f", but {short_repr(label)} is not one" for label in lacking[:1]),
            )
        profiles = typed.eps_profile
        shapes[typed.drude_modulation] = list(profiles.shapes.values()) if profiles else [Shape()]
    _check_weight(grid, shapes)


def _check_weight(grid: Grid, shapes: dict[str, list[Shape]]) -> None:
    """`shapes` has the profiles of each depth that acts on one weight."""

    def dip(name: str) -> Float[Array, "*#grid"]:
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
    inside = [name for layer in grid.layers.declared for name in layer.on(wave).modulations]
    return inside + grid.leaves("amplitude", wave) + grid.leaves("sheet_modulation", wave)

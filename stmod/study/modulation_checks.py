"""Faults and oddities of a study's second wave, of its sheets and of its modulated carriers."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Float
from ..inputs.materials import Conductor, has_drude
from ..inputs.shapes import Shape
from ..inputs.text import short_repr
from .grid import Grid
from .layers import MODULATING, DeclaredLayer
from .parameters import SECOND

_ROUNDING = 1e-9  # a sine's depth of 1, or two depths that add up to 1, may just reach zero
_PERIOD_RATIO = 1e6  # the most by which the second period may be shorter, as for frequencies in gc
_RIDING = ("amplitude", "sheet_modulation")  # with MODULATING, all by which a wave acts


def check(grid: Grid) -> None:
    second = grid.values.get(f"{SECOND}period")
    if second and grid.values["period"].data.min() > _PERIOD_RATIO * second.data.min():
        cause = f"it is over {_PERIOD_RATIO:g} times shorter than period; check the units"
        raise grid.fault(f"{SECOND}period", cause)
    for owner in grid.sheets:
        names = [f"{owner}{wave}sheet_modulation" for wave in grid.waves]
        _check_weight(grid, {name: [Shape()] for name in names if name in grid.values})
    for layer in grid.layers.declared:
        if layer.is_patterned:
            _check_carriers(grid, layer)
            _check_ridges(grid, layer)


def _check_carriers(grid: Grid, layer: DeclaredLayer) -> None:
    materials, shapes = grid.values[grid.either(layer.coordinate("eps"))].materials, {}
    for wave in grid.waves:
        if (key := f"{wave}drude_modulation") not in layer.keys:
            continue
        lacking = [label for label, each in materials.items() if not has_drude(each)]
        if lacking or not materials:
            raise layer.fault(
                key,
                "needs an isotropic material with a drude term, such as "
                "{eps_inf: 4, drude: {plasma: 2 eV, damping: 0.1 eV}}"
                + "".join(f", but {short_repr(label)} is not one" for label in lacking[:1]),
            )
        profiles = layer.profiles.get(f"{wave}eps_profile")
        shapes[layer.coordinate(key)] = list(profiles.shapes.values()) if profiles else [Shape()]
    _check_weight(grid, shapes)


def _check_ridges(grid: Grid, layer: DeclaredLayer) -> None:
    if (key := f"{SECOND}ridge_modulation") in layer.keys:
        for ridge in layer.ridges:
            if (
                Conductor()
                in grid.values[grid.either(layer.coordinate(ridge.eps))].materials.values()
            ):
                raise layer.fault(key, "a ridge of pec has no ε to modulate")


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


def doubts(grid: Grid) -> Iterator[tuple[str, str]]:
    """Each after the title of its parameter."""
    values = grid.values
    if grid.standing:
        if not values["mod_frequency"].data.any():
            yield "standing", "nothing moves while mod_frequency is 0"
        elif not any(values[name].data.any() for name in _riders(grid, "")):
            yield (
                "standing",
                "it has no effect, since there is no ripple or modulation; ridges stay at rest",
            )
    elif grid.two_waves and not _riders(grid, SECOND):
        yield (
            "wave2",
            "it has no effect without an amplitude or a modulation, here or in a layer's wave2",
        )
    if "carriers" in values and not grid.modulates_carriers:
        yield (
            "carriers",
            "it has no effect without drude_modulation, or sheet_modulation of a drude or "
            "graphene sheet",
        )
    for owner, kind in grid.sheets.items():
        if kind == "sheet" and (values[owner + kind].data.real < 0).any():
            yield grid.title(owner + kind), "a negative real part is gain"
        for wave in grid.waves if kind == "sheet" and values[owner + kind].data.imag.any() else ():
            name = f"{owner}{wave}sheet_modulation"
            if name in values and values[f"{wave}mod_frequency"].data.any():
                yield (
                    grid.title(name),
                    "a reactance that is the same at all frequencies does not conserve photons "
                    "when it is modulated; for an inductive sheet, use drude",
                )
    for layer in grid.layers.declared:
        for wave in grid.waves:
            key, materials = (
                f"{wave}eps_modulation",
                values[grid.either(layer.coordinate("eps"))].materials,
            )
            if (
                key in layer.keys
                and f"{wave}drude_modulation" not in layer.keys
                and any(map(has_drude, materials.values()))
                and values[f"{wave}mod_frequency"].data.any()
            ):
                yield (
                    layer.title(key),
                    "this leaves the carriers of the drude term at rest; if it is they that are "
                    "modulated, use drude_modulation, whose sidebands differ",
                )


def _riders(grid: Grid, wave: str) -> list[str]:
    """The coordinates by which one wave acts on the sample."""
    inside = (key for key in MODULATING if not key.startswith(SECOND))
    return grid.named(*(wave + key for key in (*_RIDING, *inside)))

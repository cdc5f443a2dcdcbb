"""Which methods cover a study's sample, as far as that can be told before solving."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ..wording import listed
from .grid import Grid
from .profiles import Profiles

_SINGLE_INTERFACE = {"surface_current", "thin_sheet"}
_SMOOTH_ONLY = {"rayleigh", *_SINGLE_INTERFACE}


@dataclass(frozen=True)
class Gap:
    """Something in a sample that some methods do not cover."""

    methods: list[str]
    cause: str
    everywhere: bool  # whether the sample has it whichever of its profiles are chosen
    remedy: str


def _rippled(grid: Grid, wave: int) -> Iterator[bool]:
    """From the top, whether one wave ripples each face at some point."""
    rippled, sound = False, grid.surface_sound
    for typed in (each.on(wave) for each in grid.faces):
        if height := typed.amplitude or (rippled and typed.amplitude_ratio):
            rippled = bool(grid.values[height].data.any())
        if sound and sound.wave == wave:
            rippled &= bool((grid.values[sound.effects].data != "strain").any())
        yield rippled


def cornered(grid: Grid) -> list[Profiles]:
    """The profiles that give a face corners at some point."""
    profiles = [grid.tree.profile]
    for layer in grid.layers.expanded:
        profiles.append(layer.profile or profiles[-1])
    pairs = zip(_rippled(grid, 0), profiles, strict=True)
    return [each for rippled, each in pairs if rippled and any(each.cornered)]


def check_ridges(grid: Grid) -> None:
    """Raise an error if a layer with ridges has a rippled face."""
    for wave in grid.waves:
        if wave and (sound := grid.surface_sound) and sound.wave == wave:
            continue  # they ride on it
        faces = pairwise(_rippled(grid, wave))
        for layer, (upper, lower) in zip(grid.layers.expanded, faces, strict=True):
            if layer.has_ridges and (upper or lower):
                side, where = (
                    ("upper", "the layer above it, or for the study if it is the first layer")
                    if upper
                    else ("lower", "this layer")
                )
                sole = layer.ridge_eps or layer.ridge_n
                raise (sole.place if sole else layer.place.at("ridges")).fault(
                    f"a layer with ridges needs two flat faces, but its {side} face is rippled; "
                    f"set amplitude: 0 {'in wave2 ' * wave}for {where}",
                )


def _always_has_tensor(grid: Grid) -> bool:
    counts = Counter(name for name, _, _ in grid.tensors)
    return any(count == len(grid.values[name].materials) for name, count in counts.items())


def gaps(grid: Grid) -> Iterator[Gap]:
    """What some of the listed methods cannot solve."""
    chosen = set(grid.distinct("method")[0])
    if not chosen & _SMOOTH_ONLY:
        return
    corners = cornered(grid)
    ridges = any(layer.has_ridges for layer in grid.layers.declared)
    smooth = "use auto or chandezon"
    for present, lacking, what, everywhere, remedy in (
        (grid.has_pillars, _SMOOTH_ONLY, "no pillars", True, smooth),
        (ridges, _SMOOTH_ONLY, "no ridges", True, smooth),
        (
            grid.layers.count,
            _SINGLE_INTERFACE,
            "only a single interface",
            True,
            "use auto, or remove the layers",
        ),
        (grid.tensors, _SINGLE_INTERFACE, "no tensors", _always_has_tensor(grid), "use auto"),
        (grid.has_sheets, _SINGLE_INTERFACE, "no sheets", True, "use auto"),
        (grid.two_waves, _SINGLE_INTERFACE, "only one travelling wave", True, "use auto"),
        (corners, _SMOOTH_ONLY, "no corners", any(all(each.cornered) for each in corners), smooth),
    ):
        if present and (methods := sorted(chosen & lacking)):
            cause = f"{listed(methods)} cover{'s' * (len(methods) == 1)} {what}"
            yield Gap(methods, cause, everywhere, remedy)


def check_methods(grid: Grid) -> None:
    """Raise an error if none of the study's methods covers any of its points."""
    for gap in gaps(grid):
        if gap.everywhere and gap.methods == grid.distinct("method")[0]:
            raise grid.fault("method", f"{gap.cause}; {gap.remedy}")

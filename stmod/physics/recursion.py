"""Join the waves of every medium of a stack, from the bottom up. Theory, "Layers"."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Complex, Float, Int
from .modes import Modes
from .patterns import PatternFamily, PatternModes
from .surface import DOWN, UP, Bulk, Rows, Setting, Surface
from .waves import Family

Expansion = Callable[[Surface, Bulk, int], Modes]
LinearSolver = Callable[[Array, Array], Array]


class Blocks(NamedTuple):
    """All that the recursion needs of a layer: its two sets of waves, on its two faces."""

    down_on_top: Complex[Array, "state down"]
    down_on_bottom: Complex[Array, "state down"]
    up_on_top: Complex[Array, "state up"]
    up_on_bottom: Complex[Array, "state up"]


class Weighted(NamedTuple):
    family: Any  # a Family, or inside a patterned layer a PatternFamily
    weights: Complex[Array, "member source"]


@dataclass(frozen=True)
class Field:
    """The solution for each source. Item j of each list belongs to face j."""

    incident: Weighted
    up: list[Weighted]
    down: list[Weighted]  # a conductor's has no members
    states: list[Complex[Array, "state source"]]  # of the whole field just above the face
    states_below: list[Complex[Array, "state source"]]
    entering: Complex[Array, "state source"]  # the incident wave alone, on the first face

    @property
    def outgoing(self) -> tuple[Weighted, Weighted]:
        return self.up[0], self.down[-1]

    @property
    def mismatch(self) -> float:
        """The largest jump at any face of what should be continuous there."""
        setting = self.incident.family.surface.setting
        jumps = [above - below for above, below in zip(self.states, self.states_below, strict=True)]
        jumps[-1] = jumps[-1][setting.conditions(setting.point.stack.conductor)]
        return max(float(np.abs(jump).max()) for jump in jumps)

    def fluxes(self) -> Float[Array, "face source"]:
        """Photons down through each face: −Re Σ ψ* q over its rows."""
        rows = np.array([self.incident.family.surface.setting.split(each) for each in self.states])
        return np.asarray(-(rows[:, :, 0].conj() * rows[:, :, 1]).real.sum(axis=(1, 2)))


def solve(
    setting: Setting,
    rows: Rows,
    expansion: Expansion,
    linear: LinearSolver,
    incident: Int[Array, " incident"],
    channels: int,
) -> Field:
    """For the orders `incident` in the first `channels`, each over its largest modulus."""
    surfaces, bulks, conductor = setting.surfaces, setting.bulks, setting.point.stack.conductor
    nothing = Modes.only_plane(setting, incident[:0])

    patterns = {layer: PatternModes(setting, layer) for layer in setting.point.stack.patterned}

    @cache
    def family(surface: Surface, bulk: Bulk, direction: int) -> Family | PatternFamily:
        if bulk.patterned:
            return PatternFamily(surface, patterns[bulk.patterned], direction)
        empty = conductor and bulk is bulks[-1]
        modes = nothing if empty else expansion(surface, bulk, direction)
        return Family(surface, bulk, direction, direction, modes, rows)

    @cache
    def blocks(down: Any, up: Any, thickness: float) -> Blocks:
        across = down.states_on(up.surface, thickness), up.states_on(down.surface, thickness)
        return Blocks(down.states, *across, up.states)

    # Face by face, so that the two families of a layer are found one after the other.
    sides = zip(surfaces, bulks, bulks[1:], strict=False)
    pairs = [(family(each, over, UP), family(each, under, DOWN)) for each, over, under in sides]
    ups, downs = zip(*pairs, strict=True)
    arriving = Modes(incident, nothing.basis, nothing.generator)
    source = Family(surfaces[0], bulks[0], DOWN, UP, arriving, rows)
    chosen = np.eye(setting.channels * len(incident), channels * len(incident))
    if sources := setting.point.sources:
        chosen = np.array(sources)
    unused = np.zeros((0, 0))
    layers = [Blocks(unused, source.states @ chosen, unused, ups[0].states)]
    layers += map(blocks, downs, ups[1:], setting.thicknesses)

    allowed = downs[-1].states
    answers: list[tuple[Array, Array, Array]] = []
    for layer in reversed(layers):
        held = setting.conditions(conductor and not answers)
        system = np.hstack([layer.up_on_bottom, -allowed])
        solved = linear(system[held], -layer.down_on_bottom[held])
        count = layer.up_on_bottom.shape[1]
        back, onward = solved[:count], solved[count:]
        answers.append((back, onward, allowed))
        if len(answers) < len(layers):
            allowed = layer.down_on_top + layer.up_on_top @ back

    falling = np.diag(np.tile(np.exp(1j * source.kappa.real * setting.offsets[0]), channels))
    field = Field(Weighted(source, chosen @ falling), [], [], [], [], layers[0].down_on_bottom)
    for layer, up, down, answer in zip(layers, ups, downs, answers[::-1], strict=True):
        back, onward, allowed = answer
        rising = back @ falling
        field.states.append(layer.down_on_bottom @ falling + layer.up_on_bottom @ rising)
        falling = onward @ falling
        field.states_below.append(allowed @ falling)
        field.up.append(Weighted(up, rising))
        field.down.append(Weighted(down, falling))
    return field

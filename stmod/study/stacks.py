"""The sample of a grid, built from its reduced values."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..arrays import Array, Complex
from ..inputs.materials import Transparent
from ..inputs.mixtures import mixed
from ..inputs.models import Drude, drude_of
from ..inputs.tensors import Anisotropic, Cut
from ..inputs.tree import Coordinate
from ..physics.lattice.problem import Problem
from ..physics.sample.media import Medium, Strain, Tensor, as_matrices
from ..physics.sample.modulation import Carriers, Modulation, Ribbons, Sheet
from ..physics.sample.pillars import Pillar
from ..physics.sample.profile import SINE
from ..physics.sample.stack import Face, Layer, Ridge, Ripple, Stack, Sway
from ..physics.sound.crystal import VOIGT, Crystal, Matrix, rotated
from ..physics.sound.layered import Partials
from ..physics.sound.waves import wave_of
from . import inclusions, layers, pillars, sheets, surface_waves
from .grid import Grid, Sound, Trial
from .parameters import Parameters
from .profiles import Profiles
from .reduced import Chosen, Reduced, bulk_wave_in, heading, sin_cos, turn

_OF_FACES = ("amplitude", "phase", "profile", "roughness", "sheet")  # how their keys begin
_SQUARE = (-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)
_POCKELS_UNIT = 1e-6  # pm/V times V/µm


def _symmetric(change: Complex[Array, "*#grid 3 3"], axes: Array) -> Tensor:
    """The tensor of a δε in these axes. It is made symmetric, or rounding would pass for loss."""
    change = (change + change.mT) / 2
    return Tensor.of([Medium(np.asarray(change[..., i, j])) for i, j in np.ndindex(3, 3)], axes)


@dataclass(frozen=True)
class Builder:
    """The whole grid, as if each of its `choice_names` had the value that is `chosen` for it.

    So the points that do have those values are right. By default each has its first value.
    """

    reduced: Reduced
    chosen: Chosen = field(default_factory=dict)
    _media: dict[Hashable, Medium] = field(default_factory=dict)

    @property
    def grid(self) -> Grid:
        """The grid whose sample it builds."""
        return self.reduced.grid

    def _choice(self, name: str) -> Any:
        return self.chosen[name] if name in self.chosen else self.grid.values[name].data.item(0)

    def _medium(self, name: Coordinate) -> Medium:
        """Media that are declared alike are one object."""
        if (identity := self.reduced.identity(name)) not in self._media:
            self._media[identity] = self.reduced.medium(name, self.chosen)
        return self._media[identity]

    def _tensor_of(self, name: Coordinate) -> Anisotropic:
        return cast(Anisotropic, self.reduced.material(name, self.chosen))

    def _profile(self, profiles: Profiles | None, default: Any = SINE) -> Any:
        return profiles.at(self._choice).profile if profiles else default

    def _axes(self, wave: int) -> tuple[int, ...]:
        """The lattice axes of a shape that is on this wave."""
        return (0, 1) if self.grid.standing else (wave,)

    # The faces.

    def _ripples(self, wave: int) -> Iterator[Ripple]:
        """Those of one wave on each face. Those that are declared alike are one object."""
        grid, own, sound = self.grid, self.reduced, self.grid.surface_sound
        # What an amplitude or phase was made from; an amplitude is a length times some ratios.
        height: tuple[Hashable, ...] = ((0, False),)
        shift: Hashable = (0, False)
        amplitude = phase = np.zeros(())
        profile, made = SINE, dict[Hashable, Ripple]()
        for boundary in grid.faces:
            typed = boundary.on(wave)
            if typed.amplitude:
                height, amplitude = (own.identity(typed.amplitude),), own.length(typed.amplitude)
                if sound and sound.wave == wave:
                    amplitude = np.asarray(amplitude * (grid.aligned(sound.effects) != "strain"))
            elif (ratio := typed.amplitude_ratio) and own.identity(ratio) != (1, False):
                height = (*height, own.identity(ratio))
                amplitude = np.asarray(amplitude * grid.aligned(ratio))
            if typed.phase:
                shift, phase = own.identity(typed.phase), own.phase(typed.phase)
            profile = self._profile(typed.profile, profile)
            if (key := (height, shift, profile)) not in made:
                made[key] = Ripple(amplitude, phase, profile, self._axes(wave))
            yield made[key]

    def faces(self) -> Iterator[Face]:
        """From the top, without their sheets, and as if a surface wave moved them all alike.

        Faces that are declared alike are one object.
        """
        declared = list(zip(*map(self._ripples, range(1 + self.grid.ripples_twice)), strict=True))
        made = {ripples: Face(ripples) for ripples in dict.fromkeys(declared)}
        return (made[ripples] for ripples in declared)

    def _moved_faces(self) -> tuple[Face, ...]:
        """Each with the ripple that a surface wave has there, and riding on that wave."""
        sound, faces = self.grid.surface_sound, tuple(self.faces())
        if not sound or not (self.grid.layers.count or self.grid.ripples_twice):
            return faces
        moved, axis = [], sound.wave
        for face, motion in zip(faces, self._surface_waves.motions(), strict=True):
            own, rise = face.declared[axis], 1j * motion[..., 2]
            amplitude, phase = own.amplitude * np.abs(rise), own.phase + np.angle(rise)
            ripples = list(face.declared)
            if len(ripples) > 1:
                lag = own.amplitude * np.exp(1j * own.phase) * self._along_pattern(motion)
                trials = (self.grid.trial is each for each in (Trial.THINNING, Trial.RELAXING))
                sway = Sway(np.asarray(lag), axis, *trials)
                ripples[1 - axis] = replace(ripples[1 - axis], sway=sway)
            ripples[axis] = replace(own, amplitude=np.asarray(amplitude), phase=np.asarray(phase))
            moved.append(Face(tuple(ripples)))
        return tuple(moved)

    def _along_pattern(self, motion: Complex[Array, "*#grid 3"]) -> Complex[Array, "*#grid"]:
        """The other wave's g·u, for a displacement in the axes of the surface wave."""
        if cast(Sound, self.grid.surface_sound).wave:
            sine, cosine = sin_cos(np.array(self._choice("wave2_direction")))
            x, y = cosine, -sine
        else:
            wave = self.reduced.lattice[1]
            x, y = wave.gx, wave.gy
        return np.asarray(x * motion[..., 0] + y * motion[..., 1])

    def _weights(self, depths: list[tuple[Any, Any, Any]]) -> tuple[Modulation, ...]:
        """The modulations of a weight, from each wave's leaves: its depth, phase and profile."""
        return tuple(
            Modulation(
                self.grid.aligned(depth).astype(complex),
                self.reduced.phase(phase),
                self._profile(profiles),
                axes=self._axes(wave),
            )
            for wave, (depth, phase, profiles) in enumerate(depths)
            if depth
        )

    def _by_density(self) -> bool:
        return bool(self.grid.tree.carriers) and self._choice("carriers") == "density"

    def _sheet(self, boundary: Parameters | layers.Layer) -> Sheet | None:
        if not boundary.sheet:
            return None
        grid, own = self.grid, self.reduced
        waves = map(boundary.on, grid.waves)
        weights = self._weights(
            [(x.sheet_modulation, x.sheet_phase, x.sheet_profile) for x in waves]
        )
        sheet = sheets.reduced(
            boundary.sheet, grid.aligned, own.frequency_scale, weights, self._by_density()
        )
        if not boundary.sheet_fill:
            return sheet
        ribbons = Ribbons(grid.aligned(boundary.sheet_fill), own.phase(boundary.sheet_phase))
        return replace(sheet, ribbons=ribbons)

    def _with_sheets(self) -> tuple[Face, ...]:
        grid, faces = self.grid, self._moved_faces()
        if not grid.has_sheets:
            return faces
        found = {each: self._sheet(each) for each in grid.boundaries}
        pairs = list(zip(faces, map(found.get, grid.faces), strict=True))
        made = {(face, x): replace(face, sheet=x) if x else face for face, x in pairs}
        return tuple(made[pair] for pair in pairs)

    # The layers.

    def ridge(self, typed: inclusions.Ridge, medium: Medium) -> Ridge:
        """A ridge of this medium, with no modulation."""
        return Ridge(medium, self.grid.aligned(typed.fill), self.reduced.phase(typed.phase))

    def pillar(self, typed: pillars.Pillar, medium: Medium) -> Pillar:
        """A pillar of this medium, with no modulation."""
        length = self.reduced.length
        pillar = Pillar(
            medium, (length(typed.x), length(typed.y)), self.reduced.phase(typed.rotation)
        )
        if typed.radius:
            return replace(
                pillar, radii=(length(typed.radius), length(typed.radius_y or typed.radius))
            )
        if typed.corners:
            return replace(pillar, corners=tuple((length(x.x), length(x.y)) for x in typed.corners))
        widths = length(typed.width), length(typed.width_y or typed.width)
        corners = ((np.asarray(widths[0] * x), np.asarray(widths[1] * y)) for x, y in _SQUARE)
        return replace(pillar, corners=tuple(corners))

    def _eps_of(self, crystal: Anisotropic, rotation: Array) -> Complex[Array, "*#grid 3 3"]:
        own = as_matrices([x.eps for x in self.reduced.entries(crystal, self.chosen)])
        return np.asarray(rotation @ own @ rotation.T)

    def _bulk_change(self, sound: Sound) -> Tensor:
        """The δε of a layer's sound over sin u, at the incident frequency."""
        crystal, choices = self._tensor_of(sound.medium), list(map(self._choice, sound.choices))
        axes = turn(np.array(choices[1]), "z") if sound.wave else np.eye(3)
        eps = self._eps_of(crystal, axes.T @ self.reduced.rotation(crystal))
        change = 2j * bulk_wave_in(cast(Cut, crystal.cut), *choices).change_of(eps)[..., 0, :, :]
        return _symmetric(self.grid.aligned(sound.strength[0])[..., None, None] * change, axes)

    def _electro_optic_change(self, medium: Coordinate, fields: dict[int, Coordinate]) -> Tensor:
        """The δε = −ε (r·E) ε of a crystal in a field, at the incident frequency."""
        crystal = self._tensor_of(medium)
        cut, eps = cast(Cut, crystal.cut), self._eps_of(crystal, self.reduced.rotation(crystal))
        r = rotated(np.array(cut.crystal.constants.electro_optic)[VOIGT], cut.rotation)
        terms = (r[..., axis] * self.grid.aligned(x)[..., None, None] for axis, x in fields.items())
        return _symmetric(-_POCKELS_UNIT * eps @ sum(terms) @ eps, np.eye(3))

    def _index_wave(
        self, medium: Coordinate | None, typed: Any, wave: int, depth: Coordinate | None
    ) -> Iterator[Modulation]:
        """What one wave adds to ε, if anything: `depth`, or else what it does to the `medium`.

        `typed` is the node with that wave's keys.
        """
        if medium and typed.sound:
            (sound,) = (each for each in self.grid.sounds if each.name == typed.sound)
            tensor = self._bulk_change(sound)
        elif medium and typed.fields:
            tensor = self._electro_optic_change(medium, typed.fields)
        elif not depth:
            return
        elif isinstance(material := self.reduced.material(depth, self.chosen), Anisotropic):
            tensor = self.reduced.tensor(material, self.chosen)
        else:
            tensor = None
        shape = self.reduced.phase(typed.eps_phase), self._profile(typed.eps_profile)
        if tensor:
            yield Modulation.of_tensor(tensor, *shape, self._axes(wave))
        elif depth:
            yield Modulation(self.reduced.permittivity(depth), *shape, axes=self._axes(wave))

    def modulations_of(
        self, layer: layers.Layer, inclusion: inclusions.Inclusion
    ) -> tuple[Modulation, ...]:
        """Those of an inclusion's ε: the one that all in its layer share, and then its own."""
        shared, own = layer.on(1), inclusion.wave2
        return (
            *self._index_wave(None, shared, 1, shared.ridge_modulation),
            *(self._index_wave(inclusion.medium, own, 1, own.eps_modulation) if own else ()),
        )

    def _carriers(self, layer: layers.Layer) -> Carriers | None:
        waves = map(layer.on, self.grid.waves)
        weights = self._weights([(x.drude_modulation, x.eps_phase, x.eps_profile) for x in waves])
        if not weights:
            return None
        own, drude = (
            self.reduced,
            cast(Drude, drude_of(self.reduced.material(layer.medium, self.chosen))),
        )
        plasma, damping = (
            own.number(x) / own.frequency_scale for x in (drude.plasma, drude.damping)
        )
        return Carriers(np.asarray(plasma**2), np.asarray(damping), weights, self._by_density())

    def _layer(self, layer: layers.Layer) -> Layer:
        medium, thickness = self._medium(layer.medium), self.reduced.length(layer.thickness)
        if not layer.is_patterned:
            return Layer(medium, thickness, coherent=layer.is_coherent)

        def inside(shape: Callable[..., Any], typed: Sequence[inclusions.Inclusion]) -> Any:
            return tuple(
                replace(shape(x, self._medium(x.medium)), modulations=self.modulations_of(layer, x))
                for x in typed
            )

        ridges, posts = (
            inside(self.ridge, layer.all_ridges),
            inside(self.pillar, layer.pillars or ()),
        )
        waves = tuple(
            each
            for wave, typed in enumerate(map(layer.on, self.grid.waves))
            for each in self._index_wave(layer.medium, typed, wave, typed.eps_modulation)
        )
        return Layer(medium, thickness, waves, ridges, self._carriers(layer), pillars=posts)

    def _likeness(self, layer: layers.Layer) -> Hashable:
        """Equal for layers whose insides are declared alike."""
        keys = {leaf.place.name[len(layer.name) + 1 :]: leaf for leaf in layer.leaves()}
        inside = (key for key in keys if not key.removeprefix("wave2_").startswith(_OF_FACES))
        return tuple((key, self._same(keys[key])) for key in inside)

    def _same(self, leaf: Coordinate | Profiles) -> Hashable:
        return self._profile(leaf) if isinstance(leaf, Profiles) else self.reduced.identity(leaf)

    def _layers(self) -> tuple[Layer, ...]:
        """From the top. Layers that are declared alike are one object."""
        tree, expanded = self.grid.tree, self.grid.layers.expanded
        likeness = {layer: self._likeness(layer) for layer in self.grid.layers.declared}
        media = [tree.above, *(layer.medium for layer in expanded), tree.below]
        made: dict[Hashable, Layer] = {}
        found = []
        for upper, layer, lower in zip(media, expanded, media[2:], strict=False):
            key = (layer, upper, lower) if layer.is_rough else likeness[layer]
            if key not in made and layer.is_rough:
                mixture = mixed(self._medium(upper), self._medium(lower), np.array(0.5))
                made[key] = Layer(mixture, self.reduced.length(layer.thickness))
            elif key not in made:
                made[key] = self._layer(layer)
            found.append(made[key])
        return tuple(found)

    # The strain of a surface wave.

    @cached_property
    def _surface_waves(self) -> surface_waves.Waves:
        grid, sound = self.grid, cast(Sound, self.grid.surface_sound)
        chosen = {name: self._choice(name) for name in surface_waves.names_of(grid, sound)}
        return surface_waves.Sample(grid, sound, chosen).found()

    @property
    def _shows_strain(self) -> bool:
        sound = self.grid.surface_sound
        return sound is not None and self._choice(sound.effects) != "ripple"

    def _strain(self, partials: Partials, crystal: Crystal, rotation: Matrix) -> Strain:
        waves, sound = self._surface_waves, self._surface_waves.sample.sound
        phase = self.reduced.phase(self.grid.tree.on(sound.wave).phase)
        own = wave_of(waves.shape, partials, crystal, rotation)
        amplitude = self.reduced.length(sound.strength[0])
        return Strain(amplitude, own, waves.row, phase, self._axes(sound.wave))

    def _below(self) -> Medium:
        below = self.grid.tree.below
        if not self._shows_strain:
            return self._medium(below)
        strain = self._strain(self._surface_waves.shape.below, *self._surface_waves.sample.crystal)
        return self._medium(below).under(strain)

    def _strained(self, unstrained: tuple[Layer, ...]) -> tuple[Layer, ...]:
        """With the strain of a surface wave in the films whose photoelastic constants are known."""
        if not self._shows_strain:
            return unstrained
        sample, found = self._surface_waves.sample, list(unstrained)
        solid = (i for i, layer in enumerate(self.grid.layers.expanded) if not layer.is_rough)
        for place, (index, load) in enumerate(zip(solid, sample.loads, strict=True)):
            if crystal := load.coating.photoelastic:
                layer, partials = unstrained[index], self._surface_waves.shape.in_film(place)
                strain = self._strain(partials, crystal[0], heading(crystal[1], sample.direction))
                strain = replace(strain, amplitude=np.asarray(strain.amplitude * load.is_reached))
                found[index] = replace(layer, medium=layer.medium.under(strain))
        return tuple(found)

    # The whole.

    def _transparent(self, name: Coordinate) -> Medium:
        own = self._medium(name)
        return Medium(np.asarray(own.eps.real), own.dispersion and Transparent(own.dispersion))

    @property
    def _is_from_below(self) -> bool:
        return bool(self.grid.tree.side) and self._choice("side") == "below"

    def upright(self) -> Problem:
        """The problem with the sample as it was typed, from whichever side the light comes."""
        own, tree = self.reduced, self.grid.tree
        if self._is_from_below:
            above, below = self._medium(tree.above), self._transparent(tree.below)
        else:
            above, below = self._transparent(tree.above), self._below()
        stack = Stack(above, self._with_sheets(), self._strained(self._layers()), below)
        light = (own.omega, *own.theta, *own.azimuth, own.is_labelled("p"))
        return Problem(*light, own.frequency_scale, stack, own.lattice, own.jones)

    def problem(self) -> Problem:
        """The problem as it is solved, with the light from above."""
        return self.upright().turned_over() if self._is_from_below else self.upright()

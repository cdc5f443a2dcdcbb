"""A grid's values in the reduced units of the physics, each converted once."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Complex, Float
from ..inputs import units
from ..inputs.materials import Conductor, Constant, Material, Transparent
from ..physics.points import Points
from ..physics.stack import Face, Layer, Medium, Stack
from .grid import Grid


def sin_cos(
    degrees: Float[Array, "*shape"],
) -> tuple[Float[Array, "*shape"], Float[Array, "*shape"]]:
    """Exactly 0 and ±1 at multiples of 90°, and odd and even to the last bit."""
    quarters = np.rint(degrees / 90)
    rest = np.radians(degrees - 90 * quarters)
    sine, cosine = np.sin(rest), np.cos(rest)
    turn = quarters.astype(int) % 4
    cycle = [sine, cosine, -sine, -cosine]
    sine, cosine = (np.asarray(np.choose(at, cycle) + 0.0) for at in (turn, (turn + 1) % 4))
    return sine, cosine


@dataclass(frozen=True)
class Reduced:
    """Each array broadcasts over the grid, and is long only where it depends on a dimension."""

    grid: Grid

    @cached_property
    def frequency_scale(self) -> Float[Array, "*#grid"]:
        """THz for each gc."""
        return np.asarray(units.LIGHT_SPEED / self.grid.aligned("period"))

    @cached_property
    def omega(self) -> Float[Array, "*#grid"]:
        return self.frequency("omega")

    @cached_property
    def mod_frequency(self) -> Float[Array, "*#grid"]:
        return self.frequency("mod_frequency")

    @cached_property
    def theta(self) -> tuple[Float[Array, "*#grid"], Float[Array, "*#grid"]]:
        """Its sine and cosine."""
        return sin_cos(self.grid.aligned("theta"))

    @cached_property
    def azimuth(self) -> tuple[Float[Array, "*#grid"], Float[Array, "*#grid"]]:
        """Its sine and cosine."""
        return sin_cos(self.grid.aligned("azimuth"))

    @cached_property
    def eps_above(self) -> Float[Array, "*#grid"]:
        return self.permittivity("eps_above").real

    def frequency(self, name: str) -> Float[Array, "*#grid"]:
        """`omega` or `mod_frequency` in gc, however it was given."""
        grid = self.grid
        name = grid.either(name)
        if name == "wavelength":
            return np.asarray(grid.aligned("period") / grid.aligned(name))
        if grid.values[name].units == units.TERAHERTZ:
            return np.asarray(grid.aligned(name) / self.frequency_scale)
        return grid.aligned(name)

    def length(self, name: str) -> Float[Array, "*#grid"]:
        return np.asarray(2 * np.pi * self.grid.aligned(name) / self.grid.aligned("period"))

    def permittivity(self, name: str) -> Complex[Array, "*#grid"]:
        """A medium's ε at the incident frequency; 1 for a conductor."""
        grid = self.grid
        name = grid.either(name)
        values = grid.values[name]
        if not values.materials:
            is_index = grid.parameters[name].instead_of is not None
            return np.asarray(grid.aligned(name) ** (2 if is_index else 1), complex)
        labels, codes = grid.distinct(name)
        eps = np.ones((), complex)
        for code, label in enumerate(labels):
            material = values.materials[label]
            own: Array | complex = 1
            if isinstance(material, Constant):
                own = material.eps
            elif not isinstance(material, Conductor):
                own = material.permittivity(self.omega, self.frequency_scale)
            eps = np.where(codes == code, own, eps)
        return eps

    def _identity(self, name: str) -> Hashable:
        """Equal for parameters that are sure to be equal, in whichever block of the grid."""
        values = self.grid.values[name]
        if values.dims:
            return name
        return values.materials.get(values.data.item(), values.data.item())

    def faces(self) -> Iterator[Face]:
        """From the top. Faces that are declared alike are one object."""
        grid = self.grid
        face = Face(self.length("amplitude"), np.zeros(()), grid.shape_of_interface.profile)
        # What an amplitude or phase was made from; an amplitude is a length times some ratios.
        height: tuple[Hashable, ...] = (self._identity("amplitude"),)
        shift: Hashable = 0.0
        made = {(height, shift, face.profile): face}
        yield face
        for layer in grid.layers.expanded:
            amplitude, phase = face.amplitude, face.phase
            own, ratio, turn = map(layer.coordinate, ("amplitude", "amplitude_ratio", "phase"))
            if own in grid.values:
                height, amplitude = (self._identity(own),), self.length(own)
            elif ratio in grid.values and self._identity(ratio) != 1:
                height = (*height, self._identity(ratio))
                amplitude = np.asarray(amplitude * grid.aligned(ratio))
            if turn in grid.values:
                shift, phase = self._identity(turn), np.asarray(np.radians(grid.aligned(turn)))
            profile = layer.shape.profile if layer.shape else face.profile
            face = made.setdefault((height, shift, profile), Face(amplitude, phase, profile))
            yield face

    def _layers(self, dispersive: Mapping[str, Material]) -> tuple[Layer, ...]:
        """From the top. Layers and media that are declared alike are one object."""
        media: dict[Hashable, Medium] = {}
        alike: dict[Hashable, Layer] = {}
        by_name = {}
        for layer in self.grid.layers.declared:
            eps, thickness = (
                self.grid.either(layer.coordinate("eps")),
                layer.coordinate("thickness"),
            )
            substance = ("n" in layer.keys, self._identity(eps))
            if substance not in media:
                media[substance] = Medium(self.permittivity(eps), dispersive.get(eps))
            by_name[layer.name] = alike.setdefault(
                (substance, self._identity(thickness)),
                Layer(media[substance], self.length(thickness)),
            )
        return tuple(by_name[layer.name] for layer in self.grid.layers.expanded)

    def points(self, materials: Mapping[str, Material]) -> Points:
        """The whole grid, as if each parameter with materials had the one given here.

        That sets only the dispersion, so the points which do have those materials are right.
        """
        dispersive = {k: m for k, m in materials.items() if not isinstance(m, Constant)}
        above, below = (dispersive.get(self.grid.either(k)) for k in ("eps_above", "eps_below"))
        conductor = isinstance(below, Conductor)
        stack = Stack(
            Medium(self.eps_above, None if above is None else Transparent(above)),
            tuple(self.faces()),
            self._layers(dispersive),
            Medium(self.permittivity("eps_below"), None if conductor else below),
            conductor,
        )
        is_p = np.asarray(self.grid.aligned("polarization") == "p")
        light = (self.omega, *self.theta, *self.azimuth, self.mod_frequency, is_p)
        return Points(*light, self.frequency_scale, stack)

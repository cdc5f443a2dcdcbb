"""A grid's values in the reduced units of the physics, each converted once."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Complex, Float
from ..inputs import units
from ..inputs.materials import Conductor, Constant, Material, Transparent
from ..physics.points import Points
from ..physics.stack import Face, Medium, Stack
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
            return np.asarray(grid.aligned(name) ** (2 if name.startswith("n_") else 1), complex)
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

    def points(self, materials: Mapping[str, Material]) -> Points:
        """The whole grid, as if each parameter with materials had the one given here.

        That sets only the dispersion, so the points which do have those materials are right.
        """
        dispersive = {k: m for k, m in materials.items() if not isinstance(m, Constant)}
        above, below = (dispersive.get(self.grid.either(k)) for k in ("eps_above", "eps_below"))
        conductor = isinstance(below, Conductor)
        stack = Stack(
            Medium(self.eps_above, None if above is None else Transparent(above)),
            (Face(self.length("amplitude"), np.zeros(()), self.grid.shape_of_interface.profile),),
            (),
            Medium(self.permittivity("eps_below"), None if conductor else below),
            conductor,
        )
        is_p = np.asarray(self.grid.aligned("polarization") == "p")
        light = (self.omega, *self.theta, *self.azimuth, self.mod_frequency, is_p)
        return Points(*light, self.frequency_scale, stack)

"""A grid's values in the reduced units of the physics, each converted once."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Bool, Complex, Float
from ..inputs import units
from ..inputs.composites import Composite, Entry
from ..inputs.materials import Conductor, Constant, Material
from ..inputs.models import Model
from ..inputs.polarizations import PLAIN, UNPOLARIZED, vector_of
from ..inputs.tensors import Anisotropic, Cut
from ..inputs.tree import Coordinate
from ..physics.lattice.problem import Jones
from ..physics.lattice.truncation import LatticeVector
from ..physics.sample.media import Medium, Tensor, as_matrices
from ..physics.sample.per_point import largest
from ..physics.sound.crystal import Matrix
from ..physics.sound.waves import BulkKind, SoundWave, bulk_wave
from .grid import Grid

Chosen = Mapping[str, Any]  # a value for each of some coordinates
_NONE: Chosen = {}


def sin_cos(
    degrees: Float[Array, "*shape"],
) -> tuple[Float[Array, "*shape"], Float[Array, "*shape"]]:
    """Exactly 0 and ±1 at multiples of 90°, and odd and even to the last bit."""
    if not degrees.any():
        return np.zeros(degrees.shape), np.ones(degrees.shape)
    degrees = np.fmod(degrees, 360)
    quarters = np.rint(degrees / 90)
    rest = np.radians(degrees - 90 * quarters)
    sine, cosine = np.sin(rest), np.cos(rest)
    turn = quarters.astype(int) & 3
    sin_turn, cos_turn = np.array([0.0, 1, 0, -1])[turn], np.array([1.0, 0, -1, 0])[turn]
    return (
        np.asarray(sine * cos_turn + cosine * sin_turn + 0.0),
        np.asarray(cosine * cos_turn - sine * sin_turn + 0.0),
    )


def heading(rotation: Matrix, direction: float) -> Matrix:
    """A crystal's rotation into axes whose x is `direction`, in degrees from the sample's."""
    if not direction:
        return rotation
    return tuple(map(tuple, (turn(np.array(-direction), "z") @ np.array(rotation)).tolist()))


def bulk_wave_in(cut: Cut, kind: BulkKind, direction: float = 0.0) -> SoundWave:
    """The bulk wave of this kind that runs along `direction`, in degrees from x."""
    return bulk_wave(cut.crystal.constants, heading(cut.rotation, direction), kind)


def turn(degrees: Float[Array, "*shape"], axis: str) -> Float[Array, "*shape 3 3"]:
    """The matrices that rotate by these angles about x or z."""
    sine, cosine = sin_cos(degrees)
    zero, one = np.zeros(()), np.ones(())
    about_z = as_matrices([cosine, -sine, zero, sine, cosine, zero, zero, zero, one])
    return about_z if axis == "z" else np.roll(about_z, 1, (-2, -1))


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
        """The frequency of the light in gc."""
        return self.frequency(self.grid.light)

    @cached_property
    def wavelength(self) -> Float[Array, "*#grid"]:
        """That of the light in a vacuum, in µm."""
        return np.asarray(self.grid.aligned("period") / self.omega)

    @cached_property
    def mod_frequency(self) -> Float[Array, "*#grid"]:
        """Of the first wave, which is at rest if it stands."""
        if self.grid.standing:
            return np.zeros((1,) * len(self.grid.sizes))
        return self._frequency_of(0)

    @cached_property
    def lattice(self) -> tuple[LatticeVector, ...]:
        """A vector for each of the grid's `rank` axes, in the order of `ORDER_AXES`."""
        grid, zero = self.grid, np.zeros((1,) * len(self.grid.sizes))
        first = LatticeVector(np.asarray(zero + 1), zero, self.mod_frequency)
        if not grid.has_pillars:
            return (first, self._second_vector(zero)) if grid.two_waves else (first,)
        step = grid.aligned("period") / grid.aligned("period_y") if grid.tree.period_y else zero + 1
        if grid.tree.lattice:
            is_hexagonal = grid.aligned("lattice") == "hexagonal"
            first = replace(first, gy=np.where(is_hexagonal, -1 / np.sqrt(3), 0))
            step = np.where(is_hexagonal, 2 / np.sqrt(3), step)
        return first, self._second_vector(zero), LatticeVector(zero, np.asarray(step), zero)

    def _second_vector(self, zero: Float[Array, "*#grid"]) -> LatticeVector:
        """That of the second wave or of a standing wave's swing; zero if there is neither."""
        grid, gx, gy = self.grid, zero, zero
        if direction := grid.tree.on(1).direction:
            sine, cosine = sin_cos(grid.aligned(direction))
            gx, gy = (np.asarray(self._wavenumber(1) * each) for each in (cosine, sine))
        return LatticeVector(gx, gy, self._frequency_of(grid.waves[-1]) if grid.two_waves else zero)

    def _wavenumber(self, wave: int) -> Float[Array, "*#grid"] | float:
        return self.grid.aligned("period") / self.grid.aligned("wave2_period") if wave else 1.0

    def _frequency_of(self, wave: int) -> Float[Array, "*#grid"]:
        grid = self.grid
        for sound in grid.sounds:
            if sound.wave == wave:
                # The same to the last bit, whichever of period and frequency was given.
                speed = np.sign(grid.aligned(sound.frequency)) * grid.aligned(sound.speed)
                return np.asarray(speed / (1e6 * units.LIGHT_SPEED) * self._wavenumber(wave))
        return self.frequency("wave2_mod_frequency" if wave else "mod_frequency")

    @cached_property
    def theta(self) -> tuple[Float[Array, "*#grid"], Float[Array, "*#grid"]]:
        """Its sine and cosine; those of 0 in a search that has `kx` in its place."""
        if "theta" not in self.grid.values:
            return sin_cos(np.zeros((1,) * len(self.grid.sizes)))
        return sin_cos(self.grid.aligned("theta"))

    @cached_property
    def azimuth(self) -> tuple[Float[Array, "*#grid"], Float[Array, "*#grid"]]:
        """Its sine and cosine."""
        return sin_cos(self.grid.aligned("azimuth"))

    @cached_property
    def eps_above(self) -> Float[Array, "*#grid"]:
        """Its real part."""
        return self.permittivity(self.grid.tree.above).real

    @cached_property
    def eps_incident(self) -> Float[Array, "*#grid"]:
        """Of the medium that the light comes from."""
        first, *other = (self.permittivity(name).real for name in self.grid.incident_media)
        return np.where(self.grid.aligned("side") == "below", other[0], first) if other else first

    def is_labelled(self, *labels: str) -> Bool[Array, "*#grid"]:
        """True where the polarization has one of these labels."""
        given = self.grid.aligned("polarization")
        if given.dtype != object:
            return np.zeros(given.shape, bool)
        return np.asarray(largest(given == label for label in labels))

    @cached_property
    def jones(self) -> Jones | None:
        """The polarization of the light, unless it is s or p at every point."""
        if self.grid.plain_light:
            return None

        def vector(label: str) -> Any:
            if label.endswith(" deg"):
                return sin_cos(np.array(float(label.removesuffix(" deg"))))
            return vector_of(label)

        given = self.grid.aligned("polarization")
        if given.dtype == object:
            labels, codes = self.grid.distinct("polarization")
            s, p = (
                np.asarray(each[codes]) for each in np.array(list(map(vector, labels)), complex).T
            )
        else:
            s, p = (each.astype(complex) for each in sin_cos(given))
        return Jones(s, p, np.asarray(~self.is_labelled(*PLAIN)), self.is_labelled(UNPOLARIZED))

    def frequency(self, name: str) -> Float[Array, "*#grid"]:
        """The light's frequency or a `mod_frequency` in gc, however it was given."""
        grid = self.grid
        if name == "wavelength":
            return np.asarray(grid.aligned("period") / grid.aligned(name))
        if grid.values[name].units == units.TERAHERTZ:
            return np.asarray(grid.aligned(name) / self.frequency_scale)
        return grid.aligned(name)

    def length(self, name: str | None) -> Float[Array, "*#grid"]:
        """A length in units of 1/g; 0 if it was not given."""
        if not name:
            return np.zeros(())
        return np.asarray(2 * np.pi * self.grid.aligned(name) / self.grid.aligned("period"))

    def phase(self, name: str | None) -> Float[Array, "*#grid"]:
        """An angle in radians, from which whole turns drop out exactly; 0 if it was not given."""
        return np.asarray(np.radians(np.fmod(self.grid.aligned(name), 360)) if name else 0.0)

    def number(self, number: float | Coordinate) -> Float[Array, "*#grid"]:
        """A number inside a medium."""
        return self.grid.aligned(number) if isinstance(number, Coordinate) else np.array(number)

    def permittivity(self, name: Coordinate) -> Complex[Array, "*#grid"]:
        """A medium's ε at the incident frequency; 1 for a conductor, and a tensor's mean."""
        grid, materials = self.grid, self.grid.values[name].materials
        if not materials:
            return np.asarray(grid.aligned(name) ** (1 + name.kind.is_index), complex)
        labels, codes = grid.distinct(name)
        eps = np.ones((), complex)
        for code, material in enumerate(map(materials.__getitem__, labels)):
            if isinstance(material, Anisotropic):
                own = sum(each.eps for each in self.entries(material)[::4]) / 3
            else:
                own = self.medium_of(material).eps
            eps = np.where(codes == code, own, eps)
        return eps

    def material(self, name: str, chosen: Chosen = _NONE) -> Material | None:
        """That of a coordinate which has one label, or of the label that is `chosen` for it."""
        values = self.grid.values[name]
        if not values.materials:
            return None
        label: Any = chosen.get(name) if values.dims else values.data.item()
        return values.materials.get(label)

    def medium(self, leaf: Entry | Coordinate, chosen: Chosen = _NONE) -> Medium:
        """A medium as the engine takes it, as if all points had the labels that are `chosen`.

        A list of materials from which none is chosen gives its ε, with no dispersion.
        """
        if isinstance(leaf, Entry):
            return self.medium_of(leaf.material, chosen)
        material = self.material(leaf, chosen)
        return self.medium_of(material, chosen) if material else Medium(self.permittivity(leaf))

    def medium_of(self, material: Material, chosen: Chosen = _NONE) -> Medium:
        """As `medium`, for one material."""
        material = self.grid.stand_ins.get(material, material)
        if isinstance(material, Constant):
            return Medium(np.array(material.eps, complex))
        if isinstance(material, Conductor):
            return Medium(np.ones((), complex), conductor=True)
        if isinstance(material, Anisotropic):
            tensor = self.tensor(material, chosen)
            return tensor.as_scalar or Medium.of_crystal(tensor)
        if material in self.grid.media_so_far:
            return self.grid.media_so_far[material]
        light = self.omega, self.frequency_scale
        if isinstance(material, Model):
            entries = [self.medium(each, chosen) for each in material.entries]
            medium = material.medium(*light, entries, list(map(self.number, material.numbers)))
            if entries:
                return medium
        else:
            medium = Medium(np.asarray(material.permittivity(*light), complex), material)
        return self.grid.media_so_far.setdefault(material, medium)

    def identity(self, leaf: Entry | Coordinate | float) -> Hashable:
        """What is equal for leaves that are sure to be equal, in any block of a sweep."""
        if isinstance(leaf, Coordinate):
            values = self.grid.values[leaf]
            if values.dims:
                return leaf
            if not values.materials:
                return values.data.item(), leaf.kind.is_index
            material = values.materials[values.data.item()]
        elif isinstance(leaf, Entry):
            material = leaf.material
        else:
            return leaf, False
        if not isinstance(material, Composite):
            return material
        inside = map(self.identity, (*material.entries, *material.numbers))
        return (material.cut if isinstance(material, Anisotropic) else material.label, *inside)

    def entries(self, tensor: Anisotropic, chosen: Chosen = _NONE) -> list[Medium]:
        """All nine of a tensor, by rows. Those that are declared alike are one object."""
        leaves = {self.identity(each): each for each in tensor.entries}
        made = {identity: self.medium(leaf, chosen) for identity, leaf in leaves.items()}
        entries = [made[self.identity(each)] for each in tensor.entries]
        if not tensor.is_diagonal:
            return entries
        zero = Medium(np.zeros((), complex))
        return [entries[i] if i == j else zero for i, j in np.ndindex(3, 3)]

    def rotation(self, tensor: Anisotropic) -> Float[Array, "*#grid 3 3"]:
        """The matrices that turn a tensor's own axes into the sample's."""
        if tensor.cut:
            return np.array(tensor.cut.rotation)
        first, second, third = (
            turn(self.number(angle), axis) for angle, axis in zip(tensor.euler, "zxz", strict=True)
        )
        return np.asarray(first @ second @ third)

    def tensor(self, tensor: Anisotropic, chosen: Chosen = _NONE) -> Tensor:
        """A tensor as the engine takes it."""
        return Tensor.of(self.entries(tensor, chosen), self.rotation(tensor))

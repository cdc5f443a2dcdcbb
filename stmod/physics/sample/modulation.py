"""What the waves of a sample act on, apart from its faces: ε, carriers and sheets."""

from dataclasses import dataclass
from functools import reduce
from typing import Any, Protocol

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from .media import Medium, Tensor
from .per_point import PerPoint, uniform
from .polyline import TURN, Polyline
from .profile import COSINE, Profile


class Shape(Protocol):
    """A periodic function of the phases of the lattice vectors with the numbers `axes`.

    It is h(u + phase), where u is the first of those phases. A standing wave has a second, whose
    cosine is a factor.
    """

    @property
    def phase(self) -> Float[Array, " #point"]:
        """The offset that is added to u, in radians."""

    @property
    def profile(self) -> Profile | Polyline:
        """The periodic function h."""

    @property
    def axes(self) -> tuple[int, ...]:
        """The numbers of the lattice axes on which it depends, with that of u first."""


def factors(shape: Shape) -> dict[int, tuple[Profile | Polyline, Float[Array, " #point"]]]:
    """The profile and the phase of each factor of a shape, by its lattice axis."""
    own, *others = shape.axes
    return {own: (shape.profile, shape.phase)} | dict.fromkeys(others, (COSINE, np.zeros(1)))


def is_standing(shape: Shape) -> bool:
    """Whether a shape swings in place, and does not travel."""
    return len(shape.axes) > 1


def span(shape: Shape) -> tuple[float, float]:
    """The lowest and the highest value of a shape."""
    reach = shape.profile.reach
    return (-reach, reach) if is_standing(shape) else shape.profile.span


def height(
    shape: Shape, phases: Float[Array, "axis place"], along: int | None = None
) -> Float[Array, "#point place"]:
    """The values of a shape at these phases, or its derivative `along` one of its axes."""
    values = (
        profile.height(phases[axis] + phase[:, None], int(axis == along))
        for axis, (profile, phase) in factors(shape).items()
    )
    return reduce(np.multiply, values)


@dataclass(frozen=True, eq=False)
class Modulation(PerPoint):
    """A periodic term depth·h that is added to an ε, or to a weight of 1."""

    depth: Complex[Array, " point"]
    phase: Float[Array, " point"]  # in radians
    profile: Any  # a `Profile`, or a `Polyline` if it varies in time alone
    tensor: Tensor | None = None  # in place of `depth`, which is then its size
    axes: tuple[int, ...] = (0,)

    @classmethod
    def of_tensor(
        cls,
        tensor: Tensor,
        phase: Float[Array, " point"],
        profile: Profile | Polyline,
        axes: tuple[int, ...],
    ) -> "Modulation":
        """The modulation that adds tensor·h."""
        ends = np.array([tensor.least, tensor.most])
        size = np.abs(ends.real).max(axis=0) + 1j * np.abs(ends.imag).max(axis=0)
        return cls(np.asarray(size), phase, profile, tensor, axes)

    @property
    def strength(self) -> Float[Array, " point"]:
        """A bound on how strongly it joins orders: its largest slope, or at corners its range."""
        own = self.profile
        return np.abs(self.depth) * (
            np.ptp(own.span) if isinstance(own, Polyline) else own.steepest
        )

    @property
    def matrices(self) -> Complex[Array, "#point 3 3"]:
        """Its depth as a 3 × 3 matrix."""
        return Medium(self.depth, tensor=self.tensor).matrices


def extreme_eps(
    medium: Medium, modulations: tuple[Modulation, ...]
) -> tuple[Complex[Array, " #point"], ...]:
    """The corners of the region in the complex plane in which a modulated ε varies."""
    corners = medium.extreme_eps
    for wave in modulations:
        corners = tuple(eps + uniform(wave.depth) * h for eps in corners for h in span(wave))
    return corners


class Strips(PerPoint):
    """A row of strips, one in each period along lattice axis 0, centred where u + phase = 0."""

    fill: Float[Array, " point"]  # their share of the period
    phase: Float[Array, " point"]  # in radians

    @property
    def walls(self) -> Float[Array, "#point 2"]:
        """The values of u at the two edges of a strip."""
        return np.pi * uniform(self.fill)[:, None] * [-1, 1] - uniform(self.phase)[:, None]

    def covers(self, u: Float[Array, " u"]) -> Bool[Array, " u"]:
        """True for each u that lies on a strip. The strips must be the same at all points."""
        phase, fill = np.ravel(self.phase)[0], np.ravel(self.fill)[0]
        return np.asarray(np.abs((u + phase + np.pi) % TURN - np.pi) <= np.pi * fill)


@dataclass(frozen=True, eq=False)
class Ribbons(Strips):
    """The strips to which a conducting sheet is confined."""

    fill: Float[Array, " point"]
    phase: Float[Array, " point"]


@dataclass(frozen=True, eq=False)
class Carriers(PerPoint):
    """Free carriers, with the Drude conductivity i·weight/(ω + i·damping).

    Theory, "Sheets and carriers".
    """

    weight: Float[Array, " point"]  # ω_p² in a layer, and σ_dc·γ on a sheet, in units of gc/Z₀
    damping: Float[Array, " point"]
    modulations: tuple[Modulation, ...] = ()  # of the weight
    by_density: bool = False  # whether their number is modulated, and not their mass

    def absorb(self, moving: Bool[Array, " #point"]) -> Bool[Array, " #point"]:
        """Whether they change the number of photons."""
        return (uniform(self.damping) != 0) | (
            moving & (self.by_density and bool(self.modulations))
        )


@dataclass(frozen=True, eq=False)
class Interband(PerPoint):
    """The transitions between the two bands of graphene. Energies are in units of ħgc."""

    fermi_energy: Float[Array, " point"]
    thermal_energy: Float[Array, " point"]  # kT


@dataclass(frozen=True, eq=False)
class Sheet(PerPoint):
    """A conductor of no thickness. The conductances of its parts add, in units of 1/Z₀."""

    conductance: Complex[Array, " point"] | None = None  # the same at all frequencies
    modulations: tuple[Modulation, ...] = ()  # of that
    carriers: Carriers | None = None
    interband: Interband | None = None
    ribbons: Ribbons | None = None  # where it is, if not everywhere

    @property
    def all_modulations(self) -> tuple[Modulation, ...]:
        """The modulations of its conductance, and those of its carriers."""
        return self.modulations + (self.carriers.modulations if self.carriers else ())

    def mean_conductance(self, omega: Float[Array, " point"]) -> Complex[Array, " point"]:
        """The unmodulated conductance at the frequency `omega`, without the interband part."""
        own = 0j * omega if self.conductance is None else self.conductance
        if carriers := self.carriers:
            own = own + 1j * carriers.weight / (omega + 1j * carriers.damping)
        return np.asarray(own)

    def absorbs(self, moving: Bool[Array, " #point"]) -> Bool[Array, " #point"]:
        """Whether it absorbs or amplifies, given which points have a pattern that is `moving`."""
        lossy = np.array([self.interband is not None])
        if self.conductance is not None:
            own = uniform(self.conductance)
            lossy = lossy | (own.real != 0) | ((own != 0) & moving)
        return lossy | self.carriers.absorb(moving) if self.carriers else lossy

"""What fills space: isotropic media, crystals, and the strain of a surface wave in them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...arrays import Array, Bool, Complex, Float, Int
from ..sound.waves import SoundWave
from .per_point import PerPoint, largest, uniform

SLOWEST_DRUDE = 1e-9  # of ω_p: the frequency that stands in for 0, where Drude's ε has a pole
_ROUNDING = 1e-14  # a tensor that the user has rotated is Hermitian only to about this


class Dispersion(Protocol):
    """A permittivity that depends on frequency. `scale` is `Problem.frequency_scale`."""

    @property
    def poles(self) -> tuple[complex, ...] | None:
        """The poles of ε, for a formula that holds at all complex frequencies; None for data."""

    def permittivity(
        self, frequency: Array, scale: Float[Array, "#point"]
    ) -> Complex[Array, "*shape"]:
        """Finite ε at frequencies ≥ 0, even where `knows` is false.

        At a complex frequency, data that cannot be continued take its real part.
        """

    def knows(
        self, frequency: Float[Array, "*shape"], scale: Float[Array, "#point"]
    ) -> Bool[Array, "*shape"]:
        """Whether `permittivity` is data there, and not a stand-in."""


def as_matrices(entries: list[Array] | tuple[Array, ...]) -> Complex[Array, "*shape 3 3"]:
    """The 3 × 3 matrices with these nine entries, which are given by rows and broadcast."""
    whole = np.stack(np.broadcast_arrays(*entries), axis=-1)
    return whole.reshape(*whole.shape[:-1], 3, 3)


def _hermitian_part(tensor: Complex[Array, "*shape 3 3"]) -> Complex[Array, "*shape 3 3"]:
    return np.asarray(0.5 * (tensor + tensor.conj().swapaxes(-1, -2)))


def parts_of(tensor: Complex[Array, "*shape 3 3"]) -> tuple[Array, Array]:
    """The Hermitian matrices that are to a tensor what Re ε and Im ε are to a number."""
    real, imaginary = _hermitian_part(tensor), _hermitian_part(tensor * -1j)
    if not imaginary.any():
        return real, imaginary
    size, loss = (np.abs(each).max(axis=(-2, -1), keepdims=True) for each in (tensor, imaginary))
    return real, imaginary * (loss > _ROUNDING * size)


def _eigenvalues(hermitian: Complex[Array, "*shape 3 3"]) -> Float[Array, "*shape 3"]:
    """The eigenvalues, ascending. A zero stays one, or an axis might seem to have gain."""
    if not (hermitian * (1 - np.eye(3))).any():
        return np.sort(np.diagonal(hermitian, axis1=-2, axis2=-1).real)
    values = np.linalg.eigvalsh(np.nan_to_num(hermitian))
    return np.asarray(
        values * (np.abs(values) > _ROUNDING * np.abs(values).max(axis=-1, keepdims=True))
    )


@dataclass(frozen=True, eq=False)
class Tensor(PerPoint):
    """A permittivity tensor R·M·Rᵀ: the matrix M turned by the rotation R, both stored by rows."""

    entries: tuple["Medium", ...]  # of M, each an isotropic medium
    rotation: tuple[Float[Array, " point"], ...]
    # The real and the imaginary part each lie between those of these, in every direction.
    least: Complex[Array, " point"]
    most: Complex[Array, " point"]

    @classmethod
    def of(cls, entries: list["Medium"], rotation: Float[Array, "*#shape 3 3"]) -> "Tensor":
        """The tensor with the nine `entries` of M and this rotation, with its bounds worked out."""
        matrices = as_matrices([each.eps + 0j for each in entries])
        real, imaginary = map(_eigenvalues, parts_of(matrices))
        least, most = (np.asarray(real[..., at] + 1j * imaginary[..., at]) for at in (0, -1))
        turn = tuple(np.asarray(rotation[..., i, j], float) for i, j in np.ndindex(3, 3))
        return cls(tuple(entries), turn, least, most)

    @property
    def as_scalar(self) -> "Medium | None":
        """The equivalent isotropic medium if M is declared as a multiple of 1, or else None.

        The declaration decides, and not the values, so all blocks of a sweep get the same
        answer.
        """
        first, others = self.entries[0], (self.entries[i] for i in (1, 2, 3, 5, 6, 7))
        is_diagonal = all(x.eps.ndim == 0 and x.eps == 0 and not x.dispersion for x in others)
        return first if is_diagonal and first is self.entries[4] is self.entries[8] else None

    def turned(self, values: list[Array]) -> Complex[Array, "*#order #point 3 3"]:
        """R·M·Rᵀ for these values of the entries of M. Without loss it is exactly Hermitian."""
        rotation = as_matrices(list(map(uniform, self.rotation)))
        parts = (
            rotation @ each @ rotation.swapaxes(1, 2) for each in parts_of(as_matrices(values))
        )
        real, imaginary = map(_hermitian_part, parts)
        return np.asarray(real + 1j * imaginary)

    @property
    def matrices(self) -> Complex[Array, "#point 3 3"]:
        """The tensor in the sample's axes, at the incident frequency."""
        return self.turned([uniform(each.eps) for each in self.entries])


@dataclass(frozen=True, eq=False)
class Strain(PerPoint):
    """The strain of a surface acoustic wave in one medium.

    The wave is the one whose ripple is amplitude·sin(u + phase), whether a face has that or not.
    If it stands, it is that wave as it is at t = 0, times cos Ωt.
    """

    amplitude: Float[Array, " point"]  # gA, with the g of lattice axis 0
    waves: SoundWave  # by rows, in axes whose x is the way they run
    row: Int[Array, " point"]
    phase: Float[Array, " point"]  # in radians
    axes: tuple[int, ...]  # of the lattice: that of u, and then that of Ωt if it stands

    @property
    def axis(self) -> int:
        """The lattice axis along which it runs."""
        return self.axes[0]

    @property
    def wave(self) -> SoundWave:
        """The sound wave of each point, or one for all if they share it."""
        return self.waves.take(uniform(self.row))


@dataclass(frozen=True, eq=False)
class Medium(PerPoint):
    """A uniform material: isotropic, a crystal or a perfect conductor."""

    # At the incident frequency. It is real above, 1 for a conductor, and `most` for a crystal.
    eps: Complex[Array, " point"]
    dispersion: Dispersion | None = None
    conductor: bool = False  # a perfect one, which can be below or in a ridge
    tensor: Tensor | None = None
    strain: Strain | None = None  # below, or in a uniform layer

    @classmethod
    def of_crystal(cls, tensor: Tensor, strain: Strain | None = None) -> "Medium":
        """The anisotropic medium with this permittivity tensor."""
        return cls(tensor.most, tensor=tensor, strain=strain)

    def under(self, strain: Strain) -> "Medium":
        """The same material under a surface wave, which makes even glass anisotropic."""
        zero = Medium(np.zeros((), complex))
        entries = [self if i == j else zero for i, j in np.ndindex(3, 3)]
        return Medium.of_crystal(self.tensor or Tensor.of(entries, np.eye(3)), strain)

    @property
    def entries(self) -> tuple["Medium", ...]:
        """The isotropic media that it is made of."""
        return self.tensor.entries if self.tensor else (self,)

    @property
    def dispersions(self) -> list[Dispersion]:
        """The frequency dependence of each of its entries that has one."""
        return [each.dispersion for each in self.entries if each.dispersion is not None]

    @property
    def extreme_eps(self) -> tuple[Complex[Array, " #point"], ...]:
        """The bounds of ε over all directions: two for a crystal, and otherwise ε alone."""
        return tuple(map(uniform, (self.tensor.least, self.eps) if self.tensor else (self.eps,)))

    @property
    def is_lossy(self) -> Bool[Array, " #point"]:
        """Whether it absorbs or amplifies at the incident frequency."""
        return largest(eps.imag != 0 for eps in self.extreme_eps)

    @property
    def matrices(self) -> Complex[Array, "#point 3 3"]:
        """Its ε as a 3 × 3 matrix, at the incident frequency."""
        return self.tensor.matrices if self.tensor else uniform(self.eps)[:, None, None] * np.eye(3)

    def matches(self, other: "Medium") -> Bool[Array, " #point"]:
        """True for the points at which the other medium is the same material."""
        alike = all(
            getattr(self, name) == getattr(other, name)
            for name in ("dispersion", "conductor", "tensor", "strain")
        )
        return (uniform(self.eps) == uniform(other.eps)) & alike

"""A crystal's constants, and how its axes lie in the sample."""

from dataclasses import dataclass, fields

import numpy as np

from ...arrays import Array, Float
from ...errors import StudyError

Matrix = tuple[tuple[float, ...], ...]

# The cosine that is left between directions typed to four digits.
RIGHT_ANGLE_SLACK = 2e-4
# The place of each pair of axes in Voigt's order: xx, yy, zz, yz, xz, xy.
VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


@dataclass(frozen=True)
class Crystal:
    """A crystal's elastic, electric and photoelastic constants, in its own axes and Voigt's order.

    Arrays are kept as tuples, which hash.
    """

    density: float  # kg/m³
    stiffness: Matrix  # 6 × 6 in GPa, at constant field
    photoelastic: Matrix  # 6 × 6, at constant field
    piezoelectric: Matrix = ((0.0,) * 6,) * 3  # C/m²
    static_eps: tuple[float, ...] = (1.0,) * 3  # at constant strain
    electro_optic: Matrix = ((0.0,) * 3,) * 6  # pm/V, at constant strain

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _frozen(getattr(self, field.name)))

    @property
    def is_liquid(self) -> bool:
        """Whether it resists a change of volume, and nothing else."""
        return np.array_equal(self.stiffness, np.pad(np.full((3, 3), self.stiffness[0][0]), (0, 3)))

    @property
    def as_isotropic(self) -> tuple[float, float, float]:
        """Its density, Young's modulus and Poisson's ratio, in Voigt's mean over all directions."""
        stiffness = np.array(self.stiffness)
        bulk = stiffness[:3, :3].mean()
        shear = (np.trace(stiffness[:3, :3]) + 2 * np.trace(stiffness[3:, 3:]) - 3 * bulk) / 10
        young = 9 * bulk * shear / (3 * bulk + shear)
        return self.density, float(young), float(young / (2 * shear) - 1)


def _frozen(values: object) -> object:
    array = np.asarray(values, float)
    return tuple(map(_frozen, array)) if array.ndim else float(array)


def rotation_of(cut: Float[Array, " 3"], along: Float[Array, " 3"]) -> Matrix:
    """The rotation from the crystal's axes to the sample's, whose x is `along` and z is `cut`.

    Its rows are the sample's x, y and z in the crystal's axes.
    """
    z, x = _unit(cut), _unit(along)
    if abs(x @ z) > RIGHT_ANGLE_SLACK:
        angle = np.degrees(np.arccos(np.clip(x @ z, -1, 1)))
        raise StudyError(f"cut and along must be at right angles, but are {angle:.5g}° apart")
    x = _unit(x - (x @ z) * z)
    return tuple(tuple(axis.tolist()) for axis in (x, np.cross(z, x), z))


def _unit(vector: Float[Array, " 3"]) -> Float[Array, " 3"]:
    scaled = np.divide(vector, np.abs(vector).max())  # whose square cannot overflow
    return scaled / np.linalg.norm(scaled)


def rotated(tensor: Float[Array, "*axes"], rotation: Matrix) -> Float[Array, "*axes"]:
    """A Cartesian tensor of any rank, turned from the crystal's axes to the sample's."""
    for _ in range(tensor.ndim):
        tensor = np.tensordot(tensor, rotation, (0, 1))
    return tensor

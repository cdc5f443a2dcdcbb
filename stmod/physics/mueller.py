"""Mueller matrices, from Jones matrices or from partly polarized light.

Jones vectors have s first and p second. A coherency is the mean of a vector times its adjoint.
"""

import numpy as np

from ..arrays import Array, Complex, Float
from .batch import adjoint
from .lattice.order import admittance
from .lattice.problem import Problem
from .lattice.truncation import Truncation

# Each Stokes parameter of a Jones vector E is E†σE.
STOKES = np.array([[[1, 0], [0, 1]], [[-1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])


def _of_coherencies(
    coherencies: Complex[Array, "*batch 4 2 2"], sign: Float[Array, "*#batch"]
) -> Float[Array, "*batch 4 4"]:
    """The Mueller matrices, from what leaves for a unit of each incident Stokes parameter.

    The trace of a coherency is its power. A field whose frequency has the `sign` −1 turns the
    other way.
    """
    matrices = np.einsum("iab,...jba->...ij", STOKES, coherencies).real
    matrices[..., 3, :] *= sign[..., None]
    return np.asarray(matrices + 0.0)


def of_jones(
    jones: Complex[Array, "*batch 2 2"], sign: Float[Array, "*#batch"]
) -> Float[Array, "*batch 4 4"]:
    """The Mueller matrices of Jones matrices whose squares go as power, scaled to M₀₀ = 1."""
    with np.errstate(all="ignore"):
        jones = jones / np.abs(jones).max(axis=(-2, -1), keepdims=True)  # squares may underflow
        jones = jones[..., None, :, :]
        matrices = _of_coherencies(jones @ STOKES @ adjoint(jones), sign)
        return np.asarray(matrices / matrices[..., :1, :1])


def incident_stokes(problem: Problem) -> Float[Array, "point 4"]:
    """The Stokes vector of each point's light."""
    field = np.column_stack(problem.jones_vector)
    stokes = np.einsum("pa,iab,pb->pi", field.conj(), STOKES, field).real
    if problem.jones is None:
        return np.asarray(stokes)
    return np.where(problem.jones.unpolarized[:, None], [1.0, 0, 0, 0], stokes)


def incident_coherencies(problem: Problem) -> Complex[Array, "point 4 2 2"]:
    """The coherencies of the potentials, for a unit of each Stokes parameter."""
    scale = np.sqrt(problem.each(problem.stack.above.eps))[:, None, None] ** np.arange(2)
    return np.asarray(STOKES / 2 * scale[..., None] * scale[..., None, :])


def power_scales(
    problem: Problem, truncation: Truncation
) -> tuple[Complex[Array, "2 point order 2"], Float[Array, "point order"]]:
    """The factors that take the potentials which leave to Jones vectors whose squares are power.

    Also gives the sign of each order's frequency. Light in a crystal has no Jones vector.
    """
    order = problem.orders(truncation.index)
    kz, eps = np.array([[order.kz_above, order.kz_below], [order.eps_above, order.eps_below]])
    ratio = order.frequency / (problem.omega * problem.incidence.kz)
    s, p = (np.sqrt(np.abs(ratio * admittance(kz, eps, is_p).real)) for is_p in (False, True))
    scales = np.stack([s, p * np.exp(-0.5j * np.angle(eps))], axis=-1).swapaxes(1, 2)
    if problem.stack.below.tensor:
        scales[1] = np.nan
    return scales, np.sign(order.frequency).T


def by_elements(matrices: Float[Array, "2 point order 4 4"]) -> Float[Array, "2 16 point order"]:
    """The matrices as a `Solution` holds them."""
    return np.moveaxis(matrices.reshape(*matrices.shape[:3], 16), 3, 1)


def of_potentials(
    problem: Problem, truncation: Truncation, coherencies: Complex[Array, "2 point order 4 2 2"]
) -> Float[Array, "2 16 point order"]:
    """The Mueller matrices, from what leaves on each side for each of `incident_coherencies`."""
    scales, sign = power_scales(problem, truncation)
    weights = scales[..., None, :, None] * scales.conj()[..., None, None, :]
    return by_elements(_of_coherencies(coherencies * weights, sign))

"""Conversions between the tangential fields, the six continuous quantities, and E and H.

The tangential fields are a potential and its normal derivative for each channel and order: the
independent ones among the quantities that are continuous on a face. Theory, "Conditions at a
moving interface".

On a face z = a(x, y, t) they are made from E_x + a_x E_z − a_t H_y, E_y + a_y E_z + a_t H_x, H_x +
a_x H_z + a_t D_y and H_y + a_y H_z − a_t D_x.
"""

import numpy as np

from ...arrays import Array, Complex
from ..batch import adjoint, log_det
from ..lattice.harmonics import Harmonics
from ..lattice.order import project
from ..lattice.problem import Gradient

LEVEL = Gradient(*np.zeros(3))  # the tilt of a plane at rest


def continuous_fields(
    harmonics: Harmonics, fields: Complex[Array, "point component wave"]
) -> Complex[Array, "6 point order wave"]:
    """Fourier coefficients of what does not jump at a surface w = const.

    These are the parts of E + v×B along the surface and along y with normal B, and then the
    same of H − v×D with normal −D.
    """
    row, split = harmonics.rows, harmonics.split(fields)
    s, p = split[:, 0] * ~harmonics.is_p(0)[:, None], split[:, -1] * harmonics.is_p(1)[:, None]

    def on_surface(potential: Array, along: Array) -> tuple[Array, Array, Array]:
        across, cx, cy = row.frequency * potential, row.along_x, row.along_y
        return cx * along - cy * across, cy * along + cx * across, row.k_along * potential

    return np.array([*on_surface(s[:, 0], p[:, 1]), *on_surface(p[:, 0], -s[:, 1])])


def log_overlap(
    harmonics: Harmonics, fields: Complex[Array, "point component wave"], anchored: Array
) -> Complex[Array, " point"]:
    """log det of the overlaps with the same waves at the anchor. It fixes a basis of their span."""
    at_anchor, which = harmonics.anchored
    own, fixed = (
        np.concatenate(continuous_fields(*each), axis=1)
        for each in ((harmonics, fields), (at_anchor, anchored))
    )
    return log_det(adjoint(fixed)[which] @ own)


def tangential_of(
    harmonics: Harmonics, continuous: Complex[Array, "6 point order wave"]
) -> Complex[Array, "point component wave"]:
    """The tangential fields of the six continuous quantities. It inverts `continuous_fields`."""
    s_potential, p_derivative = project(harmonics.rows, *continuous[:3])
    p_potential, s_derivative = project(harmonics.rows, *continuous[3:])
    s, p = [s_potential, -s_derivative], [p_potential, p_derivative]
    if harmonics.channels == 2:
        return harmonics.joined(s + p)
    return harmonics.joined([np.where(harmonics.is_p(0), *pair) for pair in zip(p, s, strict=True)])


def rates_along_z(
    harmonics: Harmonics, vectors: Complex[Array, "4 3 point order wave"]
) -> Complex[Array, "point component wave"]:
    """−i∂z of the tangential fields, from E, H, D and B by Maxwell's equations.

    No term divides by ω.
    """
    (e, h, d, b), row, ky = vectors, harmonics.rows, harmonics.ky

    def rates(field: Array, flux: Array) -> list[Array]:
        return [
            row.kx * field[2] + row.frequency * flux[1],
            ky * field[2] - row.frequency * flux[0],
            -(row.kx * flux[0] + ky * flux[1]),
        ]

    return tangential_of(harmonics, np.array(rates(e, b) + rates(h, -d)))


def cartesian_fields(
    continuous: Complex[Array, " 6 *shape"],
    eps: Array,
    tilt: Gradient,
    inverse: Array,
    times: np.ufunc,
) -> Complex[Array, "2 3 *shape"]:
    """E and H from the six continuous quantities, on a surface with a_y = 0.

    `times` applies a_x, a_t and `inverse`, which is 1/G: as matrices, or place by place.
    """
    e_tangent, e_y, b_normal, h_tangent, h_y, d_normal = continuous
    ex = times(inverse, e_tangent + times(tilt.x, d_normal / eps) + times(tilt.t, h_y))
    hx = times(inverse, h_tangent - times(tilt.x, b_normal) - times(tilt.t, eps * e_y))
    return np.array(
        [
            [ex, e_y - times(tilt.t, hx), times(tilt.x, ex) - d_normal / eps],
            [hx, h_y + eps * times(tilt.t, ex), times(tilt.x, hx) + b_normal],
        ]
    )


def fields_at_places(
    continuous: Complex[Array, " 6 *shape"], eps: Array, tilt: Gradient
) -> Complex[Array, "2 3 *shape"]:
    """E and H from the six continuous quantities, place by place on a surface with a_y = 0."""
    inverse = 1 / (1 + tilt.x**2 - eps * tilt.t**2)
    return cartesian_fields(continuous, eps, tilt, inverse, np.multiply)


def continuous_on(
    vectors: Complex[Array, "4 3 *shape"], tilt: Gradient
) -> Complex[Array, " 6 *shape"]:
    """The six quantities of `continuous_fields`, from E, H, D and B at places on a surface."""
    (e, h, d, b), (x, y, t) = vectors, tilt
    parts = np.array([e[0], e[1], b[2], h[0], h[1], -d[2]], complex)
    for slope, terms in (
        (x, [(0, 1, e[2]), (2, -1, b[0]), (3, 1, h[2]), (5, 1, d[0])]),
        (y, [(1, 1, e[2]), (2, -1, b[1]), (4, 1, h[2]), (5, 1, d[1])]),
        (t, [(0, -1, b[1]), (1, 1, b[0]), (3, 1, d[1]), (4, -1, d[0])]),
    ):
        for row, sign, field in terms if np.any(slope) else ():
            parts[row] += sign * slope * field
    return parts


def continuous_terms(
    vectors: Complex[Array, "4 3 *shape"], gradients: list[Gradient]
) -> list[Complex[Array, " 6 *shape"]]:
    """Those quantities on a plane, and what a unit slope along each of these gradients adds."""
    level = continuous_on(vectors, LEVEL)
    return [level, *(continuous_on(vectors, each) - level for each in gradients)]

"""Between states, the quantities that are continuous on a surface, and E and H.

Theory, "Conditions at a moving interface".
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Complex
from .orders import project
from .surface import Setting


def continuous_fields(
    setting: Setting, states: Complex[Array, "state wave"]
) -> Complex[Array, "6 order wave"]:
    """Fourier coefficients of what does not jump at a surface w = const.

    These are the parts of E + v×B along the surface and along y with normal B, and then the
    same of H − v×D with normal −D.
    """
    row = setting.rows
    parts = np.zeros((2, 2, setting.size, states.shape[1]), complex)
    for channel, part in enumerate(setting.split(states)):
        parts[int(setting.is_p(channel))] = part

    def on_surface(potential: Array, along: Array) -> tuple[Array, Array, Array]:
        across, cx, cy = row.frequency * potential, row.along_x, row.along_y
        return cx * along - cy * across, cy * along + cx * across, row.k_along * potential

    return np.array([*on_surface(parts[0, 0], parts[1, 1]), *on_surface(parts[1, 0], -parts[0, 1])])


def states_of(
    setting: Setting, continuous: Complex[Array, "6 order wave"]
) -> Complex[Array, "state wave"]:
    """The inverse of `continuous_fields`."""
    s_potential, p_derivative = project(setting.rows, *continuous[:3])
    p_potential, s_derivative = project(setting.rows, *continuous[3:])
    both = [[s_potential, -s_derivative], [p_potential, p_derivative]]
    states = np.array([both[setting.is_p(channel)] for channel in range(setting.channels)])
    return np.where(setting.present[:, None], states, 0).reshape(-1, continuous.shape[-1])


def cartesian_fields(
    continuous: Complex[Array, " 6 *shape"],
    eps: complex,
    speed: float,
    slope: Array,
    inverse: Array,
    times: np.ufunc,
) -> Complex[Array, "2 3 *shape"]:
    """E and H. `times` applies a′ and 1/G: as matrices, or point by point."""
    e_tangent, e_y, b_normal, h_tangent, h_y, d_normal = continuous
    ex = times(inverse, e_tangent + times(slope, d_normal / eps - speed * h_y))
    hx = times(inverse, h_tangent - times(slope, b_normal - speed * eps * e_y))
    tilted_e, tilted_h = times(slope, ex), times(slope, hx)
    return np.array(
        [
            [ex, e_y + speed * tilted_h, tilted_e - d_normal / eps],
            [hx, h_y - speed * eps * tilted_e, tilted_h + b_normal],
        ]
    )


def continuous_on(
    e: Complex[Array, " 3 *shape"],
    h: Complex[Array, " 3 *shape"],
    d: Complex[Array, " 3 *shape"],
    b: Complex[Array, " 3 *shape"],
    speed: float,
    slope: Array | float,
) -> Complex[Array, " 6 *shape"]:
    """What `continuous_fields` gives, from E, H, D and B on the surface, point by point."""
    return np.array(
        [
            e[0] + slope * (e[2] + speed * b[1]),
            e[1] - speed * slope * b[0],
            b[2] - slope * b[0],
            h[0] + slope * (h[2] - speed * d[1]),
            h[1] + speed * slope * d[0],
            slope * d[0] - d[2],
        ]
    )

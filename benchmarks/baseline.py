"""The exact plane-wave method in batched NumPy, as one would write it without a compiler.

It shares no code with stmod, so the tests also use it as a check. Units are c = g = 1.
"""

import numpy as np
from scipy.special import jv


def _root(eps, frequency, tangential_squared):
    root = np.sqrt(eps * frequency**2 - tangential_squared + 0j)
    return np.where(root.imag == 0, root * np.sign(frequency), np.where(root.imag < 0, -root, root))


def _tables(kappa, amplitude, reach, profile):
    """J_n and S_n for |n| ≤ reach, as (point, wave, n)."""
    if profile is None:
        # Once for each distinct order and argument: negative orders follow by symmetry.
        positive = jv(np.arange(reach + 2), (kappa * amplitude)[..., None])
        signs = (-1.0) ** np.arange(reach + 1, 0, -1)
        phase = np.concatenate([positive[..., :0:-1] * signs, positive], axis=-1)
        return phase[..., 1:-1], amplitude / 2 * (phase[..., :-2] + phase[..., 2:])
    samples = 1 << (2 * reach + 16).bit_length()
    j = np.arange(1, len(profile["sin"]) + 1)
    u = np.outer(np.arange(samples) * 2 * np.pi / samples, j)
    height = amplitude * (np.sin(u) @ profile["sin"] + np.cos(u) @ profile["cos"])
    slope = amplitude * (np.cos(u) @ (j * profile["sin"]) - np.sin(u) @ (j * profile["cos"]))
    wave = np.exp(1j * kappa[..., None] * height)
    n = np.arange(-reach, reach + 1)
    return (np.fft.fft(each, norm="forward")[..., n] for each in (wave, slope * wave))


def solve(theta, omega, amplitude, speed, cutoff, eps=2.25, profile=None, azimuth=0.0):
    """Reflectance and transmittance (side, point, order) of s light that arrives from vacuum."""
    m = np.arange(-cutoff, cutoff + 1)
    size = len(m)
    tangential = (omega * np.sin(theta))[:, None]
    kx, ky = tangential * np.cos(azimuth) + m, tangential * np.sin(azimuth)
    frequency = omega[:, None] + m * speed
    below = np.where(frequency < 0, np.conj(eps), eps)
    kz = [_root(medium, frequency, kx**2 + ky**2) for medium in (1.0, below)]

    # The waves are the reflected orders, the transmitted ones, and last the incident one.
    order = np.r_[np.arange(size), np.arange(size), cutoff]
    kappa = np.hstack([kz[0], -kz[1], -kz[0][:, [cutoff]]])
    medium = np.hstack([np.ones_like(kx), below, np.ones_like(ky)])
    n = np.arange(size)[:, None] - order + 2 * cutoff
    tables = _tables(kappa, amplitude, 2 * cutoff, profile)
    phase, slope = (table[:, np.arange(len(order)), n] for table in tables)
    k, w, kappa, medium = (
        each[:, None] for each in (kx[:, order], frequency[:, order], kappa, medium)
    )
    sign = np.r_[np.ones(size), -np.ones(size), -1]

    if azimuth == 0:
        system = np.hstack([phase, kappa * phase - (k - medium * speed * w) * slope]) * sign
        psi = np.linalg.solve(system[..., :-1], system[..., -1:])[..., 0]
        flux = np.abs(psi) ** 2 * np.hstack(kz).real
    else:
        along = np.hypot(k, ky[..., None])
        cx, cy = k / along, ky[..., None] / along
        e, b = (-w * cy, w * cx, 0 * w), (-kappa * cx, -kappa * cy, along)

        def tangential_rows(field, flux):  # of E + v×B, or of H − v×D
            x = field[0] * phase + (field[2] + speed * flux[1]) * slope
            return [x, field[1] * phase - speed * flux[0] * slope]

        s_wave = tangential_rows(e, b) + tangential_rows(b, [-medium * part for part in e])
        p_wave = tangential_rows([-part / medium for part in b], e) + tangential_rows(e, b)
        s_wave, p_wave = np.hstack(s_wave) * sign, np.hstack(p_wave) * sign
        system = np.concatenate([s_wave[..., :-1], p_wave[..., :-1]], axis=-1)
        psi = np.linalg.solve(system, s_wave[..., -1:])[..., 0]
        intensity = np.abs(psi.reshape(len(psi), 2, -1)) ** 2
        flux = intensity[:, 0] * np.hstack(kz).real
        flux += intensity[:, 1] * (np.hstack(kz) / medium[:, 0, :-1]).real
    flux = flux.reshape(len(flux), 2, size).swapaxes(0, 1)
    flux[1] *= np.exp(-2 * kz[1].imag * amplitude) if profile is None else 1
    return flux * frequency / (omega * kz[0][:, cutoff].real)[:, None]


def flat_stack(theta, omega, eps, thickness, below=2.25):
    """Reflectance and transmittance of s light from vacuum, by transfer matrices written out."""
    tangential_squared = (omega * np.sin(theta)) ** 2
    above, exit_ = omega * np.cos(theta), np.sqrt(below * omega**2 - tangential_squared + 0j)
    field, derivative = np.ones_like(exit_), exit_
    for medium, depth in zip(eps[::-1], thickness[::-1], strict=True):
        kz = np.sqrt(medium * omega**2 - tangential_squared + 0j)
        turn = np.exp(1j * kz * depth)
        back = 1 / turn
        cosine, sine = (back + turn) / 2, (back - turn) / 2
        field, derivative = (
            cosine * field + sine / kz * derivative,
            cosine * derivative + sine * kz * field,
        )
    incident, reflected = (field + derivative / above) / 2, (field - derivative / above) / 2
    return np.array([abs(reflected) ** 2, exit_.real / above]) / abs(incident) ** 2

"""A slow, plain solver to check stmod against. It imports nothing of stmod.

The field in each medium is a sum of exact solutions of Maxwell's equations. Their weights are
fitted by least squares, so that the jump conditions hold at many points of all faces at once.

`solve` takes stmod's keywords as bare numbers, with a period of 1. A material is a number, a
model of Drude and Lorentz terms, or a tensor of those. Inside, c = g = 1 and fields vary as
exp(−iωt).
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg
from threadpoolctl import ThreadpoolController

PERIOD = 2 * np.pi
UP, DOWN, STANDING = 1, -1, 2
SINE = {"sin": [1], "cos": [0]}


class Orders(NamedTuple):
    number: np.ndarray  # [wave, order]
    gradients: np.ndarray  # [wave, xyt], of each wave's phase
    frequency: np.ndarray
    kx: np.ndarray
    ky: np.ndarray
    s: np.ndarray  # [xyz, order], the unit vector across each order's plane of diffraction

    def samples(self, per_order):
        """[wave, sample], the phases on a grid."""
        counts = [per_order * each.max() + 1 + each.any() for each in self.number]
        axes = (np.linspace(0, PERIOD, count, endpoint=False) for count in counts)
        return np.reshape(np.meshgrid(*axes), (2, -1))

    def harmonics(self, phases):
        return np.exp(1j * phases.T @ self.number)

    def product(self, shape):
        phases = self.samples(8)
        harmonics = self.harmonics(phases)
        return harmonics.conj().T @ (shape(phases)[:, None] * harmonics) / phases.shape[1]


class Waves(NamedTuple):
    """Solutions that vary as exp(i kz (z − origin))."""

    kz: np.ndarray
    fields: np.ndarray  # [E H D B, xyz, order, wave]
    origin: float


class Shape(NamedTuple):
    amplitude: float
    phase: float  # in degrees
    profile: dict
    wave: int  # 0 or 1, or STANDING

    def __call__(self, phases, along=None):
        """Its height, or its derivative along one of the phases."""
        own, harmonic = self.wave % 2, np.arange(1, len(self.profile["sin"]) + 1)
        weights = np.array(self.profile["cos"]) - 1j * np.array(self.profile["sin"])
        turns = np.exp(1j * np.multiply.outer(phases[own] + np.radians(self.phase), harmonic))
        height = self.amplitude * (turns @ (weights * (1j * harmonic) ** (along == own))).real
        if self.wave == STANDING:
            return height * np.cos(phases[1] + (along == 1) * np.pi / 2)
        return height * (along in (None, own))

    def trough(self):
        def line(u):
            return self._replace(wave=0)([u, u])

        u, lowest = np.linspace(0, PERIOD, 1000), []
        for sign in (1, -1) if self.wave == STANDING else (1,):
            near = u[(sign * line(u)).argmin()] + np.linspace(-u[1], u[1], 10_000)
            lowest.append((sign * line(near)).min())
        return min(lowest)


class Face(NamedTuple):
    level: float
    ripples: list

    def height(self, phases, along=None):
        return sum(each(phases, along) for each in self.ripples)

    def trough(self):
        return self.level + sum(each.trough() for each in self.ripples)


def permittivity(material, frequency):
    """Both forms obey ε(−ω) = ε(ω)*."""
    if not isinstance(material, dict):
        return np.where(frequency < 0, np.conj(material), material) + 0j
    eps = material["eps_inf"] + 0j * frequency
    if drude := material.get("drude"):
        eps -= drude["plasma"] ** 2 / (frequency**2 + 1j * drude["damping"] * frequency)
    for line in material.get("lorentz", []):
        detuning = line["resonance"] ** 2 - frequency**2 - 1j * line["damping"] * frequency
        eps += line["strength"] * line["resonance"] ** 2 / detuning
    return eps


def is_tensor(material):
    return isinstance(material, dict) and bool(material.keys() & {"principal", "tensor"})


def tensor_of(material, frequency):
    """[order, i, j]"""
    if not is_tensor(material):
        return permittivity(material, frequency)[:, None, None] * np.eye(3)
    if "tensor" in material:
        return np.moveaxis(
            [[permittivity(x, frequency) for x in row] for row in material["tensor"]], -1, 0
        )
    axes = scipy.spatial.transform.Rotation.from_euler(
        "ZXZ", material.get("euler", [0, 0, 0]), True
    ).as_matrix()
    return np.einsum(
        "ik,ko,jk->oij", axes, [permittivity(x, frequency) for x in material["principal"]], axes
    )


def plane_waves(material, orders, direction, origin):
    """An s wave with E = ωŝ for each order, and then a p wave with H = ωŝ."""
    eps, frequency = permittivity(material, orders.frequency), orders.frequency
    kz = np.sqrt(eps * frequency**2 - orders.kx**2 - orders.ky**2 + 0j)
    kz *= direction * np.where(kz.imag == 0, np.sign(frequency), np.sign(kz.imag))
    along, across = frequency * orders.s, np.cross([orders.kx, orders.ky, kz], orders.s, axis=0)
    s_wave, p_wave = [along, across, eps * along, across], [-across / eps, along, -across, along]
    fields = [np.array(wave)[..., None] * np.eye(len(kz)) for wave in (s_wave, p_wave)]
    return Waves(np.tile(kz, 2), np.concatenate(fields, axis=-1), origin)


def berreman(eps, w, kx, ky):
    """Maxwell's equations for (Ex, Ey, Hx, Hy) are d/dz = i·rate. Gives kz and E, H, D, B."""
    ex, ey, hx, hy = np.split(np.eye(4 * len(w)), 4)
    dz = (ky * hx - kx * hy) / w
    ez, hz = (
        np.linalg.solve(eps[2, 2], dz - eps[2, 0] @ ex - eps[2, 1] @ ey),
        (kx * ey - ky * ex) / w,
    )
    e, h = np.array([ex, ey, ez]), np.array([hx, hy, hz])
    d = (eps @ e).sum(axis=1)
    rate = [kx * ez + w * hy, ky * ez - w * hx, kx * hz - w * d[1], ky * hz + w * d[0]]
    kz, modes = np.linalg.eig(np.vstack(rate))
    return kz, np.array([e, h, d, h]) @ modes


def crystal_waves(material, orders, direction, origin):
    """Those of one direction are the ones that would fade that way with a little more loss."""
    count, eps = len(orders.frequency), tensor_of(material, orders.frequency)
    kz, fields = np.zeros((count, 2), complex), np.zeros((4, 3, count, count, 2), complex)
    for j, light in enumerate(np.transpose([orders.frequency, orders.kx, orders.ky])):
        loss = 1e-6j * np.sign(light[0]) * np.eye(3)
        (own, vectors), (damped, _) = (
            berreman((eps[j] + x)[..., None, None], *light[:, None, None]) for x in (0, loss)
        )
        fades = direction * damped[abs(own[:, None] - damped).argmin(axis=1)].imag > 0
        kz[j], fields[:, :, j, j] = own[fades], vectors[:, :, 0, fades]
    return Waves(kz.ravel(), fields.reshape(4, 3, count, -1), origin)


def uniform_waves(material, *arguments):
    return (crystal_waves if is_tensor(material) else plane_waves)(material, *arguments)


def index_waves(layer, first, orders, direction, origin):
    one = np.eye(len(orders.frequency))
    eps = np.einsum("oij,op->ijop", tensor_of(layer["eps"], orders.frequency), one)
    for wave, keys in ((first, layer), (1, layer.get("wave2", {}))):
        if "eps_modulation" in keys:
            shape = Shape(1, keys.get("eps_phase", 0), keys.get("eps_profile", SINE), wave)
            depth = tensor_of(keys["eps_modulation"], np.ones(1))[0]
            eps = eps + np.multiply.outer(depth, orders.product(shape))
    kz, fields = berreman(eps, orders.frequency[:, None], orders.kx[:, None], orders.ky[:, None])
    # Both halves are used, so they need only keep each mode from growing across the layer.
    half = np.split(np.argsort(kz.imag), 2)[direction == UP]
    return Waves(kz[half], fields[..., half], origin)


def continuous(waves, face, orders, u):
    """n × E − vB, n·B, n × H + vD and n·D at the phases u, where v is the face's speed along n.

    The z part of each vector follows from the rest, and is left out.
    """
    x, y, v = (orders.gradients.T @ [face.height(u, wave) for wave in (0, 1)])[..., None]
    rise = np.exp(1j * np.outer(face.level + face.height(u) - waves.origin, waves.kz))
    e, h, d, b = orders.harmonics(u) @ waves.fields * rise

    def conditions(field, flux, v):  # with n = (−x, −y, 1)
        return [
            -y * field[2] - field[1] + v * flux[0],
            field[0] + x * field[2] + v * flux[1],
            flux[2] - x * flux[0] - y * flux[1],
        ]

    return np.array(conditions(e, b, -v) + conditions(h, d, v))


def leaving(waves, weights, orders, power_level):
    """Each order's E and H along ŝ at the waves' origin, and its upward power at another level."""
    e, h, _, _ = waves.fields @ weights
    amplitudes = np.array([(each * orders.s).sum(axis=0) for each in (e, h)])
    e, h, _, _ = waves.fields @ (weights * np.exp(1j * waves.kz * (power_level - waves.origin)))
    return amplitudes, np.cross(e, h.conj(), axis=0)[2].real


def lattice(cutoffs, omega, wavenumber, theta, azimuth, gradients):
    number = np.reshape(
        np.meshgrid(*(np.arange(-c, c + 1) for c in cutoffs), indexing="ij"), (2, -1)
    )
    heading, steps = np.array([np.cos(azimuth), np.sin(azimuth)]), gradients.T @ number
    kx, ky = wavenumber * np.sin(theta) * heading[:, None] + steps[:2]
    x, y = np.where(np.hypot(kx, ky) == 0, heading[:, None], [kx, ky])
    length = np.copysign(np.hypot(x, y), heading @ [x, y])  # so that ŝ is near the incident one
    return Orders(number, gradients, omega - steps[2], kx, ky, np.array([-y, x, 0 * x]) / length)


def faces_of(amplitude, profile, layers, first, wave2):
    def changed(shape, keys):
        amplitude = PERIOD * keys["amplitude"] if "amplitude" in keys else shape.amplitude
        return Shape(
            amplitude,
            keys.get("phase", shape.phase),
            keys.get("profile", shape.profile),
            shape.wave,
        )

    faces = [
        Face(
            0, [Shape(PERIOD * amplitude, 0, profile, first), changed(Shape(0, 0, SINE, 1), wave2)]
        )
    ]
    for layer in layers:
        ripples = map(changed, faces[-1].ripples, (layer, layer.get("wave2", {})))
        faces.append(Face(faces[-1].level - PERIOD * layer["thickness"], list(ripples)))
    return faces


def gradients_of(mod_frequency, wave2, standing):
    if standing:
        return np.array([[1, 0, 0], [0, 0, -mod_frequency]])
    g, direction = 1 / wave2.get("period", np.inf), np.radians(wave2.get("direction", 0))
    second = g * np.cos(direction), g * np.sin(direction), -wave2.get("mod_frequency", 0)
    return np.array([[1, 0, -mod_frequency], second])


@ThreadpoolController().wrap(limits=1)  # on busy cores, more threads are ten times slower
def solve_both(
    *,
    omega,
    theta=0,
    azimuth=0,
    mod_frequency=0,
    amplitude=0,
    profile=SINE,
    eps_above=1,
    layers=(),
    eps_below=2.25,
    wave2=None,
    standing=False,
    cutoff=14,
    cutoff2=0,
    deep=False,
):
    """For s and p, stmod's variables up to the cutoffs, and the `mismatch` left on the faces.

    In `deep` grooves the waves diverge on the face, though their far field converges. There only
    the harmonics of the jumps up to the cutoff are fitted, and the `mismatch` proves nothing.
    """
    wavenumber = omega * np.sqrt(permittivity(eps_above, omega).real)
    gradients, first = gradients_of(mod_frequency, wave2 or {}, standing), STANDING * standing
    orders = lattice((cutoff, cutoff2), omega, wavenumber, *np.radians([theta, azimuth]), gradients)
    faces, conductor = faces_of(amplitude, profile, layers, first, wave2 or {}), eps_below == "pec"
    specular = len(orders.frequency) // 2

    # Each set of waves has the number of its medium, which lies above the face of that number.
    sets = [(0, plane_waves(eps_above, orders, UP, 0))]
    for medium, layer in enumerate(layers, 1):
        for direction, face in ((DOWN, faces[medium - 1]), (UP, faces[medium])):
            if "eps_modulation" in layer | layer.get("wave2", {}):
                sets.append((medium, index_waves(layer, first, orders, direction, face.level)))
            else:
                sets.append((medium, uniform_waves(layer["eps"], orders, direction, face.level)))
    if not conductor:
        sets.append((len(faces), uniform_waves(eps_below, orders, DOWN, faces[-1].level)))
    u = orders.samples(8 if deep else 3)
    fitted = orders.harmonics(u).conj().T / u.shape[1]

    def jumps(medium, waves):
        rows = np.zeros((len(faces), 6, fitted.shape[not deep], len(waves.kz)), complex)
        for number, sign in ((medium, 1), (medium - 1, -1)):
            if 0 <= number < len(faces):
                values = continuous(waves, faces[number], orders, u)
                rows[number] = sign * (fitted @ values if deep else values)
        if conductor:  # its charges and currents take up any jump in H and D
            rows[-1, 3:] = 0
        return rows.reshape(-1, len(waves.kz))

    every = plane_waves(eps_above, orders, DOWN, 0)
    lit = [specular, len(orders.frequency) + specular]
    arriving = Waves(every.kz[lit], every.fields[..., lit] / omega, 0)
    system, sources = np.hstack([jumps(*each) for each in sets]), jumps(0, arriving)
    scale = np.linalg.norm(system, axis=0)
    both = scipy.linalg.lstsq(system / scale, -sources, lapack_driver="gelsy")[0].T / scale
    shape, trough = (2 * cutoff + 1, -1) if wave2 or standing else -1, faces[-1].trough()

    def variables(channel, weights):
        by_set = np.split(weights, len(sets))
        power_in = leaving(arriving, np.eye(2)[channel], orders, 0)[1][specular]
        r, reflected = leaving(sets[0][1], by_set[0], orders, 0)
        t, transmitted = leaving(sets[-1][1], by_set[-1] * (not conductor), orders, trough)
        found = {
            "reflectance": -reflected / power_in,
            "transmittance": transmitted / power_in,
            "r": r[channel],
            "r_cross": r[1 - channel],
            "t": t[channel],
            "t_cross": t[1 - channel],
        }
        return {name: each.reshape(shape) for name, each in found.items()} | {
            "order": np.arange(-cutoff, cutoff + 1),
            "mismatch": abs(system @ weights + sources[:, channel]).max(),
        }

    return {name: variables(channel, both[channel]) for channel, name in enumerate("sp")}


def solve(*, polarization="s", **sample):
    return solve_both(**sample)[polarization]

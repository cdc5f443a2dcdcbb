"""The modes of flat stacks and modulated slabs, as roots of a determinant that shares no code
with stmod.

Frequencies are in gc, wave numbers in g and lengths in periods, and fields vary as exp(−iωt).
Each value is reached by going straight up or down from the real axis, so all cuts are vertical.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import factorial

import numpy as np

BESIDE_CUT = 1e-10  # how far a cell keeps from a cut, so that its edge is on one side
LARGEST_STEP = 0.8  # of log D between samples of an edge; at π the winding would be ambiguous


class UnresolvedError(Exception):
    """The roots that were counted could not all be located."""


@dataclass(frozen=True)
class Layer:
    """ε + modulation·sin(gx − Ωt). `eps` is a number, or a model as stmod takes it, in gc."""

    eps: complex | dict
    thickness: float
    modulation: float = 0


@dataclass(frozen=True)
class Sample:
    """Layers from the top, at a fixed `theta` in degrees unless `kx` is given."""

    layers: tuple[Layer, ...]
    above: float = 1
    below: complex = 1
    polarization: str = "s"
    theta: float = 0
    kx: float | None = None
    mod_frequency: float = 0
    g: int = 1  # 0 for a modulation in time alone
    cutoff: int = 0
    via: float | None = None  # leave the real axis here and then go sideways, across any cut

    @property
    def orders(self):
        return np.arange(-self.cutoff, self.cutoff + 1)

    @property
    def line(self):
        """k_m = slope·ω + offset_m."""
        slope = np.sqrt(self.above) * np.sin(np.radians(self.theta)) * (self.kx is None)
        return slope, (self.kx or 0) + self.g * self.orders

    def waves(self, omega):
        """ω_m and k_m, with the orders along a new last axis."""
        slope, offset = self.line
        return omega[:, None] + self.mod_frequency * self.orders, slope * omega[:, None] + offset


def permittivity(eps, w):
    if not isinstance(eps, dict):
        return np.where(w.real < 0, np.conj(eps), eps + 0j)
    total = eps["eps_inf"] + 0 * w
    if drude := eps.get("drude"):
        total = total - drude["plasma"] ** 2 / (w * (w + 1j * drude["damping"]))
    for line in eps.get("lorentz", ()):
        square = line["resonance"] ** 2
        total = total + line["strength"] * square / (square - w * (w + 1j * line["damping"]))
    return total


def lorentz_poles(sample):
    """Where ε is infinite. Roots crowd there without end."""
    models = [layer.eps for layer in sample.layers if isinstance(layer.eps, dict)]
    return [
        np.sqrt(line["resonance"] ** 2 - line["damping"] ** 2 / 4) - 0.5j * line["damping"]
        for model in models
        for line in model.get("lorentz", ())
    ]


def _admittance(sample, eps, omega):
    """iκσ of the waves that leave into a uniform medium."""
    # Not from Re ω itself: a root may lie straight below the zero frequency of an order.
    start = omega.real + BESIDE_CUT / 97 if sample.via is None else np.full(len(omega), sample.via)
    path = [sample.waves(z) for z in (start, start + 1j * omega.imag, omega)]
    w, k = path[0]
    eps = permittivity(eps, w)
    n = np.sqrt(eps)
    square = (n * w - k) * (n * w + k)  # rounded as the factors below are
    kappa = np.where(square.real > 0, np.sign(w) * np.sqrt(square), 1j * np.sqrt(-square))
    for (w0, k0), (w, k) in pairwise(path):
        # Each ratio runs along a straight line from 1, so its principal root is continuous.
        kappa *= np.sqrt((n * w - k) / (n * w0 - k0)) * np.sqrt((n * w + k) / (n * w0 + k0))
    return 1j * kappa / (eps if sample.polarization == "p" else 1)


def branch_points(sample):
    """Where an order grazes the medium above or below."""
    (slope, offset), shift = sample.line, sample.mod_frequency * sample.orders
    points = []
    for eps in (sample.above, sample.below, np.conj(sample.below)):
        n = np.sqrt(eps + 0j)
        one, other = ((offset - root * shift) / (root - slope) for root in (n, -n))
        points += [*one[one != other], *other[one != other]]
    return np.unique(points)


def _cuts(sample, below_axis):
    """The real parts at which the determinant may jump."""
    media = [sample.below, *(layer.eps for layer in sample.layers)]
    cuts = []
    if any(np.imag(eps) for eps in media if not isinstance(eps, dict)):
        cuts += list(sample.mod_frequency * sample.orders)
    if below_axis or np.imag(sample.below):
        cuts += list(branch_points(sample).real)
    return np.unique(np.round(cuts, 13))


def _cos_and_sinc(square, h):
    """cos κh and sin(κh)/κ of the matrices κ², by their series and by doubling the angle."""
    if square.shape[-1] == 1:
        return np.cos(np.sqrt(square) * h), h * np.sinc(np.sqrt(square) * h / np.pi)
    doublings = max(0, int(np.ceil(np.log2(h * np.sqrt(abs(square).sum(-1).max())))))
    h, one = h / 2**doublings, np.eye(square.shape[-1])
    power, cos, sinc = one, one, h * one
    for j in range(1, 9):
        power = power @ square
        cos = cos + power * ((-h * h) ** j / factorial(2 * j))
        sinc = sinc + power * (h * (-h * h) ** j / factorial(2 * j + 1))
    for _ in range(doublings):
        cos, sinc = 2 * cos @ cos - one, 2 * sinc @ cos
    return cos, sinc


def _system(sample, omega):
    """Carry the waves that leave below to the top, as ψ and σ ∂ψ/∂z.

    Returns the condition on the top face, the logarithm of what was divided out of its
    determinant, and (divisor, ψ, σ ∂ψ/∂z, whether it is a face) for each level from the bottom.
    """
    w, k = sample.waves(omega)
    size, p = len(sample.orders), sample.polarization == "p"
    one, sine = np.eye(size), (np.eye(size, k=-1) - np.eye(size, k=1)) / 2j
    f, g = one + 0j * w[:, None], -one * _admittance(sample, sample.below, omega)[:, None]
    scale, levels = np.zeros(len(omega), complex), [(one, f, g, True)]
    if not k.any():  # a constant ψ at zero frequency is a root, but has no field
        scale -= np.log(w).sum(-1)
    for layer in reversed(sample.layers):
        mean = permittivity(layer.eps, w)
        eps = one * mean[:, None] + layer.modulation * sine
        if p:
            sigma = np.linalg.inv(eps)
            square = eps @ (one * w[:, None] ** 2 - k[..., None] * sigma * k[:, None])
            if k.any() and isinstance(layer.eps, dict):  # k²/ε has a pole where ε vanishes
                scale += np.log(mean).sum(-1)
        else:
            square = w[..., None] * eps * w[:, None] - one * k[:, None] ** 2
        # In one slice the highest order must not grow so much that the others lose their digits.
        slices = 1 + int(1.5 * layer.thickness * sample.cutoff * sample.g)
        cos, sinc = _cos_and_sinc(square, 2 * np.pi * layer.thickness / slices)
        for done in range(1, slices + 1):
            slope = eps @ g if p else g
            f, slope = cos @ f + sinc @ slope, cos @ slope - square @ (sinc @ f)
            g = sigma @ slope if p else slope
            divisor = f + (0.3 + 0.4j) * g  # any mixture that no symmetry makes singular
            inverse = np.linalg.inv(divisor)
            f, g, scale = f @ inverse, g @ inverse, scale + _log_det(divisor)
            levels.append((inverse, f, g, done == slices))
    return g - _admittance(sample, sample.above, omega)[..., None] * f, scale, levels


def _log_det(matrices):
    sign, size = np.linalg.slogdet(matrices)
    return np.fmax(size, -700) + 1j * np.angle(sign)


def log_determinant(sample, omega):
    condition, scale, _ = _system(sample, omega)
    return _log_det(condition) + scale


def shares(sample, roots):
    """The part of E² + H² on the faces that lies in orders with the frequency of order 0."""
    if not (sample.mod_frequency and len(roots)):
        return np.ones(len(roots))
    condition, _, levels = _system(sample, roots)
    w, k = sample.waves(roots)
    mode, weight = np.linalg.svd(condition)[2][:, -1, :, None].conj(), 0
    for inverse, f, g, is_face in reversed(levels):
        psi, flux = (f @ mode)[..., 0], (g @ mode)[..., 0]
        weight += is_face * (abs(w * psi) ** 2 + abs(k * psi) ** 2 + abs(flux) ** 2)
        mode = inverse @ mode
    return weight[:, sample.cutoff] / weight.sum(-1)


def polish(sample, guesses):
    """Newton's method, with the guesses repelling each other. NaN where it does not settle."""
    z = np.array(guesses, complex)
    step = np.full(len(z), 1e-4 + 0j)
    for _ in range(25):
        (moving,) = np.nonzero(abs(step) > 1e-13)
        if not len(moving):
            break
        h = 1j * np.clip(1e-3 * abs(step[moving]), 1e-11, 1e-7)  # upwards, so as to cross no cut
        here, there = log_determinant(sample, np.r_[z[moving], z[moving] + h]).reshape(2, -1)
        apart = z[moving, None] - z
        others = (1 / np.where(apart == 0, np.inf, apart)).sum(-1)
        step[moving] = 1 / (np.expm1(there - here) / h - others)
        z[moving] -= step[moving] / np.fmax(1, abs(step[moving]) / 0.02)
    return np.where(abs(step) < 1e-11, z, np.nan)


def _pieces(sample, starts, ends):
    """Cut edges until log D changes little: each piece's edge, its middle and that change."""
    edge, pieces = np.arange(len(starts)), []
    corners, index = np.unique(np.r_[starts, ends], return_inverse=True)
    first, last = log_determinant(sample, corners)[index].reshape(2, -1)
    highest = corners.real.max()
    paths = [abs(permittivity(x.eps, highest)) ** 0.5 * x.thickness for x in sample.layers]
    delay = 2 * np.pi * sum(paths) * len(sample.orders)
    for _ in range(48):
        middles = (starts + ends) / 2
        between = log_determinant(sample, middles)
        changes = np.array([between - first, last - between])
        changes = changes.real + 1j * np.angle(np.exp(1j * changes.imag))
        # Roots beside an edge can turn the phase by a whole 2π, but they bend the modulus too.
        fine = (abs(changes).max(0) < LARGEST_STEP) & (abs(changes[0] - changes[1]) < 0.3)
        fine &= abs(ends - starts) * delay < 4  # or a steady turning could pass for none
        for change, end in zip(changes, (starts, ends), strict=True):
            pieces.append((edge[fine], (middles + end)[fine] / 2, change[fine]))
        if fine.all():
            return map(np.concatenate, zip(*pieces, strict=True))
        edge, starts, ends, first, last = (
            np.r_[left[~fine], right[~fine]]
            for left, right in [
                (edge, edge),
                (starts, middles),
                (middles, ends),
                (first, between),
                (between, last),
            ]
        )
    raise UnresolvedError(f"a root or a jump on an edge, at {starts[0]}")


def _in_cells(sample, cells, splits_left=14):
    """The roots in rectangles, each given by its lower left and its upper right corner."""
    rings = [(a, b.real + 1j * a.imag, b, a.real + 1j * b.imag, a) for a, b in cells]
    sides = np.array([list(pairwise(ring)) for ring in rings])
    edges, index = np.unique(np.sort(sides).reshape(-1, 2), axis=0, return_inverse=True)
    edge, middles, changes = _pieces(sample, *edges.T)
    guesses, owners = [], []
    for cell, ((a, b), own) in enumerate(zip(cells, index.reshape(-1, 4), strict=True)):
        turns = changes / (2j * np.pi) * ((edge[:, None] == own) @ [1, 1, -1, -1])
        count = round(turns.sum().real)
        if count < 0:
            raise UnresolvedError(f"a pole between {a} and {b}")
        # The moments of the winding are sums of powers of the roots, and so give a polynomial.
        sums = [(turns * (middles - (a + b) / 2) ** j).sum() for j in range(1, count + 1)]
        polynomial = [1]
        for j in range(count):
            polynomial.append(-np.dot(polynomial, sums[j::-1]) / (j + 1))
        guesses += list(np.roots(polynomial) + (a + b) / 2)
        owners += [cell] * count
    found, owners, roots, again = polish(sample, guesses), np.array(owners), [], []
    for cell, (a, b) in enumerate(cells):
        own = found[owners == cell]
        if inside(own, a, b).all():
            roots += list(own)
        else:
            c = a + 0.4713 * (b - a)
            again += _grid([a.real, c.real, b.real], [a.imag, c.imag, b.imag])
    if again and not splits_left:
        raise UnresolvedError(f"roots near {again[0][0]}")
    return roots + (_in_cells(sample, again, splits_left - 1) if again else [])


def _grid(xs, ys):
    return [(a + 1j * c, b + 1j * d) for a, b in pairwise(xs) for c, d in pairwise(ys)]


def inside(z, low, high):
    return (low.real < z.real) & (z.real < high.real) & (low.imag < z.imag) & (z.imag < high.imag)


def find(sample, low, high, cell=0.1):
    """Every root between two corners, except in a small square about each Lorentz pole."""
    holes = [
        (z + z.imag * (0.35 + 0.35j), z - z.imag * (0.35 + 0.35j)) for z in lorentz_poles(sample)
    ]

    def lines(start, stop, part):
        """Uneven, since roots like the real axis and the middle of a window."""
        count = int((stop - start) / cell) + 1
        own = start + (stop - start) * (np.arange(1, count) + 0.0618) / count
        return sorted({start, stop, *own, *(x for x in part(holes).flat if start < x < stop)})

    cuts = [x for x in _cuts(sample, low.imag < 0) if low.real < x < high.real]
    ys, cells = lines(low.imag, high.imag, np.imag), []
    for left, right in pairwise([low.real, *cuts, high.real]):
        cells += _grid(lines(left + BESIDE_CUT, right - BESIDE_CUT, np.real), ys)
    cells = [(a, b) for a, b in cells if not any(inside((a + b) / 2, *hole) for hole in holes)]
    return np.sort(np.array(_in_cells(sample, cells), complex))


def finer(sample, by=5):
    return replace(sample, cutoff=sample.cutoff + by) if sample.cutoff else sample


def refine(sample, roots):
    """The roots with more orders, and how far the last of those orders moved them."""
    near = polish(finer(sample, 3), roots)
    near = np.where(np.isnan(near), roots, near)
    best = polish(finer(sample), near)
    return best, abs(best - near)

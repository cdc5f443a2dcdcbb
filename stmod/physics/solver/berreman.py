"""The four plane waves of a uniform crystal, in closed form and for many points at once.

Eigenvectors become parallel along a singular axis, so none are formed. Berreman's matrix is only
split into the two waves that go down and the two that go up.

Wave numbers are in units of ω. A field is u = (E_y, H_y) and w = (H_x, −E_x), with x in the plane
of incidence, or its parts (u + w)/2 that falls and (u − w)/2 that rises. Matrices have the points
on their last axis, since NumPy is slow with a stack of small ones.

The four wave numbers are the roots of a quartic. With a little loss added, the two waves that decay
downwards are those that go down, and Newton's method then takes that loss out again. Where a wave
nearly grazes, or gain makes its direction doubtful, the point is left to the general recursion.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ...arrays import Array, Bool, Complex, Float

Matrix: TypeAlias = Complex[Array, "2 2 #point"]

IDENTITY = np.eye(2)[..., None]

_TRIAL_LOSS = 1e-6  # of ε; well above the 1e-8 to which a double root of a quartic is known
_NEWTON_STEPS = 3
# If the first of those steps is this small, the last leaves only rounding.
_LARGEST_STEP = 3e-3
_LEAST_GAP = 1e-2  # between a wave that goes up and one that goes down
_LARGEST_RATIO = 2.0  # of the rising part to the falling one, which is at most 1 without gain
_TANC = (31 / 362880, 17 / 20160, 1 / 120, 1 / 12, 1)  # tan(x/2)/(x/2), as a series in x²


class Waves(NamedTuple):
    """The four plane waves of a crystal, split into the two that go up and the two that go down.

    A field has the falling part d + `mixing`·c, and the rising part `ratio`·falling + c. The
    amplitudes c go as exp(i·`up`·ωz), and d as exp(i·`down`·ωz).
    """

    ratio: Matrix
    mixing: Matrix
    up: Matrix
    down: Matrix
    separated: Bool[Array, " #point"]  # where it is false, the rest is not to be used


def product(a: Array, b: Array) -> Array:
    """The matrix product, for each point."""
    return np.asarray(a[:, :1] * b[:1] + a[:, 1:] * b[1:])


def _trace(a: Matrix) -> Array:
    return np.asarray(a[0, 0] + a[1, 1])


def _determinant(a: Matrix) -> Array:
    return np.asarray(a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0])


def inverse(a: Matrix) -> Matrix:
    """The inverse matrix, for each point."""
    return np.asarray(np.array([[a[1, 1], -a[0, 1]], [-a[1, 0], a[0, 0]]]) * (1 / _determinant(a)))


def eigenvalues(a: Matrix) -> Complex[Array, "2 #point"]:
    """The two eigenvalues for each point, in no particular order."""
    half_gap = np.sqrt((0.5 * (a[0, 0] - a[1, 1])) ** 2 + a[0, 1] * a[1, 0])
    return np.asarray(0.5 * _trace(a) + np.array([half_gap, -half_gap]))


def propagator(a: Matrix, distance: Float[Array, " #point"]) -> Matrix:
    """exp(i·a·distance), for waves that do not grow. It holds where the eigenvalues meet, too."""
    values = eigenvalues(a)
    first, second = np.exp(1j * values * distance)
    gap = values[0] - values[1]
    slope, square = (first - second) / gap, (gap * distance) ** 2
    if (near := np.abs(square) < 1e-2).any():  # then that difference loses digits
        tanc = np.polyval(_TANC, square)
        slope = np.where(near, 0.5j * distance * (first + second) * tanc, slope)
    return np.asarray(0.5 * (first + second) * IDENTITY + slope * (a - 0.5 * _trace(a) * IDENTITY))


def _sylvester(a: Matrix, b: Matrix, c: Matrix) -> Matrix:
    """The x with a·x − x·b = c, by the theorem of Cayley and Hamilton."""
    shifted = a - _trace(b) * IDENTITY
    polynomial = product(shifted, a) + _determinant(b) * IDENTITY
    return product(inverse(polynomial), product(shifted, c) + product(c, b))


def _blocks(eps: Complex[Array, "3 3 #point"], kx: Array) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """The blocks of Berreman's matrix −i∂z by rows, with the rising parts first."""
    over_zz = 1 / eps[2, 2]
    xz, yz, zx, zy = (eps[at] * over_zz for at in ((0, 2), (1, 2), (2, 0), (2, 1)))
    xx, xy = eps[0, 0] - xz * eps[2, 0], eps[0, 1] - xz * eps[2, 1]
    yx, yy = eps[1, 0] - yz * eps[2, 0], eps[1, 1] - yz * eps[2, 1]
    entries = (
        *(0, 0, xy, -kx * xz),  # u from u
        *(1, 0, 0, xx),  # u from −w
        *(yy - kx**2, -kx * yz, -kx * zy, 1 - kx**2 * over_zz),  # −w from u
        *(0, yx, 0, -kx * zx),  # w from w
    )
    a, b, c, d = 0.5 * np.array(np.broadcast_arrays(*entries), complex).reshape(4, 2, 2, -1)
    return (a + d) + (b + c), (a - d) - (b - c), (a - d) + (b - c), (a + d) - (b + c)


def _quartic_roots(a: Array, b: Array, c: Array, d: Array) -> Complex[Array, "4 #point"]:
    """The roots of x⁴ + ax³ + bx² + cx + d, by Ferrari's method."""
    shift = a / 4
    p = b - 6 * shift**2
    q = c - 2 * shift * (p + 2 * shift**2)
    r = d - shift * (c - shift * (b - 3 * shift**2))
    # Cardano's formula for the resolvent, whose largest root is the best known.
    third, half = p * p / 9 + 4 * r / 3, p * (p * p / 27 - 4 * r / 3) + q * q / 2
    root = np.sqrt(half * half - third * third * third)
    cube = half + np.where((half.conj() * root).real < 0, -root, root)
    turns = (np.angle(cube) + 2 * np.pi * np.arange(3)[:, None]) / 3
    cube_roots = np.cbrt(np.abs(cube)) * (np.cos(turns) + 1j * np.sin(turns))
    squares = cube_roots + third / cube_roots - 2 * p / 3
    square = np.take_along_axis(squares, np.abs(squares).argmax(axis=0)[None], 0)[0]
    sums = np.sqrt(square) * np.array([[1], [-1]])
    gaps = np.sqrt(-square - 2 * p - 2 * q / sums)
    return np.asarray(0.5 * np.concatenate([sums + gaps, sums - gaps]) - shift)


def _trial_ratio(eps: Complex[Array, "3 3 #point"], kx: Array) -> Matrix:
    """`Waves.ratio` with a little loss added, under which the waves that go down also decay."""
    loss = _TRIAL_LOSS * np.abs(eps).max(axis=(0, 1))
    a, b, c, d = _blocks(eps + 1j * loss * np.eye(3)[..., None], kx)
    a2, b2 = product(a, a) + product(b, c), product(a, b) + product(b, d)
    c2, d2 = product(c, a) + product(d, c), product(c, b) + product(d, d)

    def trace_with_square(*blocks: Matrix) -> Array:
        terms = (x * y.swapaxes(0, 1) for x, y in zip(blocks, (a2, c2, b2, d2), strict=True))
        return np.asarray(sum(terms, np.zeros(1)).sum(axis=(0, 1)))

    # Newton's identities give the characteristic polynomial from the traces of the powers.
    t1, t2 = _trace(a + d), _trace(a2 + d2)
    t3, t4 = trace_with_square(a, b, c, d), trace_with_square(a2, b2, c2, d2)
    e2 = (t1 * t1 - t2) / 2
    e3 = (e2 * t1 - t1 * t2 + t3) / 3
    e4 = (e3 * t1 - e2 * t2 + t1 * t3 - t4) / 4
    roots = _quartic_roots(-t1, e2, -e3, e4)
    first, second = np.take_along_axis(roots, np.argsort(roots.imag, axis=0)[2:], 0)
    # The quadratic with the roots of the waves that go up leaves only those that go down.
    total = first + second
    return product(b2 - total * b, inverse(d2 - total * d + first * second * IDENTITY))


def waves(eps: Complex[Array, "3 3 #point"], kx: Float[Array, " #point"]) -> Waves:
    """The plane waves with the tangential wave number `kx` in a crystal of permittivity `eps`."""
    (a, b, c, d), ratio, sizes = _blocks(eps, kx), _trial_ratio(eps, kx), []
    up, down = a - product(ratio, c), d + product(c, ratio)
    for _ in range(_NEWTON_STEPS):  # on Riccati's equation, which takes the trial loss out again
        step = _sylvester(up, down, product(ratio, d) - product(up, ratio) - b)
        sizes.append(np.abs(step).max(axis=(0, 1)))
        ratio = ratio + step
        up, down = a - product(ratio, c), d + product(c, ratio)
    gap = np.abs(eigenvalues(up)[:, None] - eigenvalues(down)).min(axis=(0, 1))
    separated = (sizes[0] < _LARGEST_STEP * np.minimum(gap, 1)) & (gap > _LEAST_GAP)
    separated &= np.abs(ratio).max(axis=(0, 1)) < _LARGEST_RATIO
    return Waves(ratio, _sylvester(down, up, -c), up, down, separated)

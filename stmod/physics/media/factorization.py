"""The rule by which a layer of pillars multiplies a field by its ε. Theory, "Pillars".

A component along a wall does not jump, and takes Laurent's rule. One across it takes the inverse
rule. So ε along the faces is a sum of terms, each of one rule and with a weight that picks its
components. Walls along x and y get Li's weights, and any others those of a field of normals.

With the projector N on those normals, ε = [ε] − (ΔN + NΔ)/2, where Δ = [ε] − [1/ε]⁻¹. The symmetric
product conserves energy exactly.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ...arrays import Array, Complex
from ..lattice.basis import distinct_places
from ..lattice.cell import kronecker
from ..lattice.outlines import Outline, PlaneLattice, along_wall, coefficients, longest, walls_of
from ..lattice.sectors import Sector
from ..sample.polyline import TURN
from .slab_modes import X, Y, Z

_REACH = 80  # of the normals' Fourier series, for pillars of any size
_BLUR = 12.0  # the e-folds by which that series has fallen there
_FADING = 0.85  # the distance from a wall at which its normal fades; the best on seven cells
_NO_WEIGHT = 1e-12

# For each component, the matrix of the product with 1 in each inclusion that there is.
Insides: TypeAlias = dict[int, dict[int, Complex[Array, "function function"]]]
Weights: TypeAlias = dict[tuple[int, int], Complex[Array, "function function"]]


class Term(NamedTuple):
    """(MF + FM)/2 for the weights M, where F is ε by one rule. That keeps the energy exact."""

    insides: Insides  # its inclusions, by their number among the layer's parts
    is_inverse: bool
    weights: Weights
    commutes: bool  # whether MF = FM


class Rule(NamedTuple):
    """The terms of ε along the faces, and the inclusions for ε along z."""

    terms: list[Term]
    normal: dict[int, Complex[Array, "function function"]]


def _toeplitz(table: Complex[Array, "m l"], sector: Sector) -> Complex[Array, "order order"]:
    """The convolution matrix of the function that has these Fourier coefficients."""
    table = np.pad(table, max(0, len(sector.bases[0].numbers) - 1 - len(table) // 2))
    places = sector.numbers[0] * table.shape[1] + sector.numbers[1]
    return np.asarray(table.ravel()[table.size // 2 + places[:, None] - places])


@lru_cache(maxsize=16)
def _normals(outlines: tuple[Outline, ...], lattice: PlaneLattice) -> Complex[Array, "2 m l"]:
    """The series of cos 2φ and sin 2φ, where φ is the direction of the walls' normal.

    Each place takes the mean over the walls, weighted by the inverse cube of their distance.
    """
    walls = [each.wall(longest(lattice, _REACH)) for each in outlines]
    nodes, normals = map(np.concatenate, zip(*walls, strict=True))
    series = along_wall(nodes, np.abs(normals) * np.sign(normals) ** [[2], [0]], lattice, _REACH)
    m, second = np.ogrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1]
    size, shortest = (
        np.hypot(m, lattice.shear * m + lattice.step * second),
        min(1, abs(lattice.step)),
    )
    blur = _BLUR / (_REACH * shortest)
    series *= np.exp(-blur * size) * (size <= _REACH * shortest)
    turned, total = np.fft.ifft2(np.fft.ifftshift(series, (1, 2)), norm="forward")
    total = total.real.clip(_NO_WEIGHT)
    field = turned / total
    for _ in range(2):  # the mean falls short of 1 on a wall that bends
        field *= (3 - np.abs(field) ** 2) / 2
    squared_distance = blur / (np.pi * total) - blur**2  # as it is beside a straight wall
    field *= np.exp(-squared_distance / _FADING**2)
    return np.fft.fftshift(np.fft.fft2([field.real, field.imag], norm="forward"), (1, 2))


def _by_normals(outlines: tuple[Outline, ...], sector: Sector) -> Rule:
    reach, lattice = 2 * sector.bases[0].order_range[-1], sector.lattice
    insides: Insides = {X: {}, Y: {}, Z: {}}
    for number, each in enumerate(outlines, 1):
        whole = _toeplitz(coefficients(each, lattice, reach), sector)
        for component, own in insides.items():
            own[number] = sector.folded(whole, component, component)
    cosine, sine = (_toeplitz(each / 2, sector) for each in _normals(outlines, lattice))
    half, mixed = np.eye(len(cosine)) / 2, sector.folded(sine, X, Y)
    terms, normal = [], insides.pop(Z)
    for sign in (1, -1):
        weights = {(X, Y): sign * mixed, (Y, X): sign * mixed.conj().T}
        weights[X, X] = sector.folded(half + sign * cosine, X, X)
        weights[Y, Y] = sector.folded(half - sign * cosine, Y, Y)
        terms.append(Term(insides, sign > 0, weights, commutes=False))
    return Rule(terms, normal)


def _by_strips(outlines: tuple[Outline, ...], sector: Sector, walls: list[list[float]]) -> Rule:
    """Li's rule: E_x takes the inverse rule in each strip along x, and E_y in each along y."""
    starts = [distinct_places(np.array(each or [0.0])) for each in walls]
    ends = [np.append(each, each[0] + TURN) for each in starts]
    spans = [
        np.array([basis.between(*each) for each in pairwise(own)])
        for basis, own in zip(sector.bases, ends, strict=True)
    ]
    u, v = ((own[:-1] + own[1:]) / 2 for own in ends)
    middles = sector.lattice.places(u[:, None], v)
    cells = np.array([each.covers_repeated(sector.lattice, middles) for each in outlines])
    terms, normal = [], dict[int, Array]()
    for across, own in ((X, cells.mT), (Y, cells)):

        def product(along: Array, beside: Array, component: int, across: int = across) -> Array:
            whole = kronecker(*(along, beside)[:: -1 if across else 1])
            return sector.folded(whole, component, component)

        ones = [np.eye(len(each.order_range)) for each in sector.bases]
        for strip, covered in zip(spans[1 - across], own.swapaxes(0, 1), strict=True):
            lines = {i: spans[across][x].sum(axis=0) for i, x in enumerate(covered, 1) if x.any()}
            if not lines:
                continue
            insides = {i: product(x, ones[1 - across], across) for i, x in lines.items()}
            weights = {(across, across): product(ones[across], strip, across)}
            terms.append(Term({across: insides}, True, weights, commutes=True))
            for i, line in lines.items() if across == X else ():
                normal[i] = normal.get(i, 0) + product(line, strip, Z)
    return Rule(terms, normal)


@lru_cache(maxsize=16)
def rule_of(outlines: tuple[Outline, ...], sector: Sector) -> Rule:
    """The rule for a layer with these outlines, in the functions of a sector."""
    walls = walls_of(outlines, sector.lattice)
    if not outlines:
        terms, normal = Rule([], {})
    elif walls is None:
        terms, normal = _by_normals(outlines, sector)
    else:
        terms, normal = _by_strips(outlines, sector, walls)
    # What no term has weighed is the medium between the pillars.
    one = np.eye(len(sector.kept))
    rest = {(i, i): one - sum(x.weights.get((i, i), 0) for x in terms) for i in (X, Y)}
    rest = {key: each for key, each in rest.items() if np.abs(each).max() > _NO_WEIGHT}
    return Rule([*terms, Term({i: {} for i, _ in rest}, False, rest, commutes=True)], normal)


def stepped(insides: dict[int, Array], values: list[Array], size: int) -> Array:
    """The convolution matrix of a quantity that has a value in each part of a layer.

    Each value is a matrix over the sidebands, which run fastest.
    """
    steps = (kronecker(inside, values[i] - values[0]) for i, inside in insides.items())
    return np.asarray(sum(steps, kronecker(np.eye(size), values[0])))


def factors(
    rule: Rule, tau: list[Array], inverses: list[Array], size: int
) -> list[dict[int, Array]]:
    """F of each term and component, from the τ of each part and its inverse."""
    found = []
    for term in rule.terms:
        own = {
            i: stepped(x, inverses if term.is_inverse else tau, size)
            for i, x in term.insides.items()
        }
        found.append({i: np.linalg.inv(x) for i, x in own.items()} if term.is_inverse else own)
    return found


def tangential(rule: Rule, of_terms: list[dict[int, Array]], sidebands: int) -> Array:
    """τ_t, from the `factors`."""
    blocks: dict[tuple[int, int], Array] = {}
    for term, own in zip(rule.terms, of_terms, strict=True):
        for (i, j), weight in term.weights.items():
            weight = kronecker(weight, np.eye(sidebands))
            part = weight @ own[j] if term.commutes else (weight @ own[j] + own[i] @ weight) / 2
            blocks[i, j] = blocks.get((i, j), 0) + part
    zero = np.zeros_like(blocks[X, X] + blocks[Y, Y])
    return np.block([[blocks.get((i, j), 0) + zero for j in (X, Y)] for i in (X, Y)])

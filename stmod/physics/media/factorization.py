"""The rule by which a layer of pillars multiplies a field by its ε. Theory, "Pillars".

A component along a wall does not jump, and takes Laurent's rule. One across it takes the inverse
rule. So ε along the faces is a sum of terms, each of one rule. Walls along x and y get Li's terms,
and any others those of a field of tangents.

With the projector T on those tangents, ε = [1/ε]⁻¹ + TΔT, where Δ = [ε] − [1/ε]⁻¹. The symmetric
product conserves energy exactly, and Δ acts only on the field that does not jump.
"""

from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...arrays import Array, Complex
from ..lattice.basis import distinct_places
from ..lattice.cell import kronecker
from ..lattice.outlines import Outline, PlaneLattice, along_wall, coefficients, longest, walls_of
from ..lattice.sectors import Sector
from ..sample.polyline import TURN
from .blocks import times
from .slab_modes import X, Y, Z

_REACH = 80  # of the tangents' Fourier series, for pillars of any size
_BLUR = 12.0  # the e-folds by which that series has fallen there
_FADING = 0.85  # the distance from a wall at which its tangent fades; less converges unevenly
_NO_WEIGHT = 1e-12

# For each component, the matrix of the product with 1 in each inclusion that there is.
Insides: TypeAlias = dict[int, dict[int, Complex[Array, "function function"]]]
Projector: TypeAlias = dict[tuple[int, int], Complex[Array, "function function"]]  # by components


class Term(NamedTuple):
    """TWFT, where F is ε by one rule. W commutes with F, so the term keeps the energy exact."""

    insides: Insides  # its inclusions, by their number among the layer's parts
    is_inverse: bool
    weight: Complex[Array, "function function"] | int = 1  # W
    tangents: Projector | None = None  # T, if it is not 1

    def projected(self, field: dict[int, Array]) -> dict[int, Array]:
        """T times a field."""
        if (t := self.tangents) is None:
            return field
        return {i: times(t[i, X], field[X]) + times(t[i, Y], field[Y]) for i in (X, Y)}

    def weighted(self, values: Array) -> Array:
        """W times the values of one component."""
        return self.weight * values if isinstance(self.weight, int) else times(self.weight, values)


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
def _tangents(outlines: tuple[Outline, ...], lattice: PlaneLattice) -> Complex[Array, "3 m l"]:
    """The series of the xx, xy and yy entries of a tensor that projects on the walls' tangent.

    Each place takes the mean over the walls, weighted by the inverse cube of their distance. Away
    from them it fades to half the unit matrix. A fade to zero is as accurate, but converges less
    evenly, which misleads the estimate.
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
    entries = np.array([1 - field.real, -field.imag, 1 + field.real]) / 2
    return np.fft.fftshift(np.fft.fft2(entries, norm="forward"), (1, 2))


def _by_tangents(outlines: tuple[Outline, ...], sector: Sector) -> Rule:
    """The inverse rule for all of the field, and then Laurent's in its place along the walls."""
    reach, lattice = 2 * sector.bases[0].order_range[-1], sector.lattice
    insides: Insides = {X: {}, Y: {}, Z: {}}
    for number, each in enumerate(outlines, 1):
        whole = _toeplitz(coefficients(each, lattice, reach), sector)
        for component, own in insides.items():
            own[number] = sector.folded(whole, component, component)
    xx, xy, yy = (_toeplitz(each, sector) for each in _tangents(outlines, lattice))
    tangents = {(i, j): sector.folded(x, i, j) for i, j, x in ((X, X, xx), (X, Y, xy), (Y, Y, yy))}
    tangents[Y, X], normal = tangents[X, Y].conj().T, insides.pop(Z)
    along = [Term(insides, False, 1, tangents), Term(insides, True, -1, tangents)]
    return Rule([Term(insides, True), *along], normal)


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
        rest = np.eye(len(sector.kept))  # what no strip weighs is the medium between the pillars
        for strip, covered in zip(spans[1 - across], own.swapaxes(0, 1), strict=True):
            lines = {i: spans[across][x].sum(axis=0) for i, x in enumerate(covered, 1) if x.any()}
            if not lines:
                continue
            insides = {i: product(x, ones[1 - across], across) for i, x in lines.items()}
            weight = product(ones[across], strip, across)
            terms.append(Term({across: insides}, True, weight))
            rest = rest - weight
            for i, line in lines.items() if across == X else ():
                normal[i] = normal.get(i, 0) + product(line, strip, Z)
        terms.append(Term({across: {}}, False, rest))
    return Rule(terms, normal)


@lru_cache(maxsize=16)
def rule_of(outlines: tuple[Outline, ...], sector: Sector) -> Rule:
    """The rule for a layer with these outlines, in the functions of a sector."""
    if not outlines:
        return Rule([Term({X: {}, Y: {}}, False)], {})
    walls = walls_of(outlines, sector.lattice)
    return _by_tangents(outlines, sector) if walls is None else _by_strips(outlines, sector, walls)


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

    def in_sidebands(matrix: Array) -> Array:
        return kronecker(matrix, np.eye(sidebands)) if sidebands > 1 else matrix

    plain: dict[int, Any] = {X: 0, Y: 0}
    projected, tangents = dict(plain), None  # all terms that have a T have the same
    for term, own in zip(rule.terms, of_terms, strict=True):
        total = projected if term.tangents else plain
        tangents = term.tangents or tangents
        if not isinstance(term.weight, int):
            term = term._replace(weight=in_sidebands(term.weight))
        for i, factor in own.items():
            total[i] = total[i] + term.weighted(factor)
    zero = np.zeros_like(plain[X] + plain[Y])
    whole = np.block([[plain[X] + zero, zero], [zero, plain[Y] + zero]])
    if tangents is None:
        return whole
    rows = {i: in_sidebands(np.hstack([tangents[i, X], tangents[i, Y]])) for i in (X, Y)}
    return np.asarray(whole + sum(times(x.conj().T, projected[i] @ x) for i, x in rows.items()))

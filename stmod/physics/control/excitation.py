"""What the field at a pole says of its mode: where it lives, and whether light excites it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import UNKNOWN, Array, Complex
from ..contour.asking import probes
from ..contour.polish import Zeros, around, clusters
from ..dense.determinant import on_faces
from ..orders.points import both_numbers
from .cavity import Cavity

PATTERN_PARTS = 24  # unrelated modes then overlap by a few per cent
_SAMPLES = 4  # on a circle; a pole at s times its radius then leaks 1/s⁴ into the residue
_CIRCLE, _MARGIN = 1e-10, 30.0  # its radius: a share of the frequency, and a multiple of the error
_LEAST_COUPLING = 1e-10  # of the light, over that of random sources; rounding leaves less
_FAINTEST_LINE = 1e-6  # the field that the line adds on the faces, over the incident one
_PERIODS = (127, 6, 61, 31)  # of the random phases over faces, components, m and n


class Excitation(NamedTuple):
    weight: float  # the share of the field in orders that have the frequency of order 0
    bright: bool
    pattern: Complex[Array, " part"]  # a random projection of the field, of unit length


@cache
def _phases() -> list[Complex[Array, "index part"]]:
    random = np.random.default_rng(0).random
    return [np.exp(2j * np.pi * random((size, PATTERN_PARTS))) for size in _PERIODS]


def _pattern(field: Complex[Array, "face 6 order"], m: Array, n: Array) -> Complex[Array, " part"]:
    """An order keeps its phases at any cutoff."""
    indices = np.arange(len(field)), np.arange(6), m, n
    faces, parts, first, second = (x[i % len(x)] for x, i in zip(_phases(), indices, strict=True))
    pattern = ((field @ (first * second) * parts).sum(axis=1) * faces).sum(axis=0)
    return np.asarray(pattern * np.exp(-1j * np.angle(pattern[0])) / np.linalg.norm(pattern))


def excitations(cavity: Cavity, zeros: Zeros, singular: tuple[complex, ...]) -> list[Excitation]:
    """Zeros that cannot be told apart share theirs, and have no pattern."""
    radii = np.maximum(_CIRCLE * np.abs(zeros.places), _MARGIN * zeros.errors)
    groups, circles = clusters(zeros.places, 2 * radii), []
    for members in groups:
        centre = complex(zeros.places[members].mean())
        radius = radii[members].max() + 3 * np.abs(zeros.places[members] - centre).max()
        radius = min([radius, *(0.5 * abs(centre - each) for each in singular)])
        circles.append(probes(around(centre, radius, _SAMPLES), 0, centre.real, abs(centre.imag)))
    found: dict[int, Excitation] = {}
    if not groups:
        return []
    values = cavity.each(asked := np.concatenate(circles), on_faces, stirring=0)
    points = cavity.points(asked[:1])
    m, n = both_numbers(cavity.numbers, points.cutoff2)
    unshifted = points.frequencies(cavity.numbers)[:, 0] == points.omega[0]
    for members, circle, own in zip(groups, circles, np.split(values, len(groups)), strict=True):
        if not np.isfinite(own).all():  # it counts, since nothing says that it should not
            found |= dict.fromkeys(
                members.tolist(), Excitation(np.nan, True, np.full(PATTERN_PARTS, UNKNOWN))
            )
            continue
        centre, error = circle["at"].mean(), zeros.errors[members].max()
        lit, stirred = np.tensordot(circle["at"] - centre, own, 1) / _SAMPLES
        energies, size = (np.abs(stirred) ** 2).sum(axis=(0, 1)), np.linalg.norm(lit)
        least = max(_LEAST_COUPLING, _MARGIN * error / abs(centre)) * np.linalg.norm(stirred)
        bright = size > max(least, _FAINTEST_LINE * abs(centre * centre.imag))
        pattern = _pattern(stirred, m, n) if len(members) == 1 else np.full(PATTERN_PARTS, UNKNOWN)
        weight = float(energies[unshifted].sum() / energies.sum())
        found |= dict.fromkeys(members.tolist(), Excitation(weight, bool(bright), pattern))
    return [found[each] for each in range(len(found))]

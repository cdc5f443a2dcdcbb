"""What the field at a pole says of its mode: where it lives, and whether light excites it."""

from functools import cache, reduce
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ...arrays import UNKNOWN, Array, Complex, Int
from ..lattice.problem import Problem
from ..solver.recursion import JoinedStack
from .cavity import Tracked
from .determinant import of_random_source, on_faces
from .secant import clusters

PATTERN_PARTS = 24  # unrelated modes then overlap by a few per cent
_SAMPLES = 4  # on a circle; a pole at s times its radius then leaks 1/s⁴ into the residue
_UNIT_CIRCLE = np.exp(2j * np.pi * np.arange(_SAMPLES) / _SAMPLES)
_CIRCLE, _MARGIN = 1e-12, 10.0  # its radius: a share of the frequency, and a multiple of the error
_ENCLOSED = 0.1  # of the field on the circle; a smaller residue is not that of a pole inside
_LEAST_COUPLING = 1e-10  # of the light, over that of random sources; rounding leaves less
_MIXING, _ROUNDING = 3.0, 1e-14  # of a pole's error and of its frequency: what perturbs a mode
_FAINTEST_LINE = 1e-6  # the field that the line adds on the faces, over the incident one
_OFF_AXIS = 1e-2  # of the frequency: so far above a pole, it no longer magnifies rounding
_LEAST_SHARE = 1e-6  # of a field; less in one polarization has leaked in from a pole nearby
_PERIODS = (127, 6, 61)  # of the random phases over the faces, the components and axis 0
_PERIOD_OF_OTHERS = 31


class Excitation(NamedTuple):
    """What the field of one mode looks like, and whether the incident light excites it."""

    weight: float  # the share of the field in orders that have the frequency of order 0
    bright: bool
    pattern: Complex[Array, " part"]  # a random projection of the field, of unit length
    crossed: bool = False  # whether it is wholly of the polarization that the light does not have


@cache
def _phases(rank: int) -> list[Complex[Array, "index part"]]:
    """Random phases for the faces, the components and each axis. Stored patterns use these."""
    random = np.random.default_rng(0).random
    periods = _PERIODS + (_PERIOD_OF_OTHERS,) * max(1, rank - 1)
    return [np.exp(2j * np.pi * random((size, PATTERN_PARTS))) for size in periods]


def _pattern(
    field: Complex[Array, "face 6 order"], index: Int[Array, "axis order"]
) -> Complex[Array, " part"]:
    """A random projection of a field, in which an order keeps its phases at any cutoff."""
    tables = zip_longest(_phases(len(index)), [np.arange(len(field)), np.arange(6), *index])
    faces, parts, *axes = (x[0 if i is None else i % len(x)] for x, i in tables)
    pattern = ((field @ reduce(np.multiply, axes) * parts).sum(axis=1) * faces).sum(axis=0)
    return np.asarray(pattern * np.exp(-1j * np.angle(pattern[0])) / np.linalg.norm(pattern))


def _sizes_by_polarization(field: Complex[Array, "face 6 order"], problem: Problem) -> Array:
    """The sizes of a field's s and p parts, in the plane of incidence of the first point."""
    ex, ey, _, hx, hy, _ = field.swapaxes(0, 1)
    cos, sin = problem.cos_azimuth[0], problem.sin_azimuth[0]
    s = [cos * ey - sin * ex, cos * hx + sin * hy]
    p = [cos * ex + sin * ey, cos * hy - sin * hx]
    return np.array([np.linalg.norm(s), np.linalg.norm(p)])


def _both_fields(joined: JoinedStack) -> Complex[Array, "point 2 face 6 order"]:
    """The fields on the faces under the light, and then under a random source."""
    return np.hstack([on_faces(joined.lit()), on_faces(of_random_source(joined, 0))])


def _unlit_polarization(poles: Tracked) -> int | None:
    """0 for s or 1 for p, if both are solved together but the light never turns into that one."""
    probe = poles.probes(poles.zeros.places[:1].real * (1 + 1j * _OFF_AXIS), 0)
    problem = poles.cavity.problem(probe)
    if problem.channels == 1 or (lit := poles.cavity.each(probe, _both_fields)).ndim == 1:
        return None
    sizes = _sizes_by_polarization(lit[0, 0], problem)
    return int(sizes.argmin()) if sizes.min() < _LEAST_COUPLING * sizes.max() else None


def excitations(poles: Tracked) -> list[Excitation]:
    """The `Excitation` of each pole, from the residue of the field there.

    Poles that cannot be told apart have no pattern, and at most the widest is bright.
    """
    cavity, (places, errors) = poles.cavity, poles.zeros
    radii = np.maximum(_CIRCLE * np.abs(places), _MARGIN * errors)
    groups, circles = clusters(places, 2 * radii), []
    for members in groups:
        centre = complex(places[members].mean())
        radius = radii[members].max() + 3 * np.abs(places[members] - centre).max()
        radius = min([radius, *(0.5 * abs(centre - each) for each in poles.singular)])
        circles.append(poles.probes(centre + radius * _UNIT_CIRCLE, members[0]))
    values = cavity.each(asked := np.concatenate(circles), _both_fields)
    unknown = np.full(PATTERN_PARTS, UNKNOWN)
    # A pole counts unless something says that it should not.
    found = [Excitation(np.nan, True, unknown)] * len(places)
    if values.ndim == 1:
        return found
    centres = np.array([each["at"].mean() for each in circles])
    offsets = asked["at"].reshape(len(groups), -1) - centres[:, None]
    around = values.reshape(*offsets.shape, *values.shape[1:])
    residues = np.einsum("gs,gs...->g...", offsets, around)
    lit, by_random = np.sqrt((np.abs(residues / _SAMPLES) ** 2).sum(axis=(2, 3, 4))).T
    peaks = np.sqrt((np.abs(values[:, 1]) ** 2).sum(axis=(1, 2, 3))).reshape(offsets.shape)
    by_random[by_random < _ENCLOSED * (peaks * np.abs(offsets)).min(axis=1)] = np.nan
    problem = cavity.problem(asked[:1])
    unshifted = problem.frequencies(cavity.truncation.index)[:, 0] == problem.omega[0]
    unlit = _unlit_polarization(poles)
    for members, centre, size, whole, (_, field) in zip(
        groups, centres, lit, by_random, residues, strict=True
    ):
        if not np.isfinite(size + whole):
            continue
        # Rounding mixes a little of each neighbour into a mode.
        noise = _MIXING * errors[members].max() + _ROUNDING * abs(centre)
        apart = np.abs(centres - centre)
        leaks = np.nan_to_num(lit / by_random * noise / np.where(apart > 0, apart, np.inf)).sum()
        least = max(_LEAST_COUPLING, leaks, _MARGIN * errors[members].max() / abs(centre)) * whole
        by_width = members[np.argsort(-np.abs(places[members].imag), kind="stable")]
        crossed = members[:0]
        if unlit is not None:
            sizes = _sizes_by_polarization(field, problem)
            present = sizes > _LEAST_SHARE * sizes.max()
            if present[unlit]:  # if the other is there too, its modes coincide with these in pairs
                crossed = by_width[1::2] if present.all() else members
        bright = size > max(least, _FAINTEST_LINE * abs(centre * centre.imag))
        energies = (np.abs(field) ** 2).sum(axis=(0, 1))
        pattern = _pattern(field, cavity.truncation.index)
        pattern = pattern if len(members) == 1 else unknown
        weight = float(energies[unshifted].sum() / energies.sum())
        for i in members:
            found[i] = Excitation(weight, bool(bright and i == by_width[0]), pattern, i in crossed)
    return found

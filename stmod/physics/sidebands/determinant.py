"""The determinant of static pillars, sector by sector. Theory, "Modes"."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Bool, Complex
from ..batch import agreed, at_most, log_det
from ..lattice.harmonics import Harmonics
from ..lattice.problem import Problem
from ..lattice.sectors import sectors_of
from ..lattice.truncation import Truncation
from ..media.blocks import Blocks, Matrix
from .sample import Sample

_ENTRIES_AT_ONCE = 1 << 18  # of one matrix of all points; with more, they would leave the cache


def covers(problem: Problem) -> bool:
    """Whether a sample has pillars, no wave and no crystal."""
    stack = problem.stack
    return bool(stack.pillars) and 1 not in stack.used_axes and not stack.is_anisotropic


def _dense(matrix: Matrix) -> Complex[Array, "point row column"]:
    return (matrix.dense() if isinstance(matrix, Blocks) else matrix)[:, 0]


def _of_sector(sample: Sample) -> Complex[Array, " point"]:
    """Without the dead rows, which have the modes that the stack would have with no pillars."""
    assert sample.sector
    problem, is_live = sample.harmonics.problem, sample.sector.is_live

    def live(fields: Matrix) -> Bool[Array, " wave"]:
        return np.asarray(agreed(np.abs(_dense(fields)).mT @ is_live > 0))

    outside, layers = live(sample.turn(sample.order)), problem.stack.layers
    waves = [outside, *(live(sample.modes[each].potential) for each in layers), outside]
    total = np.zeros(len(problem), complex)
    for system, rows, columns in zip(
        sample.iteration().stack.systems, waves, waves[1:], strict=False
    ):
        total += log_det(_dense(system)[:, rows][..., columns])
    for layer, own in zip(layers, waves[1:], strict=False):
        total -= 1j * layer.thickness * sample.modes[layer].kappa[:, 0, own].sum(axis=1)
    # Each p wave that slants has a pole where the ε of a uniform medium is zero.
    slanted = (outside[: sample.at.size] & (sample.order.k_along[:, 0] != 0)).sum(axis=1)
    for medium in (*(x.medium for x in layers if not x.inclusions), problem.stack.below):
        if medium.dispersion:
            total += slanted * np.log(problem.permittivity(medium, sample.in_time.index)[0])
    return total


def lit_share(problem: Problem, truncation: Truncation) -> float:
    """About the share of the first point's modes that lie in the sectors which its light feeds."""
    sectors = sectors_of(Harmonics(problem.take(slice(1)), truncation, 2))
    return float(np.mean([each.is_lit(problem) for each in sectors]))


def log_determinant(
    problem: Problem, truncation: Truncation, only_lit: bool
) -> Complex[Array, " point"]:
    """log det of all faces' conditions, for points that agree. It is analytic in ω.

    With `only_lit`, it leaves out the sectors that the light does not feed.
    """
    harmonics = Harmonics(problem, truncation, 2)
    sectors = sectors_of(harmonics)
    at_most(_ENTRIES_AT_ONCE // len(sectors[0].is_live) ** 2, len(problem))
    if only_lit:
        sectors = [each for each in sectors if each.is_lit(problem)]
    if agreed((problem.incidence.kx == 0) & (problem.incidence.ky == 0) & problem.conical):
        zero = problem.each(np.zeros(1))  # so that s and p of order 0 are each live or dead
        harmonics = Harmonics(
            replace(problem, sin_azimuth=zero, cos_azimuth=zero + 1), truncation, 2
        )
    return np.sum([_of_sector(Sample(harmonics, each)) for each in sectors], axis=0)

"""Stacks with layers across which powers add. Theory, "Layers".

Those layers part the stack into groups. Each group is solved for every order that can arrive on
either side, and the coherencies of those orders are then balanced.

One linear system sums all passes, with those of light that total reflection traps. For one order
this is the mean over the layer's thickness. Evanescent orders are not carried, and the power that
they could take through the layer counts as error.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...arrays import UNKNOWN, Array, Bool, Complex, Float, Int
from ...threads import one_blas_thread
from .. import mueller
from ..batch import adjoint, agreed
from ..lattice.order import admittance
from ..lattice.problem import Problem
from ..lattice.truncation import Truncation
from ..media.surface import DOWN, UP
from ..sample.modulation import span
from ..sample.stack import Face
from ..solution import Solution
from ..status import Status
from . import absorption, far_field
from .engine import Engine, add_inside, from_potentials, held_in, solution_in_parts
from .recursion import StackField

_OPAQUE = 1e-30  # of the power after one pass; with less, an order need not be followed
_GRAZING = 1e-7  # a K below it is zero but for rounding, and carries nothing
_DAMPING = 1e-14  # of each pass, so that an order which is trapped and never fed stays empty
_NEGATIVE = 1e-9  # a balance that needs less power than this below zero has passed its threshold


def _reach(face: Face, end: int) -> Array:
    """How far its grooves go down (0) or up (1) from its mean plane."""
    return np.abs(sum((x.amplitude * span(x)[end] for x in face.ripples), np.zeros(1)))


@dataclass(frozen=True, eq=False)
class _Lit:
    """A group, turned so that the light of the orders `arriving` comes from above."""

    engine: Engine
    problem: Problem
    truncation: Truncation
    arriving: Int[Array, " incident"]

    @cached_property
    def fields(self) -> list[StackField]:
        """One field with both polarizations, or one for each."""
        problem, channels = self.problem, self.problem.channels
        lights = (np.broadcast_to(is_p, len(problem)) for is_p in (False, True)[: 3 - channels])
        stacks = (
            self.engine.join(replace(problem, is_p=x), self.truncation, channels) for x in lights
        )
        return [each.lit(self.arriving, both=channels == 2) for each in stacks]

    @cached_property
    def operators(self) -> Complex[Array, "2 point order 4 incident"]:
        """The matrices from coherencies that arrive to those that go back and on."""
        parts = [far_field.leaving(x, far_field.tail(x)).at_edge for x in self.fields]
        if len(parts) == 2:
            s, p = parts
            parts = [np.block([[[s, 0 * s]], [[0 * p, p]]])]
        jones = parts[0].reshape(*parts[0].shape[:4], 2, -1).transpose(0, 1, 3, 2, 5, 4)
        both = jones[:, :, :, :, None, :, :, None] * jones.conj()[:, :, :, None, :, :, None]
        return both.reshape(*jones.shape[:3], 4, -1)

    def each_field(self, coherencies: Complex[Array, "point incident 2 2"]) -> Iterator[StackField]:
        """Fields whose powers add up to that of this light."""
        count = len(self.arriving)
        if len(self.fields) == 2:
            sizes = np.sqrt(np.diagonal(coherencies, axis1=2, axis2=3).real.clip(0))
            for channel, i in np.ndindex(2, count):
                weights = np.outer(sizes[:, i, channel], np.arange(count) == i)
                yield self.fields[channel].mixed(weights)
            return
        powers, vectors = np.linalg.eigh(coherencies)
        vectors = vectors * np.sqrt(powers.clip(0))[..., None, :]
        for pure, i in np.ndindex(2, count):
            weights = vectors[:, i, :, pure, None] * (np.arange(count) == i)
            yield self.fields[0].mixed(weights.reshape(len(weights), -1))


class _Slide(NamedTuple):
    """A layer across which powers add. Each field but the last is by (point, order)."""

    passing: Array  # the share of the power that gets across
    tunnelling: Array  # the same for the evanescent orders, which are not followed
    admittances: Array  # of s and of p, on a last axis
    followed: Int[Array, " incident"]

    def across(self, values: Complex[Array, "point order 4 source"]) -> Array:
        """The coherencies of the orders that are followed, after one pass."""
        arrived = values[:, self.followed] * self.passing[:, self.followed, None, None]
        return np.asarray(arrived.reshape(len(values), -1, values.shape[-1]))


def _slide(upper: Problem, lower: Problem, thickness: Array, truncation: Truncation) -> _Slide:
    order = upper.orders(truncation.index)
    kz, eps = order.kz_below.T, order.eps_below.T
    gap = thickness - _reach(upper.stack.faces[-1], 0) - _reach(lower.stack.faces[0], 1)
    passing, travels = np.exp(-2 * kz.imag * gap[:, None]), (kz**2).real > _GRAZING**2
    followed = agreed(travels & (passing > _OPAQUE))
    admittances = np.stack([admittance(kz, eps, is_p).real for is_p in (False, True)], axis=-1)
    return _Slide(
        passing * followed * (1 - _DAMPING),
        passing * (~travels & (np.abs(kz) > _GRAZING)),
        admittances,
        np.flatnonzero(followed) if followed.any() else np.zeros(1, int),
    )


def _applied(operator: Complex[Array, "point order 4 incident"], values: Array) -> Array:
    return np.asarray(operator @ values[:, None])


def _balanced(
    downs: list[_Lit], ups: list[_Lit], slides: list[_Slide], source: Array
) -> tuple[list[Array], list[Array]]:
    """What arrives on each group from above, and on all but the last from below."""
    back, steps = downs[-1].operators[0], []
    for down, up, slide in zip(downs[-2::-1], ups[::-1], slides[::-1], strict=True):
        returning = slide.across(back)
        trip = slide.across(up.operators[0]) @ returning
        onward = np.linalg.solve(np.eye(trip.shape[1]) - trip, slide.across(down.operators[1]))
        back = down.operators[0] + _applied(up.operators[1], returning @ onward)
        steps.append((onward, returning))
    falling, rising = [source], []
    for onward, returning in steps[::-1]:
        falling.append(onward @ falling[-1])
        rising.append(returning @ falling[-1])
    return falling, rising


def _powers(
    coherencies: Complex[Array, "point order 4 4"], light: Array
) -> Float[Array, "point order 2"]:
    """|ψ|² of s and of p."""
    return np.asarray((coherencies[:, :, ::3] * light[:, None, None]).sum(axis=-1).real)


def _account(
    solution: Solution, problem: Problem, lit: list[tuple[int, bool, _Lit, Array]]
) -> tuple[Float[Array, " point"], Bool[Array, " #point"]]:
    """Fill in what happens inside, for each group with the light on one side of it.

    Gives the heat as `absorption.heat` does, with what a thick layer absorbs as plain photons.
    """
    starts = np.cumsum([0, *(len(each.faces) for each in problem.stack.groups)])
    by_medium, heat = np.zeros((len(problem), starts[-1] + 1)), np.zeros(len(problem))
    incident, in_grooves = problem.incidence.kz, np.zeros(1, bool)
    works = problem.loses_in_motion(solution.truncation).any()
    for group, is_turned, light, coherencies in lit:
        own, is_last = by_medium[:, starts[group] : starts[group + 1] + 1], group == len(starts) - 2
        own = own[:, ::-1] if is_turned else own
        for field in light.each_field(coherencies):
            add_inside(solution, field, far_field.tail(field), incident)
            taken = absorption.by_medium(field)
            outer = taken[:, 0] + taken[:, -1] * (not is_last)
            if works:
                power, in_grooves = absorption.heat(field, is_last)
                heat += power - outer
            taken[:, 0] -= field.fluxes(UP)[:, 0]
            taken[:, -1] += field.fluxes(DOWN)[:, -1]
            own += taken
    solution.layer_absorbed[:] = by_medium[:, 1:-1] / incident[:, None]
    return (heat + by_medium[:, starts[1:-1]].sum(axis=1)) / incident, in_grooves


def _solution(engine: Engine, truncation: Truncation, problem: Problem) -> Solution:
    tangential, count = problem.tangential_wavenumber, len(problem)
    groups = [
        replace(problem, stack=each, jones=None, tangential=tangential)
        for each in problem.stack.groups
    ]
    thicknesses = (layer.thickness for layer in problem.stack.layers if not layer.coherent)
    slides = [
        _slide(*each, truncation) for each in zip(groups, groups[1:], thicknesses, strict=False)
    ]
    arriving = [np.array([truncation.specular]), *(each.followed for each in slides)]
    ups = [
        _Lit(engine, x.turned_over(), truncation, y.followed)
        for x, y in zip(groups, slides, strict=False)
    ]
    groups[0] = replace(groups[0], tangential=None)  # the angle keeps its digits near grazing
    downs = [_Lit(engine, x, truncation, y) for x, y in zip(groups, arriving, strict=True)]
    source = mueller.incident_coherencies(problem).reshape(count, 4, 4).swapaxes(1, 2)
    falling, rising = _balanced(downs, ups, slides, source)

    # What each group sends up and down, in all orders.
    sent = [
        [_applied(x.operators[side], y) for side in (0, 1)]
        for x, y in zip(downs, falling, strict=True)
    ]
    for own, up, values in zip(sent, ups, rising, strict=False):
        own[:] = (own[side] + _applied(up.operators[1 - side], values) for side in (0, 1))
    leaving, light = np.array([sent[0][0], sent[-1][1]]), mueller.incident_stokes(problem)

    def of_light(values: Array) -> Complex[Array, "point incident 2 2"]:
        whole = (values * light[:, None]).sum(axis=-1).reshape(count, -1, 2, 2)
        return np.asarray(whole + adjoint(whole)) / 2

    below, photons = problem.stack.below, None
    last = partial(downs[-1].each_field, of_light(falling[-1]))
    if below.tensor:
        parts = [far_field.in_crystal(each)[1][..., 0] for each in last()]
        photons = np.sum(parts, axis=0) / problem.incidence.kz[:, None]
    sizes = np.sqrt([_powers(each, light).clip(0) for each in leaving]).transpose(0, 3, 1, 2)
    as_s, layers = replace(problem, is_p=np.zeros(count, bool)), len(problem.stack.layers)
    solution = from_potentials(as_s, truncation, sizes, sizes, layers, photons)
    shape = solution.power.shape[1:]
    amplitudes = np.full((2, problem.channels, *shape), UNKNOWN)
    solution = replace(solution, amplitudes=amplitudes, mueller=np.zeros((2, 16, *shape)))
    held, coherencies = held_in(solution, truncation), leaving.swapaxes(3, 4)
    solution.mueller[..., held] = mueller.of_potentials(
        problem, truncation, coherencies.reshape(*leaving.shape[:4], 2, 2)
    )
    if photons is None and groups[-1].stack.has_corners and below.is_lossy.any():
        total = sum(map(far_field.power_below, last())) / problem.incidence.kz
        np.copyto(solution.transmitted, total, where=below.is_lossy)

    lit = [(g, True, x, of_light(y)) for g, (x, y) in enumerate(zip(ups, rising, strict=True))]
    lit += [(g, False, x, of_light(y)) for g, (x, y) in enumerate(zip(downs, falling, strict=True))]
    heat, in_grooves = _account(solution, problem, lit)
    ratios = problem.frequencies(truncation.index).T / problem.omega[:, None]
    solution.error[:] = 0
    for slide, upper, lower in zip(slides, sent, sent[1:], strict=False):
        powers = _powers(upper[1] + lower[0], light)
        lost = (powers * slide.admittances).sum(axis=2) * (1 - slide.passing)
        heat += (lost * (ratios - 1)).sum(axis=1) / problem.incidence.kz
        solution.error[:] += (np.abs(powers).sum(axis=2) * slide.tunnelling).sum(axis=1)
        can_grow = problem.amplifies | ((ratios < 0) & (slide.passing > 0)).any(axis=1)
        solution.flag(can_grow & (powers < -_NEGATIVE).any(axis=(1, 2)), Status.UNSTABLE)
    if problem.loses_in_motion(truncation).any():
        solution.work[:] = heat + solution.reflected + solution.transmitted * ~in_grooves - 1
    solution.discard(solution.status & Status.UNSTABLE != 0, 0)  # the sum of the passes diverges
    return solution


def solve(engine: Engine, problem: Problem, truncation: Truncation) -> Solution:
    """The powers and Mueller matrices of a stack with incoherent layers. No amplitude is known."""
    of_part = partial(_solution, engine, truncation)
    with one_blas_thread():
        return solution_in_parts(problem, of_part, truncation.cutoffs, problem.channels)

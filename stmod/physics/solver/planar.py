"""Flat stacks of uniform films and crystals, in which there is only order 0.

The fields that the substrate allows are carried up to the top, and matched there. Units and fields
are those of `berreman`. A wave that goes down in an isotropic medium has w = Y·u, with the
admittance Y, and any field carries the flux Re(u*·w) down.
"""

from __future__ import annotations  # those of inner functions would cost time on every call

from functools import cache, lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bool, Complex, Float, Int
from ..batch import collapsed, cos_and_sin
from ..lattice.order import outgoing_root
from ..lattice.problem import Problem
from ..sample.media import Medium
from ..sample.per_point import map_arrays, uniform
from ..sample.stack import Layer
from ..simd import abs2
from ..solution import Solution
from . import berreman
from .berreman import IDENTITY, inverse, product

_S_AND_P = np.array([[False], [True]])
LEAST_KZ = 1e-100  # stands for 0, so that sin(Kd)/K and its like need no case of their own
_LEAST_DECAY = 1e-10  # a wave in a lossless crystal that decays more slowly does so by rounding
_REPEATED_LAYERS = 4  # are remembered; more would leave the processor's cache
_WORTH_SHARING = 2000  # for fewer points on films, finding those alike takes longer than solving
_RESCALED_EVERY = 8  # so many films cannot make a field overflow


class _Response(NamedTuple):
    """What a stack does to light of unit potential in each polarization, or in the points' own."""

    reflected: Complex[Array, "channel light point"]  # potentials; of s and p, if there are two
    transmitted: Complex[Array, "channel light point"]
    fluxes: list[Float[Array, "light point"]]  # through each face; only the last if none absorbs
    solved: Bool[Array, " #point"]


def _real_if_lossless(eps: Complex[Array, " point"]) -> Array:
    """ε as real numbers if it is real, since those are several times as fast."""
    eps = uniform(eps)
    return eps if eps.imag.any() else eps.real


def _flux(u: Array, w: Array) -> Array:
    return np.asarray(u.real * w.real + u.imag * w.imag)


def leaving(kz: Array, eps: Array, is_p: Array, conductor: bool) -> tuple[Array, Array]:
    """u and w of a wave that goes down into a substrate, or of the current on a conductor."""
    if conductor:
        return is_p + 0j, ~is_p + 0j
    divisor = np.where(is_p, eps, 1)
    return (divisor != 0) + 0j, np.where(divisor == 0, 1, kz / divisor) + 0j


def fresnel(admittance: Array, u: Array, w: Array) -> tuple[Array, Array]:
    """The reflected potential, and the weight of the field (u, w) below the face.

    A wave of unit potential arrives through a medium that has this admittance.
    """
    share = 1 / (admittance * u + w)
    return (admittance * u - w) * share, 2 * admittance * share


class _Light:
    """The light of a batch, and what it does in the isotropic media."""

    def __init__(self, problem: Problem, is_p: Bool[Array, "*shape #point"]) -> None:
        self.problem, self.is_p = problem, is_p
        self.eps = uniform(problem.stack.above.eps)
        self.kx = np.sqrt(self.eps) * uniform(problem.sin_theta)
        self.kz = np.sqrt(self.eps) * uniform(problem.cos_theta)
        self.admittance = self.kz / np.where(is_p, self.eps, 1)

    def in_substrate(self) -> tuple[Array, Array]:
        """u and w of the wave that leaves through it."""
        below = self.problem.stack.below
        eps = uniform(below.eps)
        kz = np.where(eps == self.eps, self.kz, outgoing_root(eps, np.ones(1), self.kx**2))
        return leaving(kz, eps, self.is_p, below.conductor)

    def through_film(self, layer: Layer) -> tuple[Array, Array, Array, Array | float]:
        """Its transfer matrix of u and iw upwards, as cos Kd, −sin(Kd)/Y and Y·sin Kd.

        They are real without loss. They are multiplied by the fourth result, |exp(iKd)|, so that
        nothing overflows.
        """
        eps, depth = _real_if_lossless(layer.medium.eps), self.depth(layer)
        square = eps - self.kx**2
        if np.isrealobj(square) and square.min() > 0:
            kz, damping = np.sqrt(square), 1.0
            cos, sin = cos_and_sin(kz * depth)
        else:
            kz = np.sqrt(square + 0j)
            kz = np.where(kz == 0, LEAST_KZ, np.where(kz.imag < 0, -kz, kz))
            (cos, sin), decay = cos_and_sin(kz.real * depth), kz.imag * depth
            damping, sinh = np.exp(-decay), -0.5 * np.expm1(-2 * decay)
            cosh = 1 - sinh
            cos, sin = cos * cosh - 1j * (sin * sinh), sin * cosh + 1j * (cos * sinh)
        admittance = kz / np.where(self.is_p, eps, 1)
        from_iw, from_u = sin * (-1 / admittance), sin * admittance
        if np.isrealobj(eps):
            return cos.real, from_iw.real, from_u.real, damping
        return cos, from_iw, from_u, damping

    def depth(self, layer: Layer) -> Float[Array, " #point"]:
        """The thickness of a layer, times ω."""
        return np.asarray(uniform(self.problem.omega) * uniform(layer.thickness))

    def in_crystal(self, medium: Medium) -> berreman.Waves:
        """The four plane waves in an anisotropic medium."""
        cos, sin = uniform(self.problem.cos_azimuth), uniform(self.problem.sin_azimuth)
        eps = np.moveaxis(medium.matrices, 0, -1)
        for _ in range(2):  # turn the rows, and then the columns, to the plane of incidence
            turned = cos * eps[0] + sin * eps[1], cos * eps[1] - sin * eps[0], eps[2]
            eps = np.stack(np.broadcast_arrays(*turned), axis=1)
        return berreman.waves(eps, collapsed(self.kx))


def _absorbs_inside(problem: Problem) -> bool:
    return any(layer.medium.is_lossy.any() for layer in set(problem.stack.layers))


def _of_films(problem: Problem, is_p: Bool[Array, " light #point"]) -> _Response:
    """The response of isotropic films, in which s and p do not mix."""
    light, lossy = _Light(problem, is_p), _absorbs_inside(problem)
    through_film = lru_cache(_REPEATED_LAYERS)(light.through_film)
    u, w = transmitted, _ = light.in_substrate()
    fluxes, scales, iw = [_flux(u, w)], [], 1j * w
    if not lossy:  # real matrices carry the real and the imaginary parts far more quickly
        u, iw = (np.array([each.real, each.imag]) for each in (u, iw))
    for count, layer in enumerate(problem.stack.layers[::-1], 1):
        cos, from_iw, from_u, damping = through_film(layer)
        u, iw = cos * u + from_iw * iw, cos * iw + from_u * u
        if count % _RESCALED_EVERY == 0:
            shrunk = 1 / (np.abs(u) + np.abs(iw)).max(axis=() if lossy else 0)
            u, iw, damping = u * shrunk, iw * shrunk, damping * shrunk
        scales.append(damping)
        fluxes += [_flux(u, -1j * iw)] if lossy else []
    u, w = (u, -1j * iw) if lossy else (u[0] + 1j * u[1], iw[1] - 1j * iw[0])

    reflected, weight = fresnel(light.admittance, u, w)
    # On each face from the bottom up, the factor by which the fields have been scaled since.
    since = list(accumulate(scales[::-1], np.multiply, initial=np.ones(1)))[::-1]
    fluxes = [flux * abs2(weight) * each**2 for flux, each in zip(fluxes, since, strict=False)]
    transmitted = transmitted * weight * since[0]
    return _Response(reflected[None], transmitted[None], fluxes[::-1], np.ones(1, bool))


def _across_crystal(waves: berreman.Waves, depth: Array, ratio: Array) -> tuple[Array, ...]:
    """The rising and falling parts at its top, and the falling part at its bottom.

    `ratio` is that of the rising part to the falling one at the bottom.
    """
    excess = ratio - waves.ratio
    bottom = product(
        inverse(IDENTITY - product(waves.mixing, excess)), berreman.propagator(waves.down, -depth)
    )
    going_up = product(berreman.propagator(waves.up, depth), product(excess, bottom))
    falling = IDENTITY + product(waves.mixing, going_up)
    return product(waves.ratio, falling) + going_up, falling, bottom


def _of_crystals(problem: Problem) -> _Response:
    """The response of a stack with crystals, from two fields that are kept independent."""
    light, below = _Light(problem, _S_AND_P[:, None]), problem.stack.below
    through_film, in_crystal = cache(light.through_film), cache(light.in_crystal)
    if below.tensor:
        waves = in_crystal(below)
        u, w = IDENTITY + waves.ratio, IDENTITY - waves.ratio
        # With gain, the waves that leave are not those that decay.
        solved = waves.separated & (below.extreme_eps[0].imag >= 0)
        decay = np.abs(berreman.eigenvalues(waves.down).imag).min(axis=0)
        carries = below.is_lossy | (decay < _LEAST_DECAY)
    else:
        u, w = (IDENTITY * each for each in light.in_substrate())
        solved = carries = np.ones(1, bool)

    # Each step takes the weights of the two fields on a face to those on the face below.
    fields, steps = [(u, w)], []
    for layer in problem.stack.layers[::-1]:
        if layer.is_anisotropic:
            waves, unit = in_crystal(layer.medium), inverse(u + w)
            ratio = product(u - w, unit)
            rising, falling, bottom = _across_crystal(waves, light.depth(layer), ratio)
            u, w, step = falling + rising, falling - rising, 2 * product(unit, bottom)
            solved = solved & waves.separated
        else:
            cos, from_iw, from_u, damping = through_film(layer)
            u, w = cos * u + 1j * from_iw * w, cos * w - 1j * from_u * u
            unit = inverse(u + w)
            u, w, step = product(u, unit), product(w, unit), unit * damping
        fields.append((u, w))
        steps.append(step)

    incident = np.array(problem.sources)[:, None] if problem.sources else IDENTITY
    weights = product(inverse(light.admittance * u + w), 2 * light.admittance * incident)
    reflected, fluxes, lossy = product(u, weights) - incident, [], _absorbs_inside(problem)
    for (u, w), step in zip(fields[:0:-1], steps[::-1], strict=True):
        fluxes += [_flux(product(u, weights), product(w, weights)).sum(axis=0)] if lossy else []
        weights = product(step, weights)
    u, w = (product(each, weights) for each in fields[0])
    return _Response(reflected, u, [*fluxes, _flux(u, w).sum(axis=0) * carries], solved)


def _distinct(problem: Problem) -> tuple[Problem, Int[Array, " point"]]:
    """Each point only once, if all come in s and in p, and each point's place among those."""
    of_p = np.flatnonzero(problem.is_p)
    is_small = len(problem) < _WORTH_SHARING and not problem.stack.is_anisotropic
    if is_small or 2 * len(of_p) != len(problem):
        return problem, np.arange(len(problem))
    of_s, alike = np.flatnonzero(~problem.is_p), []

    def half(values: Array) -> Array:
        if values.strides == (0,):
            return values[: len(of_s)]
        alike.append(values is problem.is_p or np.array_equal(values[of_s], values[of_p]))
        return values[of_s]

    halved, places = map_arrays(problem, half), np.arange(len(problem))
    if not all(alike):
        return problem, places
    places[of_s] = places[of_p] = np.arange(len(of_s))
    return halved, places


def solve(problem: Problem) -> tuple[Solution, Bool[Array, " point"]]:
    """The solution in order 0, taking every face for flat, and the points that it holds for.

    It fails where a wave grazes inside a crystal, and on a crystal substrate with gain.
    """
    stack, (distinct, places) = problem.stack, _distinct(problem)
    if stack.is_anisotropic:
        response, lights = _of_crystals(distinct), 1 if problem.sources else 2
    else:
        is_p = uniform(problem.is_p)[None] if distinct is problem else _S_AND_P
        response, lights = _of_films(distinct, is_p), len(is_p)
    chosen = places + len(distinct) * (problem.is_p & (lights == 2))

    def own(values: Array) -> Array:
        """For each point, under its own light."""
        if values.shape != (lights, len(distinct)):
            values = np.broadcast_to(values, (lights, len(distinct)))
        return values.take(chosen)

    channels, above = len(response.reflected), uniform(stack.above.eps)
    solution = Solution.allocate(len(problem), (0,) * problem.rank, channels, len(stack.layers))
    for side, potentials in enumerate((response.reflected, response.transmitted)):
        each = np.array(list(map(own, potentials)))
        solution.amplitudes[side, ..., 0] = np.where(problem.is_p, each[::-1], each)
    if stack.conductor:
        solution.amplitudes[1] = 0

    relative = 1.0, np.where(problem.is_p, above, 1 / above)  # the admittances of the channels
    solution.reflected[:] = sum(
        abs2(r) * y for r, y in zip(solution.amplitudes[0, ..., 0], relative, strict=False)
    )
    incident = np.sqrt(above) * uniform(problem.cos_theta) / np.where(problem.is_p, above, 1)
    fluxes = np.array([own(flux) / incident for flux in response.fluxes])
    solution.transmitted[:] = fluxes[-1] + 0.0  # no negative zeros
    if len(fluxes) > 1:
        solution.layer_absorbed[:] = (fluxes[:-1] - fluxes[1:]).T
    solution.power[..., 0] = solution.reflected, solution.transmitted
    solution.defect[:] = solution.reflected + solution.transmitted - 1
    return solution, response.solved[places] if len(response.solved) > 1 else problem.each(
        response.solved
    )

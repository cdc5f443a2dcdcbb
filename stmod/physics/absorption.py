"""What the media of one point absorb, from its waves. Theory, "Absorption in motion"."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Complex, Float
from .patterns import PatternFamily, permittivity_at, ridge_matrix
from .recursion import Field, Weighted
from .stack import Modulation, Ridge
from .surface import Setting, Surface

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def in_motion(field: Field) -> tuple[float, bool]:
    """The power that all media take, and whether that includes what passes the last troughs.

    It is counted as photons at the incident frequency, plus the excess of their own frequencies.
    """
    setting: Setting = field.incident.family.surface.setting
    photons, total = field.fluxes()[:, 0], 0.0
    for j, layer in enumerate(setting.point.stack.layers):
        down, up, thickness = field.down[j], field.up[j + 1], setting.thicknesses[j]
        ends = layer.extreme_eps
        if not (setting.bulks[j + 1].eps.imag.any() or any(eps.imag.any() for eps in ends)):
            continue
        total += photons[j] - photons[j + 1]
        if layer.pattern:
            shifts = _shifts(setting, setting.functions.frequency)
            total += _loss_integrals(down, up, shifts).sum()
            total += _in_ripple(down, up, shifts) - _in_ripple(up, down, shifts)
        else:
            total += _excess(field.states[j], down, up, thickness)
            total -= _excess(field.states[j + 1], up, down, thickness)
    in_grooves = bool(setting.surfaces[-1].amplitude and setting.bulks[-1].eps.imag.any())
    if in_grooves:
        total += photons[-1] + _excess(field.states[-1], field.down[-1])
    return total, in_grooves


def _shifts(setting: Setting, frequency: Float[Array, " order"]) -> Float[Array, " order"]:
    return frequency / setting.point.omega[0] - 1


def _excess(
    state: Complex[Array, "state 1"],
    leaving: Weighted,
    arriving: Weighted | None = None,
    thickness: float = 0.0,
) -> float:
    """The flux of energy down through a face, less that of photons, in these waves' medium."""
    surface: Surface = leaving.family.surface
    setting = surface.setting
    if surface.amplitude == 0:
        rate = setting.split(state) * _shifts(setting, setting.functions.frequency)[:, None]
    else:  # only plane waves reach a rippled face that moves in a lossy medium

        def shifted(waves: Weighted) -> Array:
            own = _shifts(setting, setting.orders.frequency[waves.family.modes.plane])
            return np.asarray(waves.weights * np.tile(own, setting.channels)[:, None])

        rate = leaving.family.states @ shifted(leaving)
        if arriving is not None and not arriving.family.modes.basis.size:
            rate = rate + arriving.family.states_on(surface, thickness) @ shifted(arriving)
        rate = setting.split(rate)
    return float(-0.5 * (setting.split(state).conj() * rate[:, ::-1]).real.sum())


def ridge_share(down: Weighted, up: Weighted) -> float:
    """The part of a layer's loss that falls to its ridge."""
    layer = down.family.modes.layer
    if not (layer.medium.eps[0].imag and layer.pattern.medium.eps[0].imag):
        return float(layer.pattern.medium.eps[0].imag != 0)
    losses = _loss_integrals(down, up, np.ones(down.family.surface.setting.size))
    return float(losses[1] / losses.sum()) if losses.sum() else 0.0


def _loss_integrals(
    down: Weighted, up: Weighted, factors: Float[Array, " order"]
) -> Float[Array, " part"]:
    """Of Im ε Re(E*·factors E) between a pattern's mean planes: over its groove and its ridge."""
    modes = down.family.modes
    setting, layer, pattern = modes.setting, modes.layer, modes.layer.pattern
    kappa, depth = modes.kappa, layer.thickness[0]
    same = depth * _mean_exp(0, 1j * depth * (kappa - kappa.conj()[:, None]))
    crossed = depth * _mean_exp(1j * depth * kappa, -1j * depth * kappa.conj()[:, None])
    overlaps = np.block([[same, crossed], [crossed, same]])
    e, _, d, _ = np.concatenate(
        [f.spectra * f.at_height(np.zeros(1)) * weights[:, 0] for f, weights in (down, up)], -1
    )

    def integral(loss: Array, components: Array | tuple[Array, ...]) -> float:
        forms = (each.conj().T @ loss @ (factors[:, None] * each) for each in components)
        return float(sum((form * overlaps).sum() for form in forms).real)

    if isinstance(pattern, Ridge):  # D_x is the one that does not jump
        inside = ridge_matrix(setting, pattern)
        parts = (layer.medium, np.eye(len(inside)) - inside), (pattern.medium, inside)
        return np.array(
            [integral(m.eps[0].imag * part, (d[0] / m.eps[0], *e[1:])) for m, part in parts]
        )
    shape = setting.basis.matrix(pattern.profile.shifted(pattern.phase[0]), 0)
    loss = np.diag(setting.row_eps(layer.medium).imag) + pattern.depth[0].imag * shape
    return np.array([integral(loss, e)])


def _in_ripple(near: Weighted, far: Weighted, factors: Float[Array, " order"]) -> float:
    """The same from the mean plane of the face that `near` leaves, up to that face."""
    family: PatternFamily = near.family
    surface, layer = family.surface, family.modes.layer
    if surface.amplitude == 0:
        return 0.0
    assert isinstance(layer.pattern, Modulation)
    at, (height, _) = surface.trace(2 * surface.setting.cutoff)
    mean = surface.setting.row_eps(layer.medium).imag
    ripple = (permittivity_at(layer, at.u) - layer.medium.eps[0]).imag

    def electric(z: Array, weight: Array) -> Array:
        offsets = 0, far.family.direction * layer.thickness[0]
        return np.asarray(
            sum(
                (at.functions @ (weight[:, None] * f.spectra[0]) * f.at_height(z + offset)) @ w
                for (f, w), offset in zip((near, far), offsets, strict=True)
            )
        )[..., 0]

    total = 0.0
    for node, weight in zip((1 + _NODES) / 2, _WEIGHTS / 2, strict=True):
        z = node * height
        lost = electric(z, factors * mean) + ripple * electric(z, factors)
        density = (electric(z, np.ones(len(mean))).conj() * lost).real.sum(axis=0)
        total += weight * float((at.projection @ (density * height))[surface.setting.cutoff].real)
    return total


def _mean_exp(start: Array | float, stop: Array) -> Array:
    """Of exp along the line between two exponents, neither of which has a positive real part."""
    first = np.real(start) >= np.real(stop)
    larger, step = np.where(first, start, stop), np.where(first, stop - start, start - stop)
    return np.asarray(
        np.exp(larger) * np.where(step == 0, 1, np.expm1(step) / (step + (step == 0)))
    )

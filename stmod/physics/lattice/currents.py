"""Currents of carriers and sheets, as matrices over orders. Theory, "Sheets and carriers"."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Complex, Float
from ..batch import adjoint, collapsed, diagonal, for_distinct
from ..sample import graphene
from ..sample.media import SLOWEST_DRUDE
from ..sample.modulation import Carriers, Modulation, Sheet
from .continuation import mirrored
from .harmonics import Harmonics
from .order import seen_at


def _weight(
    harmonics: Harmonics, modulations: tuple[Modulation, ...]
) -> Complex[Array, "#point order order"]:
    changes = (
        collapsed(x.depth)[:, None, None] * harmonics.cell.convolution(x) for x in modulations
    )
    return np.asarray(sum(changes, np.eye(harmonics.size)[None]))


def frequencies(harmonics: Harmonics, carriers: Carriers) -> Float[Array, "point order 1"]:
    """The frequencies of the orders, kept from zero as a Drude material keeps them."""
    weight = np.where(carriers.weight > 0, carriers.weight, 1)
    least = SLOWEST_DRUDE * np.sqrt(weight)[:, None, None]
    frequency = harmonics.rows.frequency
    return np.where(np.abs(frequency) < least, np.copysign(least, frequency.real), frequency)


def conductivity(harmonics: Harmonics, carriers: Carriers) -> Complex[Array, "point order order"]:
    """The matrix that takes E to the current of the carriers.

    The order of the factors is what tells a modulated mass from a modulated density.
    """
    mobility = 1j / (frequencies(harmonics, carriers) + 1j * carriers.damping[:, None, None])
    weight = carriers.weight[:, None, None] * _weight(harmonics, carriers.modulations)
    return np.asarray(weight * (mobility if carriers.by_density else mobility.swapaxes(1, 2)))


def friction(harmonics: Harmonics, carriers: Carriers) -> Complex[Array, "point order order"]:
    """The matrix whose form E*·friction·E is the heat of the carriers.

    That is γ|J|² over the weight of the moment.
    """
    unit = replace(carriers, weight=np.where(carriers.weight > 0, carriers.weight, 1))
    current = conductivity(harmonics, unit)
    rate = carriers.damping * carriers.weight / unit.weight**2
    momentum = np.linalg.solve(_weight(harmonics, carriers.modulations), current)
    return np.asarray(rate[:, None, None] * (adjoint(current) @ momentum))


def _without_memory(harmonics: Harmonics, sheet: Sheet) -> Complex[Array, "point order order"]:
    """All but the carriers."""
    frequency, continuation = harmonics.functions.anchors, harmonics.problem.continuation
    total = np.zeros((len(frequency), harmonics.size, harmonics.size), complex)
    if sheet.conductance is not None:
        own = seen_at(frequency, sheet.conductance[:, None] + 0j)
        total += own[..., None] * _weight(harmonics, sheet.modulations)
    if bands := sheet.interband:
        at = mirrored(frequency, continuation.detuning[:, None]) if continuation else abs(frequency)
        energies = at, bands.fermi_energy[:, None], bands.thermal_energy[:, None]
        (own,) = for_distinct(lambda *each: (graphene.interband(*each),), *energies)
        total += diagonal(seen_at(frequency, own))
    return total


def conductance(harmonics: Harmonics, sheet: Sheet) -> Complex[Array, "point order order"]:
    """The matrix that takes tangential E to the current of a sheet."""
    own = _without_memory(harmonics, sheet)
    return own + conductivity(harmonics, sheet.carriers) if sheet.carriers else own


def heating(harmonics: Harmonics, sheet: Sheet) -> Complex[Array, "point order order"]:
    """The matrix whose form E*·heating·E has a sheet's Joule heat as its real part."""
    own = _without_memory(harmonics, sheet)
    return own + friction(harmonics, sheet.carriers) if sheet.carriers else own

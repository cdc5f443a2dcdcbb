"""Kubo's conductance of graphene, in units of 1/Z₀. Theory, "Sheets and carriers".

With the thermal energy T and the fine-structure constant α, the carriers have the Drude weight
8αT·ln(2cosh(E_F/2T))/ħ. With F(x) = sinh(ħx/T)/(cosh(E_F/T) + cosh(ħx/T)), the transitions between
the bands add

    πα(F(ω/2) + (4iω/π) ∫₀^∞ (F(x) − F(ω/2))/(ω² − 4x²) dx).
"""

import numpy as np
import scipy

from ...arrays import Array, Complex, Float

FINE_STRUCTURE = 7.2973525643e-3  # CODATA 2022
_COLDEST = 1e-12  # kT over ħgc; it keeps the edge at twice the Fermi energy finite
# A rule for ∫ dt over the logarithm of t. Its step leaves 1e-14, and its ends less than that.
_STEP = 0.15
_NODES = np.exp(np.arange(-40, 4.2, _STEP) - 0.25j * np.pi)


def drude_weight(fermi: Float[Array, "*shape"], thermal: Float[Array, "*shape"]) -> Array:
    """The Drude weight of the intraband conductance, from the Fermi energy and kT."""
    thermal = np.maximum(thermal, _COLDEST)
    tails = 2 * thermal * np.log1p(np.exp(-np.abs(fermi) / thermal))
    return np.asarray(4 * FINE_STRUCTURE * (np.abs(fermi) + tails))


def interband(
    frequency: Float[Array, "*shape"], fermi: Float[Array, "*#shape"], thermal: Array
) -> Complex[Array, "*shape"]:
    """The interband conductance, at frequencies of 0 or more.

    Kubo's integral over all energies is a difference of digamma functions. The part below zero,
    which does not belong, is taken off along a ray that passes no pole.
    """
    thermal = np.maximum(thermal, _COLDEST)
    half, level = frequency / (2 * thermal), np.abs(fermi) / thermal
    below, above = (scipy.special.psi(0.5 - 0.5j * (half + x) / np.pi) for x in (-level, level))
    rest = np.zeros(half.shape, complex)
    for node in _NODES:
        boltzmann = np.exp(-node - level)
        rest += boltzmann / (1 + boltzmann) * node / (half * half - node * node)
    share = 1 + 1j / np.pi * (below - above - 4 * _STEP * half * rest)
    return np.where(frequency == 0, 0, np.pi * FINE_STRUCTURE * share)

"""The numbers of Drude's, Lorentz's and Tauc–Lorentz's terms, swept and side by side."""

import numpy as np
import pytest

import stmod
from stmod.study import restore

from ..support import close, same_to_rounding

EV = 1.602176634e-19 / 6.62607015e-34 / 1e12  # THz
MICRONS = np.array([0.45, 0.6, 0.9])
ENERGY = 299.792458 / MICRONS / EV
TAUC = {"A": 50, "E0": 3.4, "C": 1.2, "Eg": 1.8}


def metal(plasma="9 eV", damping="70 meV", strength=1.2, resonance="3 eV", eps_inf=4):
    line = {"strength": strength, "resonance": resonance, "damping": "0.5 eV"}
    return {"eps_inf": eps_inf, "drude": {"plasma": plasma, "damping": damping}, "lorentz": [line]}


def eps_of(material):
    """From the reflection at normal incidence, r = (1 − n)/(1 + n)."""
    r = stmod.solve(wavelength=MICRONS, eps_below=material).r.sel(order=0)
    return ((1 - r) / (1 + r)) ** 2


def drude(plasma, damping):
    return -(plasma**2) / (ENERGY * (ENERGY + 1j * damping))


@pytest.mark.parametrize(
    ("key", "name", "values", "unit"),
    [
        ("plasma", "drude_plasma", [7, 9], " eV"),
        ("damping", "drude_damping", [0, 0.2], " eV"),
        ("strength", "lorentz1_strength", [0, 2.5], ""),
        ("resonance", "lorentz1_resonance", [2, 4], " eV"),
        ("eps_inf", "eps_inf", [1, 6], ""),
    ],
)
def test_each_number_can_be_swept(key, name, values, unit):
    found = eps_of(metal(**{key: [f"{each}{unit}" for each in values]}))
    assert found.dims == ("wavelength", f"eps_below_{name}")
    for column, value in enumerate(values):
        own = {"plasma": 9, "damping": 0.07, "strength": 1.2, "resonance": 3, "eps_inf": 4}
        own[key] = value
        square = own["resonance"] ** 2
        line = own["strength"] * square / (square - ENERGY * (ENERGY + 0.5j))
        close(found[:, column], own["eps_inf"] + drude(own["plasma"], own["damping"]) + line, 1e-9)


def test_a_frequency_is_selected_and_shown_as_it_was_typed():
    result = stmod.solve(wavelength=0.6, eps_below=metal(["7 eV", "9 eV"]))
    assert result.stmod.as_typed().eps_below_drude_plasma.values.tolist() == [7, 9]
    chosen = result.stmod.sel(eps_below_drude_plasma="9 eV")
    close(chosen.r, stmod.solve(wavelength=0.6, eps_below=metal()).r, 1e-14)
    same_to_rounding(stmod.solve(**restore.parameters(chosen)).r, chosen.r)


def test_bare_frequencies_are_in_gc_and_are_shown_so():
    light = {"omega": 0.8, "period": 0.5}
    result = stmod.solve(**light, eps_below={"drude": {"plasma": [0.4, 0.6], "damping": 0}})
    index = np.sqrt(1 - (np.array([0.4, 0.6]) / 0.8) ** 2)
    close(result.r.sel(order=0), (1 - index) / (1 + index), 1e-13)
    assert result.stmod.as_typed().eps_below_drude_plasma.values.tolist() == [0.4, 0.6]
    close(result.stmod.sel(eps_below_drude_plasma="0.6 gc").r, result.r[1], 0)


def test_tauc_lorentz_stands_beside_drude_and_lorentz():
    alone = eps_of({"tauc_lorentz": TAUC})
    close(eps_of(metal() | {"tauc_lorentz": TAUC}), eps_of(metal()) + alone - 1, 1e-9)
    carriers = {"drude": {"plasma": "2 eV", "damping": "0.1 eV"}}
    inside = eps_of(carriers | {"tauc_lorentz": TAUC | {"eps_inf": 3}})
    close(inside, alone + 2 + drude(2, 0.1), 1e-9)
    with pytest.raises(stmod.StudyError, match="eps_inf is given twice"):
        eps_of({"eps_inf": 2, "tauc_lorentz": TAUC | {"eps_inf": 3}})


def test_swept_carriers_are_modulated_as_single_ones_are():
    def film(plasma):
        oxide = {"drude": {"plasma": plasma, "damping": "0.1 eV"}, "tauc_lorentz": TAUC}
        layer = {"eps": oxide, "thickness": "50 nm", "drude_modulation": 0.2}
        keys = {"wavelength": 1.2, "theta": 30, "polarization": "p", "mod_frequency": "5 THz"}
        keys |= {"period": 5}
        return stmod.solve(**keys, layers=[layer], cutoff=3)

    sweep = film(["1.5 eV", "2 eV"])
    assert sweep.transmittance.sel(order=1).min() > 1e-6
    for index, plasma in enumerate(["1.5 eV", "2 eV"]):
        close(sweep.t[index], film(plasma).t, 1e-13)


def test_the_slope_along_a_plasma_frequency():
    carriers = {"drude": {"plasma": "200 THz", "damping": 0}}
    result = stmod.solve(omega="400 THz", eps_below=carriers, derivatives="eps_below_drude_plasma")
    n = np.sqrt(1 - 0.25)
    expected = -4 * (1 - n) / (1 + n) ** 3 * (-200 / 400**2 / n)
    close(result.total_reflectance_derivative / expected, 1, 1e-7)


def test_a_resonance_follows_the_swept_plasma_frequency():
    """A slab of index n in vacuum has its poles at n·ω·d = mπ + i·ln((n − 1)/(n + 1))."""
    medium = {"eps_inf": 16, "drude": {"plasma": [0.3, 0.6], "damping": 0}}
    window = {"start": 0.9, "stop": 1.1}
    found = stmod.resonances(omega=window, eps_below=1, layers=[{"eps": medium, "thickness": 1}])
    omega = found.frequency.squeeze("mode").values
    n = np.sqrt(16 - (np.array([0.3, 0.6]) / omega) ** 2)
    close(2 * np.pi * n * omega, 8 * np.pi + 1j * np.log((n - 1) / (n + 1)), 1e-8)


def test_a_flat_sample_needs_no_amplitude():
    close(stmod.solve(wavelength=0.6, n_below=1.5).total_reflectance, 0.04, 1e-15)
    for key in ({"profile": "triangle"}, {"mod_frequency": 0.1}):
        with pytest.raises(stmod.StudyError, match="flat face, so amplitude is required"):
            stmod.solve(omega=0.8, **key)

"""Materials and frequencies as users type them: each is read right, or refused with the cause."""

import json

import numpy as np
import pandas as pd
import pytest

import stmod

from ..support import close
from .test_tables import HC, index_of, table  # noqa: F401

EPS_COLUMNS = ["wavelength", "eps1", "eps2"]
CROSSING = {"table": [[0.5, -0.6, 0.02], [0.7, -0.6, -0.02]], "columns": EPS_COLUMNS}
GOLD = {"drude": {"plasma": 9, "damping": 0.07}}
PER_CM = 0.0299792458  # THz


def with_entry(entry):
    return [{"eps": {"tensor": [[4, 0, entry], [0, 4, 0], [entry, 0, 4]]}, "thickness": 1}]


@pytest.mark.filterwarnings("ignore:.*(is gain|amplifies)")
@pytest.mark.parametrize(
    "sample",
    [
        lambda x: {"layers": with_entry(x)},
        lambda x: {"layers": [{"eps": x, "thickness": 0.1}]},
        lambda x: {"amplitude": 0, "eps_below": {"mix": [{"eps": 4}, {"eps": x}], "fraction": 0.1}},
    ],
)
def test_a_table_of_eps_is_straight_across_the_cut_of_its_root(sample):
    light = {"wavelength": 0.6, "theta": 40, "polarization": "p"}
    tabulated, plain = (stmod.solve(**light, **sample(each)) for each in (CROSSING, -0.6))
    close(tabulated.r, plain.r, 1e-9)
    close(stmod.solve(**json.loads(tabulated.attrs["study"])).r, plain.r, 1e-9)


def test_a_lossless_table_of_eps_stays_lossless_through_zero():
    rows = {"table": [[0.5, 3, 0], [0.7, -1, 0]], "columns": EPS_COLUMNS}
    close(index_of(rows), 1, 1e-12)


@pytest.mark.filterwarnings("ignore:.*is gain")
def test_a_search_continues_a_table_of_eps_across_that_cut():
    rows = [[1.5, -0.6, 1e-7], [1.79, -0.6, 1e-8], [1.8, -0.6, -1e-8], [2.1, -0.6, -1e-7]]
    light = {"omega": {"start": 0.52, "stop": 0.6}, "kx": 1, "polarization": "p", "n_below": 1.5}
    tabulated, plain = (
        stmod.resonances(**light, layers=with_entry(each)).frequency
        for each in ({"table": rows, "columns": EPS_COLUMNS}, -0.6)
    )
    assert len(tabulated) == len(plain) > 0
    close(tabulated, plain, 1e-7)


@pytest.mark.parametrize("light", [{"wavelength": 0.6}, {"omega": "500 THz"}, {"omega": "2 eV"}])
@pytest.mark.parametrize(
    "sample",
    [
        {"eps_below": GOLD},
        {"n_below": [1.5, {"drude": {"plasma": "9 eV", "damping": "0.07"}}]},
        {"n_above": {"lorentz": {"strength": 1, "resonance": 12, "damping": 0}}},
        {"layers": [{"eps": {"principal": [2, 2, GOLD]}, "thickness": 0.1}]},
        {"layers": [{"eps": 1, "ridge_eps": GOLD, "fill": 0.5, "thickness": 0.1}]},
        {"eps_below": {"mix": [{"eps": 2}, {"eps": [1, GOLD]}], "fraction": 0.2}},
    ],
)
def test_a_bare_frequency_of_a_material_needs_light_in_gc(light, sample):
    with pytest.raises(stmod.StudyError, match=r"(plasma|damping|resonance): needs a unit"):
        stmod.solve(**light, **sample, amplitude=0, period=2)


def test_gc_may_be_spelled_out_and_zero_needs_no_unit():
    spelled = {"drude": {"plasma": "9 gc", "damping": 0}}
    bare = {"drude": {"plasma": 9, "damping": 0}}
    a = stmod.solve(wavelength=0.5, amplitude=0, eps_below=spelled)
    for omega in (2, "2 gc"):
        close(stmod.solve(omega=omega, amplitude=0, eps_below=bare).r, a.r, 1e-12)


@pytest.mark.parametrize(
    "model",
    [
        {"cauchy": [1.45, 3.6e-15]},
        {"cauchy": [1.45, [2e-15, 4e-15]]},
        {"cauchy": [1.45, 0, -1e-28]},
        {"sellmeier": {"b": [0.696, 0.897], "c": [4.68e-15, 9.79e-11]}},
        [1.5, {"sellmeier": {"b": 1, "c": 1e-9}}],
    ],
)
def test_numbers_that_can_only_be_in_metres_are_refused(model):
    with pytest.raises(stmod.StudyError, match=r"write its unit, as in .* m[²⁴]"):
        stmod.solve(wavelength=0.6, amplitude=0, n_below=model)


def test_metres_may_be_spelled_out_and_a_sweep_may_pass_through_zero():
    close(index_of({"cauchy": [1.45, "3.6e-15 m²", "1.296e-28 m^4"]}), 1.461, 1e-12)
    stmod.solve(wavelength=0.6, amplitude=0, n_below={"cauchy": [1.45, [0, 1e-14, 0.004]]})


@pytest.mark.parametrize(
    "top",
    [
        "Units=eV,E1E2",
        "Units=eV,E1E2 / Begin of array",
        "Gold on glass / Units=eV,E1E2 / Measured 2021 / Begin of array",
        "# units: eV; e1e2",
        "eV e1e2",
        "Units=eV,E1E2 / E,eps1,eps2",
    ],
)
@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("keys", [{}, {"columns": EPS_COLUMNS}])
def test_an_ellipsometers_line_of_units(table, top, delimiter, keys):  # noqa: F811
    rows = " / 1 -40 3 / 2 -10 1 / 3 -2 5".replace(" / ", "\n").replace(" ", delimiter)
    text = top.replace("E,eps1,eps2", delimiter.join(["E", "eps1", "eps2"])) + rows
    close(index_of(table(text + "\nEnd of array", **keys), HC / 2) ** 2, -10 + 1j, 1e-9)


def test_its_wavelengths_are_in_nanometres(table):  # noqa: F811
    close(index_of(table("Units=Wavelength,NK / 500 1.5 2 / 700 1.5 2")), 1.5 + 2j, 1e-12)


def test_a_unit_in_any_title_is_not_passed_over(table):  # noqa: F811
    text = "# x is measured in eV / # run 3 / 1 2 0 / 2 3 0 / 3 4 0"
    with pytest.raises(stmod.StudyError, match=r"eV in the line .* may be the unit"):
        index_of(table(text), HC / 2)
    close(index_of(table(text, unit="eV"), HC / 2), 3, 1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "wavelength,n,k / 0.5,1.4, / 0.7,1.6,",
        "wavelength,n,k / 0.5,1.4 / 0.7,1.6",
        "wavelength;n;k / 0,5;1,4; / 0,7;1,6;",
        "wavelength\tn\tk / 0.5\t1.4\t / 0.7\t1.6\t",
        "wavelength n k / 0.5 1.4 / 0.7 1.6",
        "wavelength,k,n / 0.5,,1.4 / 0.7,,1.6",
        "k,n,wavelength / ,1.4,0.5 / ,1.6,0.7",
        "wavelength\tn\tk\terror / 0.5\t1.4\t\t0.1 / 0.7\t1.6\t\t0.1",
        "wavelength\tn / 0.5\t\t1.4 / 0.7\t\t1.6",
        "Units=eV,E1E2 / 1,2.25, / 3,2.25,",
        ",wavelength,n,k / ,0.5,1.4, / ,0.7,1.6,",
        "wavelength,n,k,note / 0.5,1.4,,first / 0.7,1.6,,",
        "wavelength,n,k,n error / 0.5,1.4,,0.1 / 0.7,1.6,,0.1",
        "wavelength,eps1,eps2 / 0.5,2.25, / 0.7,2.25,",
    ],
)
def test_an_empty_column_of_loss_is_zero(table, text):  # noqa: F811
    close(index_of(table(text)), 1.5, 1e-12)


def test_so_it_is_in_a_data_frame_but_text_is_not():
    frame = pd.DataFrame({"wavelength": [0.5, 0.7], "k": np.nan, "n": 1.5, "note": "first"})
    close(index_of(frame), 1.5, 1e-12)
    with pytest.raises(stmod.StudyError, match="'k' has no numbers"):
        index_of(frame.assign(k="<0.01"))


def test_an_empty_column_of_n_is_not_taken_from_k(table):  # noqa: F811
    with pytest.raises(stmod.StudyError, match="'n' has no numbers"):
        index_of(table("wavelength,n,k / 0.5,,1.4 / 0.7,,1.6"))
    with pytest.raises(stmod.StudyError, match="no headings, and a column that is empty"):
        index_of(table("0.5,,1.4 / 0.7,,1.6"))


@pytest.mark.parametrize(
    "unit", [" cm^-1", "cm-1", " cm⁻¹", " 1/cm", "/cm", " cm**-1", " cm^(-1)", " cm\N{MINUS SIGN}1"]
)
def test_a_wavenumber_is_a_frequency(unit):
    result = stmod.solve(omega=f"793{unit}", period=10, amplitude=0)
    close(result.omega, 0.793, 1e-12)
    assert result.stmod.as_typed().omega.attrs["units"] == "cm⁻¹"
    close(result.stmod.as_typed().omega, 793, 1e-9)


def test_a_wavenumber_goes_wherever_a_frequency_does():
    def solved(f):
        line = {"strength": 3, "resonance": f(793), "damping": f(5)}
        amorphous = {"A": f(4e5), "E0": f(3e4), "C": f(2e4), "Eg": f(1e4)}
        return stmod.solve(
            omega={"start": f(700), "stop": f(900), "step": f(100)},
            period=[10, 12],
            mod_frequency=f(2),
            amplitude=0,
            wave2={"mod_frequency": f(3), "sheet_modulation": 0.1, "cutoff": 1},
            cutoff=1,
            sheet={"graphene": {"fermi_energy": f(3000)}},
            layers=[{"n": {"tauc_lorentz": amorphous}, "thickness": 0.5}],
            eps_below={"lorentz": line, "drude": {"plasma": f(300), "damping": f(50)}},
        )

    typed, plain = solved(lambda x: f"{x} cm^-1"), solved(lambda x: f"{x * PER_CM} THz")
    close(typed.r.values, plain.r.values, 1e-9)
    line = plain.stmod.sel(omega="800 cm^-1", order=1, order2=0)
    close(line.stmod.frequency("cm^-1"), 802, 1e-7)


def test_a_wavenumber_is_no_length():
    with pytest.raises(stmod.StudyError, match="expected a length"):
        stmod.solve(wavelength="793 cm^-1", amplitude=0)


def test_a_tauc_lorentz_resonance_may_lie_below_the_gap():
    oscillators = [{"A": 51, "E0": 0.98, "C": 0.1}, {"A": 124, "E0": 2.2, "C": 0.9}]
    model = {"tauc_lorentz": {"Eg": 1, "oscillators": oscillators}}
    result = stmod.solve(wavelength=0.6, amplitude=0, n_below=model)
    close(result.total_reflectance, 0.584665, 1e-6)

import numpy as np
import pytest

import stmod
from stmod import Status

from ..support import close, same_physics

POINT = {"theta": 10, "wavelength": 0.7, "amplitude": 0.01, "polarization": "p", "cutoff": 6}
HC = 1.239841984332  # eV·µm
TABLE = "0.5,1.0,2.0\n0.6,0.5,3.0\n0.8,0.3,5.0\n"  # n + ik = 0.4 + 4i at 0.7 µm


def acts_like(material, eps, tolerance=1e-10, **extra):
    point = POINT | extra
    same_physics(
        stmod.solve(**point, eps_below=material), stmod.solve(**point, eps_below=eps), tolerance
    )


def test_an_index_in_place_of_eps():
    by_index = stmod.solve(**POINT, n_above=1.33, n_below="0.4+4i")
    same_physics(
        by_index, stmod.solve(**POINT, eps_above=1.33**2, eps_below=(0.4 + 4j) ** 2), 1e-14
    )


def test_drude_and_lorentz():
    energy = HC / 0.7
    material = {
        "eps_inf": 5,
        "drude": {"plasma": "9 eV", "damping": "70 meV"},
        "lorentz": [{"strength": 1.2, "resonance": "2.5 gc", "damping": "0.5 eV"}],
    }
    resonance = 2.5 * HC
    lorentz = 1.2 * resonance**2 / (resonance**2 - energy**2 - 0.5j * energy)
    acts_like(material, 5 - 81 / (energy**2 + 0.07j * energy) + lorentz)


def test_the_database_is_read_and_credited():
    acts_like("au/johnson", (0.13 + 4.103j) ** 2, wavelength=0.7045)  # a row of Johnson and Christy
    sources = stmod.solve(**POINT, eps_below="main/Au/Johnson").attrs["material_sources"]
    assert "Johnson and Christy" in sources
    assert "refractiveindex.info" in sources


def test_a_transparent_material_above():
    prism = stmod.solve(
        **POINT | {"wavelength": 0.5876}, eps_above="main/SiO2/Malitson", eps_below=1
    )
    close(prism.kx.sel(order=0), 1.45846 * np.sin(np.radians(10)) / 0.5876, 1e-5)


def test_each_order_sees_eps_at_its_own_frequency():
    """To first order the sideband is driven by ε(ω), and radiates into ε(ω + Ω)."""
    material = {"eps_inf": 2, "lorentz": {"strength": 1, "resonance": 2, "damping": 0.1}}
    omega, speed, height = 0.8, 0.5, 2 * np.pi * 1e-7
    eps, shifted = (2 + 4 / (4 - w**2 - 0.1j * w) for w in (omega, omega + speed))
    kz = np.sqrt((omega + speed) ** 2 - 1) + np.sqrt(shifted * (omega + speed) ** 2 - 1)
    expected = height / 2 * (eps - 1) * (omega + speed) ** 2 * 2 / (1 + np.sqrt(eps)) / kz
    result = stmod.solve(omega=omega, mod_frequency=speed, amplitude=1e-7, eps_below=material)
    np.testing.assert_allclose(result.t.sel(order=1), expected, rtol=1e-8)


def test_a_sideband_outside_the_table_is_flagged_only_if_it_carries_weight():
    table = {"table": [[0.69, 1.5, 0], [0.71, 1.5, 0]]}
    point = POINT | {"amplitude": [1e-7, 0.01], "mod_frequency": [0.001, 0.1]}
    result = stmod.solve(**point, eps_below=table)
    assert result.status.values.tolist() == [[0, 0], [0, Status.OUTSIDE_MATERIAL_DATA]]
    same_physics(result, stmod.solve(**point, eps_below=2.25), 1e-14)  # the end value is held


def test_a_drude_metal_at_zero_frequency_is_finite_and_flagged():
    drude = {"drude": {"plasma": 5, "damping": 0.1}}
    result = stmod.solve(
        theta=10, omega=0.8, mod_frequency=0.8, amplitude=0.002, eps_below=drude, cutoff=5
    )
    assert np.isfinite(result.r).all()
    assert result.status & Status.OUTSIDE_MATERIAL_DATA


def test_gain_is_warned_of_and_flagged():
    with pytest.warns(stmod.StudyWarning, match="negative imaginary part is gain"):
        result = stmod.solve(**POINT, eps_below=[2.25 - 1e-9j, 2.25])
    assert result.status.values.tolist() == [Status.GAIN, 0]
    same_physics(result.isel(eps_below=0), result.isel(eps_below=1), 1e-8)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8-sig"),
        (TABLE.replace("\n", "\r\n"), "utf-16"),
        ("Gold, run 3\n\nλ (µm);n;k\n0,8;0,3;5\n;;\n0,6;0,5;3\n\n0,5;1;2\n", "utf-8"),
        ("Wellenlänge [µm]\tn\tk\n0,5\t1\t2\n0,6\t0,5\t3\n0,8\t0,3\t5\n", "cp1252"),
        ("# wavelength (nm)  n  k\n500  1 2\n# gap\n600  .5 3 # checked\n8E2 0.3 5\n", "ascii"),
        (
            '"Wavelength, nm","k","n"\n"500","2","1"\n"600","3","0,5"\n'
            '"800","5","0,3"\nEnd of data\n',
            "ascii",
        ),
        ("wavelength,n,k\nnm,,\n500,1,2\n600,0.5,3\n800,0.3,5\n", "ascii"),
        ("wl,n,k,note\n0.5,1,2,first run\n0.6,0.5,3,\n0.8,0.3,5,again\n", "ascii"),
        ("Run 12\n0.5 1 2\n0.6 0.5 3\n0.8 0.3 5\n", "ascii"),
        ("wl,n\n0.5,1\n0.6,0.5\n0.8,0.3\n\nwl,k\n0.5,2\n0.6,3\n0.8,5\n", "ascii"),
        ("id,wl,n,k\n1,0.5,1,2\n2,0.6,0.5,3\n3,0.8,0.3,5\n", "ascii"),
        (f"Energy (eV),n,k\n{HC / 0.8},0.3,5\n{HC / 0.6},0.5,3\n", "ascii"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "gold.csv").write_bytes(text.encode(encoding))
    acts_like({"table": str(tmp_path / "gold.csv")}, (0.4 + 4j) ** 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("0.5,1,2\n0.6,n/a,3\n0.8,0.3,5\n", "line 2: .* is not a row of numbers"),
        ("0.5,1,NaN\n0.6,1,3\n0.8,0.3,5\n", "line 1: .* is not a row of numbers"),
        ("wl,n\n#DIV/0!,1\n0.6,1\n0.8,1\n", "line 2: .* is not a row of numbers"),
        ("wl,n,k\n0.5,1,low\n0.8,1,\n", "column 'k' has no numbers"),
        ("wl,n\nn/a,1\n0.6,1\n0.8,1\n", "line 2: .* is not a row of numbers"),
        ("wl,n,k\n0.5,1,2\n0.6,1,NaN\n0.8,1,2\n", "line 3: .* is not a row of numbers"),
        ("0.5,1,2\n0.6,3\n", "line 2: .* is not a row of numbers"),
        ("0.5,1,2\n0.5,1,3\n0.8,1,1\n", "two different rows for 0.5"),
        ("500;1.5;2\n1,000;1.5;2\n", "one decimal mark"),
        ("Energy,n,k\n0.5,1,2\n3,1,2\n", "has no unit"),
        ("500,1,2\n800,1,2\n", "covers 500 to 800 µm, but the incident wavelength"),
        ("0.5,1,2\n0.6,1,2\n", "covers 0.5 to 0.6 µm"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    (tmp_path / "gold.csv").write_text(text)
    with pytest.raises(stmod.StudyError, match=f"eps_below: .*gold.csv.*{message}"):
        stmod.solve(**POINT, eps_below=tmp_path / "gold.csv")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"eps_below": "gold"}, "choose a page such as main/Au/"),
        ({"eps_below": "missing.csv"}, "cannot read missing.csv"),
        ({"eps_below": {"drude": {"plasma": 5}}}, "drude: damping is required"),
        ({"eps_below": {"drud": {}}}, "did you mean drude"),
        ({"eps_below": {"n": 1.5}}, "n_below"),
        ({"eps_above": "main/Au/Johnson"}, "eps_above: .* must be transparent"),
    ],
)
def test_bad_materials(change, message):
    with pytest.raises(stmod.StudyError, match=message):
        stmod.solve(**POINT | change)

"""Every heading and unit of a table is understood, or else the table is refused."""

import numpy as np
import pandas as pd
import pytest
import refractiveindex

import stmod
from stmod import Status
from stmod.inputs import database
from stmod.inputs.units import LIGHT_SPEED

from ..support import close, same_physics

HC = 1.239841984332  # eV·µm
ROOT_OF_EPS = np.sqrt(12 + 0.5j)
ALPHA_AS_K = 4000e-4 * 0.6 / (4 * np.pi)


def index_of(material, wavelength=0.6):
    """From Fresnel's r at normal incidence, so by way of the whole path that a user's data take."""
    r = stmod.solve(wavelength=wavelength, amplitude=0, eps_below=material).r.sel(order=0).item()
    return (1 - r) / (1 + r)


@pytest.fixture
def table(tmp_path):
    def write(text, **keys):
        (tmp_path / "data.csv").write_text(text.replace(" / ", "\n"))
        return {"table": str(tmp_path / "data.csv")} | keys

    return write


@pytest.mark.parametrize(
    ("text", "index"),
    [
        (",wavelength,n / 0,0.5,1.5 / 1,0.7,1.5", 1.5),
        (",wl,n,k / 3,0.5,1.5,2 / 17,0.7,1.5,2", 1.5 + 2j),
        ("Unnamed: 0,wl,n / 0,0.5,1.5 / 1,0.7,1.5", 1.5),
        ("index,wl,n / 0,0.5,1.5 / 1,0.7,1.5", 1.5),
        ("No.;wl;n / 1;0,5;1,5 / 2;0,7;1,5", 1.5),
        ('"wl" "n" / "1" 0.5 1.5 / "2" 0.7 1.5', 1.5),
        ("wl,index / 0.5,1.5 / 0.7,1.5", 1.5),
        ("wl,n,alpha (1/cm) / 0.5,4,4000 / 0.7,4,4000", 4 + ALPHA_AS_K * 1j),
        ("wl,n,α [cm⁻¹] / 0.5,4,4000 / 0.7,4,4000", 4 + ALPHA_AS_K * 1j),
        ("wl,n,Absorption coefficient (m^-1) / 0.5,4,4e5 / 0.7,4,4e5", 4 + ALPHA_AS_K * 1j),
        ("wl,n,alpha (dB/cm) / 0.5,4,40000 / 0.7,4,40000", 4 + ALPHA_AS_K * np.log(10) * 1j),
        *(
            (f"wl,{names} / 0.5,12,0.5 / 0.7,12,0.5", ROOT_OF_EPS)
            for names in (
                "Real(eps),Imag(eps)",
                "eps1,eps2",
                "e1,e2",
                "ε₁,ε₂",
                "ε′,ε″",
                "eps',eps''",
                "epsilon_r,epsilon_i",
                "eps_re,eps_im",
                "ReEps,ImEps",
                "Re ε,Im ε",
                "real part of the permittivity,imaginary part of the permittivity",
                "Dielectric function (real),Dielectric function (imag)",
            )
        ),
        ("wl,eps2,eps1 / 0.5,0.5,12 / 0.7,0.5,12", ROOT_OF_EPS),
        ("wl,permittivity / 0.5,4 / 0.7,4", 2),
        ("wl,eps1,eps2,n,k / 0.5,9,9,3,1 / 0.7,9,9,3,1", 3 + 1j),
        ("Gold / eV / nk / 1 3.5 0 / 3 3.5 0", 3.5),
        ("Gold / eV / e1e2 / 1 12 0.5 / 3 12 0.5", ROOT_OF_EPS),
        ("Gold / nm / nk / 500 3.5 1 / 700 3.5 1", 3.5 + 1j),
        ("Gold on glass / Angstroms / NK / 5000 3.5 1 / 7000 3.5 1", 3.5 + 1j),
        ("Wavelength um k n / 0.5 0.1 3.5 / 0.7 0.1 3.5", 3.5 + 0.1j),
        ("Photon energy eV extinction coefficient refractive index / 1 1 3 / 3 1 3", 3 + 1j),
        ("# columns: wavelength (nm), k, n / # measured in May / 500 1 3 / 700 1 3", 3 + 1j),
        ("nm k n / 500 1 3 / 700 1 3", 3 + 1j),
        ("# Au, 50 nm film / 0.5,1.5 / 0.7,1.5", 1.5),
        ("# Au, 50nm film at 300 K / 0.5 1.5 2 / 0.7 1.5 2", 1.5 + 2j),
        ("# thickness in nm: 50 / 0.5 1.5 2 / 0.7 1.5 2", 1.5 + 2j),
        ("# Au, 500-700 nm / 500 1.5 2 / 700 1.5 2", 1.5 + 2j),
        ("# wavelength in nm / wl,n,k / 500,1.5,2 / 700,1.5,2", 1.5 + 2j),
        ("# units: nm / wl,n / 500,1.5 / 700,1.5 / wl,k / 500,2 / 700,2", 1.5 + 2j),
        ("Wavenumber (1/cm),n,k / 20000,1.5,2 / 10000,1.5,2", 1.5 + 2j),
        ("wavelength/nm,n / 500,1.5 / 700,1.5", 1.5),
        ("Wavelength (A),n / 5000,1.5 / 7000,1.5", 1.5),
        ("omega (rad/s),n / 3e15,1.5 / 4e15,1.5", 1.5),
        ("wl,n',n'' / 0.5,1.5,2 / 0.7,1.5,2", 1.5 + 2j),
        ("wl,Im(n),Re(n) / 0.5,2,1.5 / 0.7,2,1.5", 1.5 + 2j),
        ("wl n k note / 0.5 1.5 2 first / 0.7 1.5 2 second run", 1.5 + 2j),
        ("k n Wavelength, nm / 2 1.5 500 / 2 1.5 700", 1.5 + 2j),
        ("Temperature;300 / 0,5;1,5;2 / 0,7;1,5;2", 1.5 + 2j),
        ("wl,n,wl,k / 0.5,1.5,0.5,2 / 0.7,1.5,0.7,2", 1.5 + 2j),
        (",wl,n,k / 0,0.5,1.5, / 1,0.7,1.5,", 1.5),
        ("#\twl\tn / 0.5\t1.5 / 0.7\t1.5", 1.5),
        ("wl\tn\talpha / nm\t\t1/cm / 500\t4\t4000 / 700\t4\t4000", 4 + ALPHA_AS_K * 1j),
        ("wl,eps',eps\" / 0.5,12,0.5 / 0.7,12,0.5", ROOT_OF_EPS),
        (r"$\lambda$ ($\mu$m),n / 0.5,1.5 / 0.7,1.5", 1.5),
        ("5.0D-01 1.5D+00 / 7.0D-01 1.5D+00", 1.5),
        ("# Au, wavelength in nm, 300 K / # M. Rao / 500 1.5 2 / 700 1.5 2", 1.5 + 2j),
        ('wl,"Refractive index, n",k,foo / 0.5,1.5,2,9 / 0.7,1.5,2,9', 1.5 + 2j),
        ("Wavelength, nm Refractive index k note / 500 1.5 2 ok / 700 1.5 2 ok", 1.5 + 2j),
        ("# Silicon nitride film / 0.5 1.5 2 / 0.7 1.5 2", 1.5 + 2j),
        ("wl,n,n error,k / 0.5,1.5,9,2 / 0.7,1.5,9,2", 1.5 + 2j),
    ],
)
def test_what_is_understood_is_read_without_a_warning(table, text, index):
    close(index_of(table(text)), index, 1e-12)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("title", ["", "5° ", "Å µ ° ± ²", "Für Jürgen, 20 °C"])
@pytest.mark.parametrize(("unit", "scale"), [("µm", 1), ("Å", 1e4)])
def test_a_short_file_keeps_its_unit_in_any_encoding(tmp_path, encoding, title, unit, scale):
    text = f"{title}\r\nwl ({unit})\tn\r\n{0.5 * scale}\t1.4\r\n{0.7 * scale}\t1.6\r\n"
    (tmp_path / "data.txt").write_bytes(text.encode(encoding))
    close(index_of(tmp_path / "data.txt"), 1.5, 1e-12)


@pytest.mark.parametrize("micro", ["?", "\N{REPLACEMENT CHARACTER}", "Âµ", "æ"])
def test_a_garbled_micrometre_is_not_a_metre(table, micro):
    with pytest.raises(stmod.StudyError, match="is not plainly k"):
        index_of(table(f"wl,n,alpha (1/{micro}m) / 0.5,4,0.4 / 0.7,4,0.4"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wl,n,wl,k / 0.5,1.5,0.4,2 / 0.7,1.5,0.9,3", "could each be wavelength"),
        ("wl (nm),n,k / 500,1,5,0,2 / 700,1,4,0,1", "column 5 has numbers but no heading"),
        ("Au / wl,n / 0.5,1 / 0.7,1 / Ag / wl,n / 0.6,2 / 0.8,2", "text between its rows: 'Ag'"),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(table, text, message):
    with pytest.raises(stmod.StudyError, match=message):
        index_of(table(text))


def test_an_ellipsometers_energies_become_wavelengths(table):
    close(index_of(table("Gold / eV / nk / 1 3.5 0 / 2 4.5 0"), HC), 3.5, 1e-10)


@pytest.mark.parametrize(
    ("headings", "message"),
    [
        ("wl,n_x,n_z", "'n_x', is not plainly n"),
        ("wl,no,ko", "for each of o and e"),
        ("wl,n", "column 3 has numbers but no heading"),
        ("wl,psi,delta", "'psi', is not plainly n"),
        ("wl,R,T", "'R', is not plainly n"),
        ("wl,n,dn", "'dn', is not plainly k"),
        ("wl,n,group index", "'group index', is not plainly k"),
        ("wl,n,k x 1e-3", "is not plainly k"),
        ("wl,n,k (%)", "is not plainly k"),
        ("wl,n-1,k", "is not plainly n"),
        ("wl,n,k (1/cm)", "has a unit"),
        ("wl,n,alpha", "needs a unit"),
        ("wl,n,eps2", "part of ε beside"),
        ("wl,n,index", "could each be n"),
        ("a,b,c", "'a', is not plainly wavelength"),
        (",n,k", "column 1, '', is not plainly wavelength"),
        ("wl (furlong),n,k", "furlong"),
        ("# the permittivity of gold", "not understood as headings"),
        ("Wavelength Group index Extinction coefficient", "not understood as headings"),
    ],
)
def test_what_is_not_plain_is_refused_until_the_columns_are_named(table, headings, message):
    text = f"{headings} / 0.5,1.5,2 / 0.7,1.5,2"
    with pytest.raises(stmod.StudyError, match=f"data.csv: .*{message}.*columns"):
        index_of(table(text))
    close(index_of(table(text, columns=["wavelength", "k", "n"])), 2 + 1.5j, 1e-12)


@pytest.mark.parametrize("columns", [["wavelength", "skip", "n"], {"wavelength": 1, "n": "ne"}])
def test_columns_picks_one_axis_of_a_crystal(table, columns):
    text = "wl,no,ne / 500,1.54,1.55 / 700,1.54,1.55"
    close(index_of(table(text, columns=columns, unit="nm")), 1.55, 1e-12)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"columns": ["wavelength", "n"]}, "2 entries, but there are 3"),
        ({"columns": ["wavelength", "n", "q"]}, "'q' is unknown; choose from"),
        ({"columns": {"wavelength": 0}}, "not a number from 1 to 3"),
        ({"columns": ["skip", "n", "k"]}, "no column of wavelengths"),
        ({"unit": "furlong"}, "'furlong' is not one such as"),
    ],
)
def test_bad_keys(table, keys, message):
    with pytest.raises(stmod.StudyError, match=message):
        index_of(table("0.5,1.5,2 / 0.7,1.5,2", **keys))


@pytest.mark.parametrize("first", ["0.5,1,", ",1,2"])
def test_an_empty_cell_is_blamed_on_its_own_line(table, first):
    with pytest.raises(stmod.StudyError, match=r"line 2: .* a cell is empty"):
        index_of(table(f"wl,n,k / {first} / 0.6,1,2 / 0.7,1,2"))


def test_named_columns_in_python_are_read_as_a_file_is():
    columns = {"wavelength": [0.5, 0.7], "k": [2, 2], "n": [1.5, 1.5]}
    frame = pd.DataFrame(columns)
    indexed = frame.set_index("wavelength")
    for source in (columns, frame, indexed, indexed.to_xarray(), frame.to_records(index=False)):
        close(index_of({"table": source}), 1.5 + 2j, 1e-12)
    close(index_of(frame.assign(note="first run")), 1.5 + 2j, 1e-12)
    with pytest.raises(stmod.StudyError, match="real number"):
        index_of({"table": frame.assign(n=1.5 + 1j)})


def test_a_pages_file_is_read_as_the_page_is():
    path = next(path for path in database.catalogue() if path[2] == "Rubin-clear")
    result = stmod.solve(wavelength=0.6, amplitude=0, eps_below=database.catalogue()[path].path)
    close(result.total_reflectance, 0.04295, 5e-6)
    same_physics(result, stmod.solve(wavelength=0.6, amplitude=0, eps_below="/".join(path)), 0)
    assert np.isfinite(result.stmod.fields(0, 0.1).E).all()  # needs no file


def test_every_page_agrees_with_the_package_or_is_refused_with_its_cause():
    refused = {}
    for path in database.catalogue():
        try:
            page = database.by_path(path)
        except stmod.StudyError as error:
            refused[path] = str(error)
            continue
        terahertz = np.geomspace(*page.band, 9)
        assert np.isfinite(page.at(terahertz)).all(), path
        if page.n.formula and path[0] == "specs" and len(path[2]) != 5:
            continue  # the thousands of glasses share two formulas
        with np.errstate(all="ignore"):
            theirs = refractiveindex.RefractiveIndexMaterial(*path)
            eps = theirs.get_epsilon(LIGHT_SPEED / terahertz[1:-1], "um")
        data = page.knows(terahertz[1:-1], 1.0) & (np.imag(eps) >= 0)
        np.testing.assert_allclose(page.at(terahertz[1:-1])[data], eps[data], 1e-10, err_msg=path)
    assert "leaves a term incomplete" in refused["main", "AgGaSe2", "Boyd-o"]
    causes = ("incomplete", "only k", "different wavelengths")
    assert [text for text in refused.values() if not any(cause in text for cause in causes)] == []
    assert len(refused) < 0.03 * len(database.catalogue())


def test_a_formula_is_not_data_where_its_square_is_negative():
    point = {"period": 20, "amplitude": 0.5, "eps_below": "GaSe/Kato-o"}
    result = stmod.solve(**point, wavelength=30, mod_frequency="1 THz")
    assert np.isfinite(result.total_reflectance)
    assert not result.status & Status.SINGULAR
    with pytest.raises(stmod.StudyError, match="not data at 45 µm: its formula gives n² < 0"):
        stmod.solve(**point, wavelength=45)


def test_a_pages_negative_k_is_noise_and_not_gain():
    with pytest.warns(stmod.StudyWarning, match="where k = 0 is used") as caught:
        result = stmod.solve(wavelength=0.65, amplitude=0.01, eps_below="GaP/Jellison")
    assert "sign" not in str(caught[0].message)
    assert result.status == 0


def test_a_glass_catalogue_is_said_to_be_relative_to_air():
    result = stmod.solve(wavelength=0.58756, amplitude=0, n_below="SCHOTT-optical/N-BK7")
    close(result.total_reflectance, (0.5168 / 2.5168) ** 2, 1e-6)
    assert "relative to air" in result.attrs["material_sources"]


def test_a_trace_of_loss_above_is_dropped():
    point = {"theta": 20, "wavelength": 0.6, "amplitude": 0.01}
    result = stmod.solve(**point, n_above=1.44 + 3e-8j)
    same_physics(result, stmod.solve(**point, n_above=1.44), 1e-13)
    close(result.stmod.direction("above").theta_out.sel(order=0), 20, 1e-10)
    with pytest.raises(stmod.StudyError, match="n_above: must be real"):
        stmod.solve(**point, n_above=1.44 + 1e-3j)


def test_the_defect_of_dispersion_in_motion_is_not_taken_for_truncation():
    point = {"period": 0.5, "wavelength": 0.65, "amplitude": 0.03, "polarization": "p"}
    point |= {"theta": [0, 30, 60], "eps_below": "main/SiO2/Malitson"}
    result = stmod.solve(**point, mod_frequency="10 THz")
    ample = stmod.solve(**point, mod_frequency="10 THz", cutoff=16)
    assert (result.error_estimate <= 1e-9).all()
    assert (abs(result.photon_defect) > 1e-8).all()
    assert (result.status == Status.DISPERSION_IN_MOTION * (abs(result.photon_defect) > 1e-6)).all()
    assert result.status.any()
    assert not stmod.solve(**point, mod_frequency="10 GHz").status.any()
    close(result.photon_defect, ample.photon_defect, 1e-10)


def test_check_says_how_a_table_was_read(workspace, table):
    material = table("Energy (eV),k,n,T / 1,2,1.5,300 / 3,2,1.5,300")
    workspace.write({"a": {"wavelength": 0.6, "amplitude": 0.01, "eps_below": material}})
    output = workspace.stmod("check")
    assert "'Energy (eV)' as energy in eV, 'k' as k, 'n' as n, 'T' left out" in output
    assert "covers 0.413281 to 1.23984 µm, with n = 1.5, k = 2 at 0.6 µm" in output


U = 2 * np.pi * np.arange(24) / 24
HEIGHTS = 20 * np.sin(U) + 5 * np.cos(2 * U)
LIGHT = {"omega": 1.2, "amplitude": 0.01}


def rows(form, *columns):
    return " / ".join(form.format(*row) for row in zip(*columns, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        rows("{:.12f}", HEIGHTS),
        "z (nm) / " + rows("{:.12f}", HEIGHTS).replace(".", ","),
        ",height / " + rows("{},{}", range(24), HEIGHTS),
        ",x (nm),z (nm) / " + rows("{},{},{}", range(24), 1000 * U / (2 * np.pi), HEIGHTS),
        "Height nm Position um / " + rows("{} {}", HEIGHTS, U / (2 * np.pi)),
        "µm,nm / " + rows("{},{}", U / (2 * np.pi), HEIGHTS),
        "# a 20 nm ripple / " + rows("{} {}", U, HEIGHTS),
    ],
    ids=range(7),
)
def test_height_scans(table, text):
    result = stmod.solve(**LIGHT, profile={"samples": table(text)["table"]})
    same_physics(result, stmod.solve(**LIGHT, profile=HEIGHTS), 1e-10)


@pytest.mark.parametrize("periods", [2, 3])
def test_several_periods_are_not_squeezed_into_one_in_silence(table, periods):
    x = np.arange(24 * periods) / 24
    scan = table(rows("{},{}", x, np.tile(HEIGHTS, periods)))["table"]
    with pytest.warns(stmod.StudyWarning, match=f"look like {periods} periods"):
        stmod.solve(**LIGHT, profile={"samples": scan})
    stmod.solve(**LIGHT, profile={"samples": scan, "unit": "um"}, period=periods)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,z / 0, / 1,1 / 2,0 / 3,-1 / 4,0", "line 2"),
        (",x,z / ,#N/A,3 / ,1,1 / ,2,0 / ,3,-1 / ,4,0", "line 2"),
        ("0 / 1 / 0 / -1 / NaN", "line 5"),
        ("x (nm) / 0 / 1 / 2 / 3", "no column of heights"),
    ],
)
def test_bad_scans(table, text, message):
    with pytest.raises(stmod.StudyError, match=message):
        stmod.solve(**LIGHT, profile={"samples": table(text)["table"]})

"""Cauchy, Sellmeier, Tauc–Lorentz and mixtures, against pyElli and against their definitions."""

from itertools import pairwise

import elli
import numpy as np
import pytest
import scipy
import xarray as xr

import stmod
from stmod.study.model import parse_grid
from stmod.study.reduced import Reduced

NM = np.linspace(250, 1200, 40)
EV_NM = 1239.8419843320026
SILICA = {"b": [0.6961663, 0.4079426, 0.8974794], "c": [0.004679148, 0.01351206, 97.934]}
SILICON = {"amplitude": 122, "resonance": 3.45, "broadening": 2.54, "gap": 1.2, "eps_inf": 1.15}
GLASS = {"cauchy": [1.45, 0.0036]}
METAL = {"eps_inf": 4, "drude": {"plasma": "9 eV", "damping": "0.3 eV"}}


def eps_of(material, nm=NM, key="eps_below"):
    grid = parse_grid({"wavelength": np.asarray(nm) / 1000, "amplitude": 0, key: material})
    return Reduced(grid).permittivity(grid.tree.below)


def mix(first, second, fraction, **more):
    return {"mix": [{"eps": first}, {"eps": second}], "fraction": fraction, **more}


def peers():
    silica = elli.Sellmeier()
    for b, c in zip(*SILICA.values(), strict=True):
        silica.add(b, c)
    silicon = elli.TaucLorentz(Eg=1.2).add(122, 3.45, 2.54) + elli.EpsilonInf(1.15)
    two = elli.TaucLorentz(Eg=1.2).add(122, 3.45, 2.54).add(20, 4.5, 0.4) + elli.EpsilonInf(1)
    terms = [{"A": 122, "E0": 3.45, "C": 2.54}, {"A": 20, "E0": "4.5 eV", "C": "400 meV"}]
    host, guest = silica.get_mat(), silicon.get_mat()
    parts = {"sellmeier": SILICA}, {"tauc_lorentz": SILICON}
    return [
        (GLASS, elli.Cauchy(1.45, 36).get_mat()),
        ({"cauchy": [2, "2e4 nm²", "3e8 nm^4"]}, elli.Cauchy(2, 200, 30).get_mat()),
        (parts[0], host),
        (parts[1], guest),
        ({"tauc_lorentz": {"Eg": "1200 meV", "oscillators": terms}}, two.get_mat()),
        (mix(*parts, 0.3), elli.BruggemanEMA(host, guest, 0.3)),
        (mix(*parts, 0.2, rule="maxwell_garnett"), elli.MaxwellGarnettEMA(host, guest, 0.2)),
    ]


@pytest.mark.parametrize(("model", "peer"), peers())
def test_a_film_has_the_ellipsometric_ratio_of_pyelli(model, peer):
    for key in ("eps_below", "n_below"):
        np.testing.assert_allclose(eps_of(model, key=key), peer.get_tensor(NM)[:, 0, 0], 1e-9)
    below = elli.Cauchy(1.7).get_mat()
    theirs = elli.Structure(elli.AIR, [elli.Layer(peer, 40)], below).evaluate(NM, 65)
    ds = stmod.solve(
        wavelength=NM / 1000,
        theta=65,
        polarization=["s", "p"],
        layers=[{"n": model, "thickness": "40 nm"}],
        n_below=1.7,
    )
    r = ds.r.sel(order=0)
    ratio = r.sel(polarization="p") / r.sel(polarization="s")
    np.testing.assert_allclose(abs(ratio), abs(theirs.rho), 1e-8)
    np.testing.assert_allclose(ratio.real, theirs.rho.real, atol=1e-8)


@pytest.mark.parametrize(
    ("gap", "resonance", "width"),
    [
        *((1.2, 3.45, 2.54), (1, 2, 3.2), (1, 2, 4), (1, 2, 7), (0, 2, 0.5), (2, 2, 0.3)),
        *((1, 3, 0.05), (1, 0.98, 0.1), (2.5, 0.5, 0.05), (2, 0.6, 3)),
    ],
)
def test_tauc_lorentz_is_the_kramers_kronig_integral_of_its_loss(gap, resonance, width):
    def weighted_loss(x):
        lorentz = 50 * resonance * width / ((x * x - resonance**2) ** 2 + (width * x) ** 2)
        return lorentz * max(x - gap, 0) ** 2

    def real_part(e):
        def smooth(x):  # the principal value of 1/(x² − e²) from 0 up is 0
            return (weighted_loss(x) - weighted_loss(e)) / (x * x - e * e)

        cuts = [*sorted({0, gap, e, resonance, 50}), np.inf]
        pieces = pairwise(cuts)
        parts = (scipy.integrate.quad(smooth, a, b, epsabs=1e-11, limit=200)[0] for a, b in pieces)
        return 1 + 2 / np.pi * sum(parts)

    energies = np.array([1e-4, 0.5, gap or 0.1, resonance, 2.7, 9])
    model = {"amplitude": 50, "resonance": resonance, "broadening": width, "gap": gap}
    eps = eps_of({"tauc_lorentz": model}, EV_NM / energies)
    expected = [real_part(e) + 1j * weighted_loss(e) / e for e in energies]
    np.testing.assert_allclose(eps, expected, 2e-9)
    assert not eps.imag[energies < gap].any()


@pytest.mark.parametrize("metal", [-12 + 1.2j, -0.4 + 0.01j, -12, -0.4, -1e6 + 1e5j, 12])
def test_bruggeman_takes_the_root_that_absorbs(metal):
    fractions = np.linspace(0, 1, 41)
    eps = eps_of(mix(2.25, metal, fractions), 600)
    lossy = metal + 1e-12j
    for f, own in zip(fractions[1:-1], eps[1:-1], strict=True):
        roots = np.roots([2, -((3 * f - 1) * lossy + (2 - 3 * f) * 2.25), -2.25 * lossy])
        assert own == pytest.approx(roots[roots.imag.argmax()], rel=1e-9)
    assert (eps[0], eps[-1]) == (2.25, metal)
    assert (eps.imag >= 0).all()


def table_of(model):
    """With rows at the frequencies of the orders of `MOVING`, and nowhere else."""
    microns = 1 / (1.6 + 0.1 * np.arange(3, -4, -1))
    index = np.sqrt(eps_of(model, 1000 * microns))
    return {"table": np.column_stack([microns, index.real, index.imag])}


MOVING = {"omega": 1.6, "mod_frequency": 0.1, "theta": 12, "polarization": "p", "cutoff": 3}
PLACES = {
    "above": lambda x: {"n_above": x, "eps_below": 4, "amplitude": 0.01},
    "from below": lambda x: {"n_below": x, "side": "below", "amplitude": 0.01},
    "ridge": lambda x: {"layers": [{"eps": 1.5, "ridge_n": x, "fill": 0.4, "thickness": 0.1}]},
    "tensor": lambda x: {
        "eps_below": {"principal": [x, 3, 2], "euler": [20, 30, 0]},
        "amplitude": 0.01,
    },
    "mixture": lambda x: {"eps_below": mix(x, METAL, 0.1), "amplitude": 0.01},
    "rough": lambda x: {"eps_below": x, "roughness": 0.02, "amplitude": 0.01},
}


@pytest.mark.parametrize("place", PLACES)
def test_each_sideband_of_each_swept_point_has_its_own_permittivity(place):
    def model(b):
        return mix({"cauchy": [1.6, b]}, {"sellmeier": SILICA}, 0.3)

    swept = stmod.solve(**MOVING, **PLACES[place](model([0.01, 0.05])))
    (dim,) = swept.status.dims
    for at, b in enumerate([0.01, 0.05]):
        tabled = stmod.solve(**MOVING, **PLACES[place](table_of(model(b))))
        for name in ("r", "t", "kx"):
            np.testing.assert_allclose(swept.isel({dim: at})[name], tabled[name], atol=1e-9)


def test_a_mixture_of_numbers_is_a_number():
    given = MOVING | {"amplitude": 0.01}
    ds = stmod.solve(**given, eps_below={"mix": [{"n": 2}, {"eps": 1}], "fraction": 0.5})
    plain = stmod.solve(**given, eps_below=(2.5 + 38.25**0.5) / 4)
    np.testing.assert_allclose(ds.r, plain.r, atol=1e-13)
    assert ds.status == plain.status == 0


def test_a_sideband_past_a_sellmeier_pole_is_flagged():
    model = {"sellmeier": {"b": 0.5, "c": [[0.01, 1 / 1.68**2]]}}
    ds = stmod.solve(**MOVING, amplitude=0.01, eps_below=model)
    assert ((ds.status & stmod.Status.OUTSIDE_MATERIAL_DATA) != 0).values.tolist() == [False, True]


def test_numbers_share_dimensions_and_a_list_of_models_is_a_sweep():
    a, b = (xr.DataArray(each, dims="batch") for each in ([1.4, 1.5], [0.003, 0.004]))
    light = {"wavelength": 0.5, "amplitude": 0}
    paired = stmod.solve(**light, n_below={"cauchy": [a, b]})
    listed = stmod.solve(**light, n_below=[{"cauchy": [1.4, 0.003]}, {"cauchy": [1.5, 0.004]}])
    n = a + 4 * b
    for ds in (paired, listed):
        np.testing.assert_allclose(ds.total_reflectance, ((n - 1) / (n + 1)) ** 2, 1e-13)
    assert paired.n_below_cauchy_b.attrs["units"] == "µm²"


def tauc_lorentz_by_quadrature(energy):
    """Below the real axis; passing through its absorbing part adds 2i times the loss."""

    def weighted_loss(x):
        return 122 * 3.45 * 2.54 * (x - 1.2) ** 2 / ((x * x - 3.45**2) ** 2 + (2.54 * x) ** 2)

    def integrand(x):
        return weighted_loss(x) / (x * x - energy**2)

    total = scipy.integrate.quad(integrand, 1.2, np.inf, complex_func=True, epsabs=1e-11)[0]
    return 1.15 + 2 / np.pi * total + 2j * weighted_loss(energy) / energy * (energy.real > 1.2)


def garnett(w):
    energy = w * EV_NM / 1000
    metal = 4 - 81 / (energy * (energy + 0.3j))
    share = 0.1 * (metal - 4) / (metal + 8)
    return 4 * (1 + 2 * share) / (1 - share)


def bruggeman(w):
    own = (2 + 0.02 * w * w) ** 2
    b = 1.1 * own - 0.1
    return (b + np.sqrt(b * b + 8 * own)) / 4


def silicon(w):
    return tauc_lorentz_by_quadrature(w * EV_NM / 1000)


@pytest.mark.parametrize(
    ("model", "eps", "window", "tolerance"),
    [
        ({"cauchy": [2, 0.02]}, lambda w: (2 + 0.02 * w * w) ** 2, (1, 1.5), 1e-9),
        ({"sellmeier": {"b": 3, "c": 0.1}}, lambda w: 1 + 3 / (1 - 0.1 * w * w), (1, 1.5), 1e-9),
        ({"tauc_lorentz": SILICON}, silicon, (0.5, 0.8), 1e-9),
        ({"tauc_lorentz": SILICON}, silicon, (1.2, 1.5), 1e-9),
        ({"tauc_lorentz": SILICON}, silicon, (0.85, 1.1), 1e-3),
        (mix({"cauchy": [2, 0.02]}, 1, 0.3), bruggeman, (1, 1.5), 1e-9),
        (mix(4, METAL, 0.1, rule="maxwell_garnett"), garnett, (1, 1.4), 1e-9),
    ],
)
def test_the_modes_of_a_slab_are_those_of_the_continued_model(model, eps, window, tolerance):
    def round_trip(w):
        n = np.sqrt(eps(w))
        return 4j * np.pi * n * w + 2 * np.log((n - 1) / (n + 1))

    found = stmod.resonances(
        omega=dict(zip(("start", "stop"), window, strict=True)),
        eps_below=1,
        layers=[{"eps": model, "thickness": 1}],
    )
    turns = np.array([round_trip(w - 0.04j).imag for w in window]) / (2 * np.pi)
    exact = [
        scipy.optimize.newton(
            lambda w, m=m: round_trip(w) - 2j * np.pi * m, np.mean(window) - 0.04j
        )
        for m in range(int(turns[0]), int(turns[1]) + 2)
    ]
    exact = [w for w in exact if window[0] < w.real < window[1]]
    assert exact
    assert ("smoothing" in found.attrs) == (tolerance > 1e-9)
    np.testing.assert_allclose(found.frequency, exact, atol=tolerance, rtol=0)
    assert (abs(found.frequency - np.array(exact)) < found.error_estimate + 1e-9).all()


def test_a_search_stops_short_of_the_pole_of_a_mixture():
    layer = {"eps": mix(4, METAL, 0.1, rule="maxwell_garnett"), "thickness": 0.3}
    found = stmod.resonances(omega={"start": 1.6, "stop": 2.4}, eps_below=1, layers=[layer])
    depth = 0.15 * 1000 / EV_NM  # half of Drude's damping
    assert 0.5 * depth < found.searched_half_width < depth


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (mix(4, 1, [0.5, 1.2]), "n_below: fraction: must be from 0 to 1, not 1.2"),
        ([mix(4, 1, -0.1), 2], "fraction: must be from 0 to 1, not -0.1"),
        (mix(4, "pec", 0.5), "second part's eps: must be an isotropic material"),
        (
            {"mix": [{"n": -1}, {"n": 1}], "fraction": 0.5},
            "first part's n: must have a real part",
        ),
        ({"mix": [4, 1], "fraction": 0.5}, "part 1 needs either eps or n"),
        (mix(4, 1, 0.5, rule="maxwell"), "rule: .*maxwell_garnett"),
        (mix(1, -5, 0.5, rule="maxwell_garnett"), "over 1e.12 in size at 500 nm"),
        (mix(4, "main/Au/Johnson", 2), "fraction: must be"),
        ({"sellmeier": {"b": [1, 2], "c": [0.01]}}, "b has 2 values and c has 1"),
        ({"sellmeier": {"b": [1], "c": [0.25]}}, "sellmeier fails at 500 nm: it has a pole"),
        ({"sellmeier": {"b": [1], "c": [0.3]}}, "sellmeier fails at 500 nm: .* n² ≤ 0"),
        ({"sellmeier": {"b": [1], "c": ["100 nm"]}}, "c1: the unit 'nm' does not fit"),
        ({"cauchy": [1.5]}, r"needs \[A, B\] or"),
        ({"principal": [{"cauchy": [1, [0, -0.3]]}, 1, 1]}, "cauchy fails at 500 nm: it gives n ≤"),
        ({"tauc_lorentz": SILICON | {"broadening": 0}}, "broadening: must be positive"),
        ({"tauc_lorentz": {"gap": 1, "A": 3}}, "resonance is required"),
        ([{"cauchy": [[1.4, 1.5], 0]}, 2], "cannot be swept inside one of several"),
    ],
)
def test_nonsense_is_named(model, words):
    with pytest.raises(stmod.StudyError, match=words):
        stmod.solve(wavelength="500 nm", amplitude=0, n_below=model)


def test_light_arrives_through_a_model_only_where_it_is_transparent():
    given = {"amplitude": 0, "n_above": {"tauc_lorentz": SILICON}, "n_below": 1}
    assert stmod.solve(wavelength=1.5, **given).status == 0
    with pytest.raises(stmod.StudyError, match=r"n_above: tauc_lorentz absorbs .* at 0.5 µm"):
        stmod.solve(wavelength=[1.5, 0.5], **given)


@pytest.mark.parametrize("model", [{"cauchy": [1.45, 3600]}, {"sellmeier": {"b": 1, "c": 1e4}}])
def test_numbers_that_were_meant_for_nanometres_get_a_warning(model):
    with pytest.warns(stmod.StudyWarning, match="bare numbers are for wavelengths in µm"):
        stmod.solve(wavelength="500 nm", amplitude=0, n_below=model)


def test_a_modulation_is_no_model():
    with pytest.raises(stmod.StudyError, match="must be real or complex numbers"):
        parse_grid(
            {
                "omega": 1,
                "layers": [
                    {"n": 2, "thickness": 1, "eps_modulation": {"principal": [GLASS, 0, 0]}}
                ],
            }
        )

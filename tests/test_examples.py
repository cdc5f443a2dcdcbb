"""Each example of the gallery runs, draws, and gives a number that is known from elsewhere."""

import runpy
import shutil

import matplotlib as mpl
import numpy as np
import pytest
import yaml
from scipy import constants
from scipy.special import jv

import stmod
from stmod.inputs.database import by_name
from stmod.study.project import load_project

from .support import ROOT, close

EXAMPLES = ROOT / "examples"


@pytest.fixture
def example(request, tmp_path, monkeypatch):
    """The names of the script after which the test is called."""
    name = request.node.name.removeprefix("test_")
    shutil.copy(EXAMPLES / "cluster_study.yaml", tmp_path)
    monkeypatch.chdir(tmp_path)
    with mpl.rc_context():  # a script may set the style
        names = runpy.run_path(str(EXAMPLES / f"{name}.py"))
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000
    return names


def test_every_example_has_a_test_a_picture_and_a_place_in_the_list():
    listing = (EXAMPLES / "README.md").read_text()
    for script in EXAMPLES.glob("*.py"):
        assert f"test_{script.stem}" in globals()
        assert f"({script.name})" in listing
        assert f"(figures/{script.stem}.png)" in listing


def first_order(theta, omega, amplitude, speed, order):
    """t of s light on glass to first order in A, and the share of the power in it."""
    kx, shifted = omega * np.sin(np.radians(theta)), omega + order * speed
    above, below = (np.sqrt(eps * omega**2 - kx**2) for eps in (1, 2.25))
    up, down = (np.sqrt(eps * shifted**2 - (kx + order) ** 2 + 0j) for eps in (1, 2.25))
    t = np.pi * amplitude * 1.25 * shifted**2 * 2 * above / (above + below) / abs(up + down)
    return t, t**2 * (down.real / shifted) / (above / omega)


def test_paper_figures(example):
    result = example["by_angle"].sel({"method": "surface_current"}).sel(theta=20, mod_frequency=0.2)
    for order in (-1, 1):
        close(abs(result.t.sel(order=order)) / first_order(20, 0.8, 1e-3, 0.2, order)[0], 1, 1e-4)


def test_sound_wave(example):
    """A mirror that rises and falls modulates the phase, which gives Bessel functions."""
    result = example["ds"].stmod.sel(amplitude=["1 nm", "10 nm"])
    depth = 4 * np.pi * result.amplitude / 0.633
    ratio = result.reflectance.sel(order=1) / result.reflectance.sel(order=0)
    close(ratio / (jv(1, depth) / jv(0, depth)) ** 2, 1, 0.01)


def test_lithium_niobate(example):
    """A direct integration in z, whose indices have four digits, and a thin phase screen."""
    close(example["both"] / 2.244414e-05, 1, 2e-3)
    close(example["ds"].sound_speed, 3487.77, 0.01)
    straight = example["ds"].sel(theta=0, sound_effects="ripple").transmittance
    screen = (np.pi * (2.286 - 1) * 0.3 / 633) ** 2
    close(straight.sel(order=1) / straight.sel(order=0) / screen, 1, 0.01)


def test_kretschmann_sensor(example):
    """Against Airy's formula for one film."""
    result = example["ds"].sel(n_below=1.33)
    gold = by_name("main/Au/Johnson").at(np.array(299.792458 / 0.633))
    along = 1.515 * np.sin(np.radians(result.theta.values))
    eps = np.array([1.515**2, gold, 1.33**2])[:, None]
    normal = np.sqrt(eps - along**2)
    top, bottom = -np.diff(normal / eps, axis=0) / ((normal / eps)[:-1] + (normal / eps)[1:])
    echo = bottom * np.exp(4j * np.pi * normal[1] * 50 / 633)
    airy = abs((top + echo) / (1 + top * echo)) ** 2
    close(result.total_reflectance, airy, 1e-12)
    assert example["dips"][0] == result.theta[airy.argmin()]


def test_film_on_a_slide(example):
    """Where the film is opaque, Fresnel's formulas for its face; elsewhere the back shows."""
    (psi, _, lost), (_, _, none) = example["curves"].values()
    bare = stmod.solve(**example["light"], amplitude=0, eps_below=example["film"]["eps"])
    close(psi[0], bare.stmod.ellipsometry().psi.sel(order=0)[0], 0.01)
    assert lost[0] < 1e-3 < 1 < lost[-1]
    close(none, 0, 0)


def test_guided_mode_filter(example):
    """Wu and Lu, JOSA A 26, 2444 (2009)."""
    close(example["line"].frequency, 0.99466168 - 4.8689e-05j, 5e-9)


def test_blazed_grating(example):
    """The theorem of Maréchal and Stroke."""
    close(example["ideal"].reflectance.sel(order=-1), 1, 1e-4)
    assert not example["ds"].status.any()


def test_bragg_cell(example):
    """Two coupled waves, as in Kogelnik's theory, with the figure of merit M₂ = n⁶p²/ρv³."""
    speed = np.sqrt(78.5e9 / 2200)
    merit = 1.457**6 * np.array([0.270, 0.121]) ** 2 / (2200 * speed**3)
    peaks = example["ds"].transmittance.sel(order=1).max("theta")
    close(peaks, np.sin(np.pi * 0.02 * np.sqrt(merit * 30e4 / 2) / 633e-9) ** 2, 2e-3)
    close(
        example["shifted"].idxmax(), -np.degrees(np.arcsin(0.633 / (2 * 1.457 * speed / 200))), 5e-3
    )


def test_one_way_conversion(example):
    """Two coupled waves again, whose coupling is δε·ω·(ω + Ω)/4K."""
    there, back = (example[name].sel(order=1) for name in ("there", "back"))
    coupling = 0.01 * 3 * 3.05 / (4 * np.sqrt(36 - example["kx"] ** 2))
    expected = np.sin(coupling * 2 * np.pi * there.wave_thickness) ** 2
    close(there.transmittance * 3 / 3.05, expected, 0.01)
    assert there.transmittance.max() > 0.99
    assert back.transmittance.max() < 0.02


def test_graphene_isolator(example):
    """Reciprocity at rest, and in motion the plasmon of a Drude sheet on the spacer."""
    at_rest, moving = example["at_rest"], example["moving"]
    close(at_rest.sel(theta=40), at_rest.sel(theta=-40), 2e-6)
    there, back = moving.idxmin("omega").values
    on_line = moving.sel(omega=back)
    assert on_line.sel(theta=40) > 0.8 > 0.02 > on_line.sel(theta=-40)
    close((back - there) / (2 * 0.1), 1, 0.2)  # the modulation itself moves the lines a little

    weak = example["sample"] | {"omega": {"start": "3.6 THz", "stop": "4 THz", "num": 101}}
    weak = stmod.solve(**weak | {"sheet_modulation": 0.02}, mod_frequency="100 GHz")
    lines = weak.stmod.as_typed().reflectance.sel(order=0).idxmin("omega").values * 1e12
    weight = constants.e**3 * 0.4 / (np.pi * constants.hbar**2 * constants.epsilon_0)
    for light, sign in zip(lines, (1, -1), strict=True):
        omega = 2 * np.pi * (light + sign * 100e9)
        k = 2 * np.pi * (1 / 20e-6 + light * np.sin(np.radians(40)) / constants.c)
        air, spacer = (np.sqrt(k**2 - n**2 * (omega / constants.c) ** 2) for n in (1, 1.53))
        load = 1 / air + 1.53**2 / (spacer * np.tanh(spacer * 14e-6))
        close(np.sqrt(weight / load) / omega, 1, 2e-3)


def test_steered_sidebands(example):
    """The grating equation, and for a slow lag the phase that each ridge would reflect at rest."""
    ds, beams = example["ds"], example["beams"]
    assert not ds.status.any()
    for order2 in (-1, 0, 1):
        sine = order2 * 1.55 / ds.wave2_period / (1 + order2 * 1.55e-6 * 1e9 / constants.c)
        close(np.sin(np.radians(beams.theta_out.sel(order2=order2))), sine, 1e-12)
    phases = 2 * np.pi * np.arange(8) / 8
    frozen = example["ridges"] | {"ridge_eps": 12.1 + 0.1 * np.sin(phases[[0, 1, 2, 5, 6]])}
    r = stmod.solve(**example["light"], layers=[frozen]).r.sel(order=0).values
    first = abs(np.mean(r[[0, 1, 2, 1, 0, 3, 4, 3]] * np.exp(-1j * phases))) ** 2
    close(beams.reflectance.sel(order2=[-1, 1]).isel(wave2_period=0) / first, 1, 0.01)


def test_silicon_metasurface(example):
    """A converged value that meent confirms to 2e-3, and a Fano line as wide as its pole says."""
    power, line = example["ds"].total_transmittance, example["line"]
    assert not any(example[name].status.any() for name in ("ds", "normal", "modes"))
    close(power.interp(wavelength=1.375), 0.797566, 1e-5)
    across = power.sel(wavelength=example["across"])
    assert across.min() < 0.01 < 0.9 < across.max()
    # The two extremes of a Fano line lie to either side of it, at distances whose product is γ².
    centre = line.resonant_wavelength
    dip, peak = across.idxmin() - centre, across.idxmax() - centre
    close(np.sqrt(-dip * peak) / (centre / (2 * line.quality)), 1, 0.3)


def test_one_way_metasurface(example):
    """Photons are conserved, and the most are converted on the line that the search found."""
    converted, line = example["converted"], example["lines"].isel(theta=0)
    assert not any(example[name].status.any() for name in ("ds", "lines"))
    close(example["photons"].sum(["order", "order2", "order_y"]), 1, 1e-5)
    assert converted.sel(theta=20).max() > 0.5 > 0.003 > converted.sel(theta=-20).max()
    close(converted.sel(theta=20).idxmax() / line.resonant_wavelength, 1, 0.2 / line.quality.item())


def test_pulse(example):
    time, transmitted = example["time"].values, example["transmitted"].values
    delay = 1.5 * 10 / 0.299792458
    envelope = [
        0.96 * 0.04**n * np.exp(-(((time - (2 * n + 1) * delay) / 10) ** 2)) for n in (0, 1)
    ]
    close(transmitted, sum(envelope), 1e-5)


def test_gaussian_beam(example):
    """Artmann's formulas."""
    sine_squared = 0.5
    of_s = 0.633 / (np.pi * 1.5) / np.sqrt(sine_squared - 1 / 2.25)
    close(example["shift"] / [of_s, of_s / (3.25 * sine_squared - 1)], 1, 0.01)


def test_fit_to_a_curve(example):
    """The curve is from nannos."""
    assert (abs(example["fit"].x - [120, 210]) < 3 * example["errors"]).all()
    assert (example["errors"] < 1).all()


def test_cluster_study(example, workspace):
    point = example["ds"].stmod.sel(theta=-20, wavelength="1000 nm", order=1)
    close(point.transmittance / first_order(-20, 1, 1e-3, 60 / 299.792458, 1)[1], 1, 1e-3)
    file = EXAMPLES / "cluster_study.yaml"
    assert load_project([file]).studies["moving_ripple"].grid.size > 10**8

    study = yaml.safe_load(file.read_text())["studies"]["moving_ripple"]
    workspace.write(
        {"few": study | {"theta": -20, "wavelength": "1000 nm"}}, execution={"cluster": "local"}
    )
    workspace.snakemake("results/few/sweep.zarr")
    stored = stmod.open_results(workspace.store("few")).sel(polarization="s")
    stored = stored.stmod.sel(amplitude="1 nm", mod_frequency="60 THz", order=1)
    close(stored.transmittance / point.transmittance, 1, 1e-12)


def test_one_way_gap(example):
    """Reflection turns light at the edge of one gap into light at the same edge of the other."""
    against, along = example["gaps"].values()
    close(along - against, 0.03, 1e-8)
    assert against[0] < against[1] < along[0]
    assert abs(example["forwards"].frequency.sel(kx=0.47) - 0.3580225333).min() < 1e-9


def test_optimised_converter(example):
    """The drive is slow, so the sideband is a Fourier coefficient of the frozen sample's r."""
    (fill, height, oxide), tried = example["best"].x, example["tried"]
    eps = 3.48**2 + 0.02 * np.sin(2 * np.pi * np.arange(16) / 16)
    bars = {"eps": 1, "ridge_eps": eps, "fill": fill, "thickness": height}
    layers = [bars, {"n": 1.45, "thickness": oxide}]
    frozen = stmod.solve(wavelength=1.55, period=0.8, layers=layers, eps_below="main/Au/Johnson")
    share = abs(np.fft.ifft(frozen.r.sel(order=0))[1]) ** 2
    close(np.exp(-example["best"].fun) / share, 1, 0.01)
    assert share > 500 * tried[0]

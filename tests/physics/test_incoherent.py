"""Layers across which powers add."""

import numpy as np
import pytest
import tmm
from hypothesis import given, settings
from hypothesis import strategies as st

import stmod

from ..support import close

BOTH = {"polarization": ["s", "p"]}


def slide(n=1.5, thickness=1000, **more):
    return {"n": n, "thickness": thickness, "coherent": False} | more


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_flat_stacks_agree_with_tmm_in_every_layer(seed):
    random = np.random.default_rng(seed)
    thick = random.random(random.integers(1, 6)) < 0.5
    thick[random.integers(len(thick))] = True
    loss = np.where(thick, 10 ** random.uniform(-7, -3.5), 0.3) * random.integers(0, 2, len(thick))
    n = random.uniform(1.3, 3, len(thick)) + 1j * loss
    d = np.where(thick, 500, 0.2) * random.uniform(0.2, 1, len(thick))
    theta, below = random.uniform(0, 85), complex(*random.uniform([1, 0], [3, 1]))
    layers = [
        {"n": a, "thickness": b, "coherent": not c} for a, b, c in zip(n, d, thick, strict=True)
    ]
    result = stmod.solve(wavelength=0.6, theta=theta, n_below=below, layers=layers, **BOTH)
    for kind in "sp":
        kinds = ["i", *np.where(thick, "i", "c"), "i"]
        peer = tmm.inc_tmm(
            kind, [1, *n, below], [np.inf, *d, np.inf], kinds, np.radians(theta), 0.6
        )
        own = result.sel(polarization=kind)
        shares = [own.total_reflectance, *own.layer_absorptance, own.total_transmittance]
        close(shares, tmm.inc_absorp_in_each_layer(peer), 1e-11)
    assert not result.status.any()
    assert result.r.isnull().all()


def averaged(top, bottom, turns, count=24, **sample):
    """Over one turn of the round trip's phase, with only order 0 travelling in the glass."""
    thickness = 30 + turns * np.arange(count) / count
    glass = {"name": "glass", "n": 1.5, "thickness": thickness, "amplitude": 0}
    coherent = stmod.solve(layers=[*top, glass, *bottom], **BOTH, **sample)
    return coherent, stmod.solve(
        layers=[*top, slide(1.5, 30, amplitude=0), *bottom], **BOTH, **sample
    )


CRYSTAL = {"eps": {"principal": [3 + 0.1j, 4, 5], "euler": [30, 50, 10]}, "thickness": 0.4}
RIDGES = {"eps": 1, "ridge_eps": 5 + 0.5j, "fill": 0.4, "thickness": 0.5}
WAVE = {"eps": 4, "eps_modulation": 1, "thickness": 0.4, "eps_phase": 40}


@pytest.mark.parametrize(
    ("top", "bottom", "sample"),
    [
        ([CRYSTAL], [CRYSTAL | {"thickness": 0.9}], {}),
        ([RIDGES], [CRYSTAL], {"azimuth": 35, "cutoff": 8}),
        (
            [{"eps": 5 + 0.3j, "thickness": 0.3}],
            [WAVE],
            {
                "amplitude": 0.03,
                "profile": {"sin": [0.8, 0], "cos": [0, 0.3]},
                "mod_frequency": 0.04,
                "cutoff": 10,
            },
        ),
        ([], [{"eps": 3, "thickness": 0.4, "sheet": "2 mS"}], {"eps_below": CRYSTAL["eps"]}),
        (
            [],
            [{"eps": 3, "thickness": 0.4, "amplitude": 0.15}],
            {"eps_below": -9 + 2j, "cutoff": 16},
        ),
    ],
)
def test_it_is_the_mean_over_the_thickness_with_polarization_carried_through(top, bottom, sample):
    turns = 1 / (2 * 0.3 * np.sqrt(1.5**2 - np.sin(np.radians(40)) ** 2))
    coherent, own = averaged(top, bottom, turns, omega=0.3, theta=40, **sample)
    for name in ("total_reflectance", "total_transmittance", "absorptance"):
        close(own[name], coherent[name].mean("glass_thickness"), 1e-9)
    close(own.layer_absorptance, coherent.layer_absorptance.mean("glass_thickness"), 1e-9)
    for side in ("above", "below")[: 1 if "eps_below" in sample else 2]:
        expected = coherent.stmod.mueller(side).sel(order=0).mean("glass_thickness")
        name = "reflectance_mueller" if side == "above" else "transmittance_mueller"
        close(own[name].sel(order=0, polarization="p"), expected, 1e-9)


def test_circular_light_is_the_mean_over_the_thickness_too():
    light = {
        "omega": 0.3,
        "theta": 0,
        "polarization": ["rcp", {"s": 1, "p": 0.5 + 0.2j}, "unpolarized"],
    }
    glass = {"n": 1.5, "thickness": 30 + np.arange(24) / (24 * 0.9)}
    coherent = stmod.solve(layers=[CRYSTAL, glass, CRYSTAL], **light)
    own = stmod.solve(layers=[CRYSTAL, slide(), CRYSTAL], **light)
    close(own.total_reflectance, coherent.total_reflectance.mean("layer2_thickness"), 1e-10)


def test_trapped_orders_are_diffracted_until_they_leave():
    """Orders ±1 cannot leave the glass. A sum of passes over plain solves is the witness."""
    light, angles = {"omega": 0.9, "amplitude": 0.08, "cutoff": 10}, np.array([-1, 0, 1])
    result = stmod.solve(theta=3, layers=[slide(amplitude=0)], eps_below=1, **light)
    kx = 0.9 * np.sin(np.radians(3)) + angles
    inside = np.degrees(np.arcsin(kx / (1.5 * 0.9)))
    entering = stmod.solve(theta=3, n_below=1.5, **light).sel(order=angles)
    from_glass = {"theta": inside, "n_above": 1.5, "eps_below": 1}
    floor = stmod.solve(omega=0.9, amplitude=0, **from_glass).total_reflectance.values
    roof = stmod.solve(**light, **from_glass)  # upside down, a sine only shifts
    back = np.array([roof.reflectance[i].sel(order=angles - m) for i, m in enumerate(angles)])
    falling, reflected = entering.transmittance.values, float(entering.total_reflectance)
    for _ in range(3000):
        reflected += falling * floor @ roof.total_transmittance.values
        falling = falling * floor @ back
    close(result.total_reflectance, reflected, 1e-10)
    close(result.total_reflectance + result.total_transmittance, 1, 1e-10)
    assert result.status == 0


@pytest.mark.parametrize(
    "sample",
    [
        {
            "amplitude": 0.03,
            "mod_frequency": 0.1,
            "layers": [slide(2), WAVE | {"amplitude": 0}, slide()],
        },
        {"azimuth": 25, "tolerance": 1e-5, "layers": [RIDGES | {"ridge_eps": 4}, slide(), WAVE]},
        {"amplitude": 0.1, "profile": "rectangle", "tolerance": 1e-4, "layers": [slide(2)]},
        {
            "wave2": {"mod_frequency": 0.2},
            "layers": [slide(), {"eps": 4, "thickness": 1, "wave2": {"eps_modulation": 0.1}}],
        },
    ],
)
def test_no_photon_is_lost(sample):
    result = stmod.solve(omega=1.13, theta=17, polarization="rcp", eps_below=1, **sample)
    close(result.photon_defect, 0, sample.get("tolerance", 1e-9))
    assert result.status == 0


def test_a_lossy_slide_heats_at_the_frequency_of_each_order():
    """An opaque one takes all that a substrate would."""
    moving = {"omega": 1.13, "theta": 17, "mod_frequency": 0.3, "n_below": 1.5 + 0.01j}
    thick = stmod.solve(layers=[WAVE, slide(1.5 + 0.01j, 1e4)], **moving)
    close(thick.absorptance, stmod.solve(layers=[WAVE], **moving).total_transmittance, 1e-9)


@pytest.mark.filterwarnings("ignore::stmod.StudyWarning")
def test_tunnelling_and_runaway_gain_are_flagged():
    gap = stmod.solve(wavelength=1, theta=60, n_above=1.5, layers=[slide(1, [0.3, 100])])
    assert gap.stmod.flagged("not_converged").values.tolist() == [True, False]
    close(gap.total_reflectance[1], 1, 1e-12)
    thin = stmod.solve(wavelength=1, theta=30, eps_below=1, layers=[slide(1.5 + 0.3j, 0)])
    assert thin.status == stmod.Status.NOT_CONSERVED
    gains = np.log(5) / (2 * np.pi * 1000) * np.array([0.99, 1.01])
    laser = stmod.solve(wavelength=1, eps_below=1, layers=[slide(1.5 - 1j * gains)])
    assert laser.stmod.flagged("unstable").values.tolist() == [False, True]
    assert laser.total_reflectance.isnull().values.tolist() == [False, True]
    assert not laser.stmod.flagged("singular").any()


def test_grazing_light_and_an_order_that_grazes_in_the_slide():
    result = stmod.solve(omega=1, theta=[30, 90], amplitude=0.02, layers=[slide()], eps_below=1)
    close(result.total_reflectance + result.total_transmittance, 1, 1e-9)
    close(result.reflectance_mueller.sel(theta=90, order=0), np.eye(4), 1e-15)

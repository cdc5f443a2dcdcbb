"""Grooves that a surface wave carries sideways."""

import numpy as np
import pytest

import stmod
from stmod import StudyError

from .. import finite_elements as fe
from ..support import solved

pytestmark = pytest.mark.filterwarnings("ignore:.*an etched face")

LIGHT = {"wavelength": 0.633, "theta": 25}
SILICA = {"crystal": "fused silica", "n": 1.457}
GLASS = fe.cut("fused silica", [0, 0, 1], [1, 0, 0])
GROOVES = {"period": 0.8, "amplitude": 0.04}
SOUND = {"sound": "surface", "period": 6.4, "amplitude": 3e-4, "sound_effects": "ripple"}


def relative(actual, expected, tolerance):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=0)


def test_the_sidebands_of_a_grating_in_silica():
    result = solved(**LIGHT, **GROOVES, n_below=SILICA, wave2=SOUND)
    relative(result.reflectance.sel(order=-1, order2=[-1, 1]), [4.183e-8, 4.146e-8], 2e-4)


def frozen(motion, amplitude, phase):
    """The face z = h(x − u_x) + u_z, over a period of the sound that holds three grooves."""
    v = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    along, _, up = (amplitude * np.outer(motion, np.exp(1j * (v + np.radians(phase))))).real
    harmonics = np.fft.rfft(0.04 * np.sin(3 * v - 2 * np.pi * along / 0.8) + up)[1:9] / (32 * 0.04)
    return {"sin": (-harmonics.imag).tolist(), "cos": harmonics.real.tolist()}


@pytest.mark.parametrize(
    ("method", "polarization", "thickness"),
    [("rayleigh", "s", 0), ("chandezon", "p", 0), ("rayleigh", "p", 0.2), ("chandezon", "s", 0.2)],
)
def test_it_is_a_frozen_supercell(method, polarization, thickness):
    light = LIGHT | {"polarization": polarization, "tolerance": 1e-8}
    films = [{"n": 1.9, "thickness": thickness}] * bool(thickness)
    elastic = {"density": 7000, "young": 120, "poisson": 0.3}
    result = stmod.solve(
        **light | GROOVES,
        n_below=SILICA,
        layers=[each | {"elastic": elastic} for each in films],
        wave2=SOUND | {"period": 2.4, "amplitude": 1e-3, "phase": 40},
        method=method,
    )
    assert not result.status
    loads = [(fe.isotropic(**elastic), thickness)] * len(films)
    top, *lower = (frozen(each, 1e-3, 40) for each in fe.surface_wave(loads, GLASS, 2.4).faces)
    layers = [each | {"profile": face} for each, face in zip(films, lower, strict=True)]
    cell = solved(**light, period=2.4, amplitude=0.04, profile=top, layers=layers, n_below=1.457)
    for name in "rt":
        own = result[name]
        for order in (-4, -2, -1, 1):  # the orders that coincide in the supercell add
            added = own.where(3 * own.order + own.order2 == order).sum()
            relative(added, cell[name].sel(order=order), 2e-4)


@pytest.mark.parametrize("direction", [0, 50, 180])
def test_a_long_wave_shifts_the_grooves_as_a_whole(direction):
    """Then an order's phase changes by (k_in − k_out)·u. On this cut, u has a part along y."""
    angle = np.radians(direction)
    axes = np.array(
        [[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]]
    )
    along = np.array([np.cos(0.3), np.sin(0.3), 0])
    below = {"crystal": "Si", "cut": "Z", "along": along.tolist(), "n": 1.5}
    sound = SOUND | {"period": 5000, "direction": direction}
    result = solved(**LIGHT, **GROOVES, n_below=below, wave2=sound).sel(order=-1)
    heading = [np.cos(0.3 + angle), np.sin(0.3 + angle), 0]
    motion = 3e-4 * fe.surface_wave([], fe.cut("Si", [0, 0, 1], heading), 1).faces[0] @ axes
    k, g = 2 * np.pi / 0.633, 2 * np.pi / 0.8
    kx = k * np.sin(np.radians(25))
    lost = np.array([g, 0, -np.sqrt(k**2 - kx**2) - np.sqrt(k**2 - (kx - g) ** 2)])
    expected = 0.5j * np.array([lost @ motion.conj(), lost @ motion])
    relative(result.r.sel(order2=[-1, 1]) / result.r.sel(order2=0), expected, 1e-3)


def test_either_wave_may_be_the_sound():
    light = LIGHT | {"n_below": SILICA, "tolerance": 1e-7}
    sound = SOUND | {"sound_effects": "both", "period": 6.3}
    second = solved(**light | GROOVES, wave2=sound | {"direction": 30}).sel(
        order=-1, order2=[-1, 1]
    )
    first = solved(**light | sound, azimuth=-30, wave2=GROOVES | {"direction": -30})
    for name in ("reflectance", "transmittance"):
        relative(first[name].sel(order2=-1, order=[-1, 1]), second[name], 1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"profile": "triangle"}, "wave2: sound: profile has corners"),
        (
            {"layers": [{"n": 2, "thickness": 0.1, "eps_modulation": 0.1}]},
            "layer1: eps_modulation: a pattern inside a film rides on the surface wave",
        ),
    ],
)
def test_a_pattern_that_cannot_ride_is_refused(changes, message):
    with pytest.raises(StudyError, match=message):
        stmod.solve(**LIGHT | GROOVES | changes, n_below=SILICA, wave2=SOUND)

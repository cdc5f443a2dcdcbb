"""Crystals and sound in the drawing of a sample, in captions and in its description."""

import numpy as np
import pytest

import stmod
from stmod.analysis import describe
from stmod.study.model import parse_grid

from ..support import close
from .test_geometry import drawing, words

WAVE = {"sound": "surface", "period": "8 µm", "amplitude": "0.3 nm"}
NIOBATE = WAVE | {"n_below": {"crystal": "LiNbO3", "cut": "Y", "along": "Z"}}
CELL = {"n": {"crystal": "silica"}, "thickness": "2 mm", "sound": "shear", "strain": 1e-5}


def calcite(*euler):
    return {"principal": [1.658, 1.658, 1.486], "euler": list(euler)}


def bars(figure):
    return [line for line in figure.axes[0].lines if line.get_gid() == "optic axis"]


def test_the_optic_axis_is_drawn_at_its_true_angle():
    figure = drawing(amplitude=0, n_below=calcite(90, 30, 0))
    assert "optic axis 30° from z, at azimuth 0°" in words(figure)
    start, end = figure.axes[0].transData.transform(bars(figure)[0].get_xydata())
    close(np.degrees(np.arctan2(*(end - start))), 30, 1e-6)
    assert "optic axis along y" in words(drawing(amplitude=0, n_below=calcite(0, 90, 0)))


@pytest.mark.parametrize("principal", [[1.5, 1.6, 1.7], [1.5] * 3, [1.5, 1.5 + 0.1j, 1.7]])
def test_only_a_uniaxial_crystal_has_an_optic_axis(principal):
    figure = drawing(amplitude=0, n_below={"principal": principal, "euler": [10, 20, 30]})
    assert "n = principal [1.5, " in words(figure)
    assert "optic axis" not in words(figure)
    assert not bars(figure)


def test_silica_is_denser_under_a_trough_and_the_strain_fades_with_depth():
    (image,) = drawing(**WAVE, n_below={"crystal": "silica"}).axes[0].images
    shade = image.get_array()[..., 3]
    near = shade[len(shade) // 5]
    close(np.linspace(-1, 1, len(near))[near.argmax()] % 1, 0.75, 0.01)
    assert np.ptp(shade[-1]) < 0.1 * np.ptp(near)


def test_the_drawing_shows_only_the_effects_that_the_light_sees():
    both, ripple, strain = (
        drawing(**NIOBATE, sound_effects=each) for each in ("both", "ripple", "strain")
    )
    assert [len(each.axes[0].images) for each in (both, ripple, strain)] == [1, 0, 1]
    for phrase in ("LiNbO3 cut Y along Z", "optic axis along x", "3487.8 m/s", "power 34.3"):
        assert phrase in words(both)
    for phrase in ("interface: flat", "its strain alone", "the pattern travels"):
        assert phrase in words(strain)


def test_a_bulk_wave_is_shaded_and_described():
    figure = drawing(layers=[CELL], mod_frequency="200 MHz")
    assert "shear sound of strain 1e−05" in words(figure)
    assert any(type(each).__name__ == "QuadMesh" for each in figure.axes[0].collections)


def test_a_bulk_wave_is_not_taken_for_a_flat_sample():
    result = stmod.solve(wavelength=0.633, theta=[0, 1], layers=[CELL], period=20, tolerance=1e-5)
    assert "order +1" in words(result.stmod.plot())


def test_the_table_of_a_sample_has_what_is_swept_inside_a_tensor_and_the_sound():
    film = {"n": calcite(0, [10, 20], 0), "thickness": "10 nm"}
    grid = parse_grid(NIOBATE | {"wavelength": 0.633, "layers": [film]})
    _, layer, below = describe.Sample(describe.of_grid(grid)).rows()
    assert layer[1].endswith("euler [0, swept, 0] (euler2 = 10, 20°)")
    assert below[1].startswith("LiNbO3 cut Y along Z; surface wave of amplitude 0.3 nm; power")


def test_the_title_of_a_field_has_the_speed_of_sound():
    assert "v = 3487.77 m/s" in words(stmod.solve(wavelength=0.633, **NIOBATE).stmod.plot_field())


@pytest.mark.parametrize("quantity", ["psi_ps", "delta_sp"])
def test_the_off_diagonal_angles_are_drawn(quantity):
    light = {"wavelength": 0.633, "theta": [10, 20, 30, 40, 50], "polarization": ["s", "p"]}
    result = stmod.solve(**light, amplitude=0, n_below=calcite(30, 60, 0))
    (line,) = result.stmod.plot(quantity=quantity).axes[0].lines
    close(line.get_ydata(), result.stmod.ellipsometry()[quantity].sel(order=0), 0)

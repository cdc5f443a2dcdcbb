import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import stmod
from stmod.analysis import resonances
from stmod.analysis.export import export

from ..support import ROOT, close

SLAB = {"layers": [{"eps": 4, "eps_modulation": 0.5, "thickness": 0.3}], "eps_below": 1}


def labelled(axes, label):
    return [line for line in axes.lines if line.get_label() == label]


@pytest.fixture(scope="module")
def bands():
    return stmod.resonances(
        wavelength={"start": "1600 nm", "stop": "3500 nm"},
        kx=[0.1, 0.3, 0.45, 0.65],
        **SLAB | {"eps_below": 1.21},
    )


def test_a_band_diagram_has_bands_light_lines_and_the_q_of_bound_modes(bands):
    places, qualities = bands.stmod.plot().axes
    for label, index in (("light line above", 1), ("light line below", 1.1)):
        (line,) = labelled(places, label)
        close(line.get_xdata() * line.get_ydata(), 1000 * index, 1e-9)
    for mode in bands.mode.values:
        (line,) = labelled(places, f"mode {mode}")
        np.testing.assert_allclose(line.get_ydata(), 1000 * bands.resonant_wavelength[:, mode])
    on_top = [x for x in qualities.collections if x.get_offset_transform() != qualities.transData]
    assert sum(x.get_offsets()[:, 1].count() for x in on_top) == np.isinf(bands.quality).sum() > 0
    assert np.isfinite(qualities.get_ylim()).all()


def test_the_spectrum_at_one_kx_is_that_of_its_angles_and_ends_at_the_light_line(bands):
    spectrum = resonances.spectrum(bands.sel(kx=0.45))
    close(spectrum.kx.sel(order=0), 0.45, 1e-12)
    assert spectrum.omega.min() > 0.45
    assert resonances.spectrum(bands.sel(kx=0.65)) is None
    assert "no spectrum" in bands.sel(kx=0.65).stmod.plot().axes[1].texts[0].get_text()


def test_a_bound_state_is_described_and_has_a_field_that_decays(tmp_path):
    found = stmod.resonances(omega={"start": 0.6, "stop": 0.7}, dark=True, **SLAB)
    assert "0.641796 gc, with Q = ∞. It is dark." in " ".join(resonances.describe(found))
    assert "Q = inf" not in found.stmod.plot().axes[1].get_title()
    with pytest.raises(stmod.StudyError, match="select one mode of one point first, by mode"):
        found.stmod.fields()
    bound = found.isel(mode=int(found.quality.argmax("mode")))
    field = abs(bound.stmod.fields(z=[1, 1.5]).E).max(("component", "time", "x"))
    close(field[1] / field[0], np.exp(-np.pi * np.sqrt(1 - 0.6417959968**2)), 1e-5)
    assert "largest" in bound.stmod.plot_field().axes[1].get_ylabel()
    bound.stmod.animate_field(tmp_path / "mode.gif", frames=3, x=[0, 0.2], z=[-0.1, 0])
    with Image.open(tmp_path / "mode.gif") as animation:
        assert animation.n_frames == 3


def test_the_table_of_a_search_has_one_row_for_each_mode_and_point(bands, tmp_path):
    assert len(bands.to_dataframe()) == bands.quality.size
    shutil.unpack_archive(ROOT / "tests/data/project-3.zip", tmp_path)
    old = stmod.open_results(tmp_path / "results/film/resonances.zarr")  # which has `field_sketch`
    export(old, tmp_path / "modes.csv")
    close(pd.read_csv(tmp_path / "modes.csv").quality / old.quality.values.ravel(), 1, 1e-14)

import numpy as np
import pytest
from matplotlib.collections import QuadMesh

import stmod

from ..support import close

POINT = {"omega": 1.3, "amplitude": 0.01, "cutoff": 4}
THETA, OMEGA = np.linspace(-40, 40, 9), np.linspace(1.1, 1.5, 6)


def drawn(result, **options):
    figure = result.stmod.plot(**options)
    figure.canvas.draw()
    return [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]


def test_one_axis_gives_lines():
    result = stmod.solve(**POINT, theta=THETA, polarization=["s", "p"])
    panels = drawn(result)
    assert len(panels) == 6
    close([line.get_ydata() for line in panels[5].lines], result.reflectance.sel(order=1).T, 0)
    assert panels[5].get_xlabel() == "angle of incidence θ (°)"


def test_two_axes_give_maps_and_more_give_slices():
    result = stmod.solve(
        **POINT | {"omega": OMEGA, "cutoff": [4, 2]}, theta=THETA, mod_frequency=[0, 0.1, 0.2]
    )
    panels = drawn(result)
    (mesh,) = panels[6].collections
    assert isinstance(mesh, QuadMesh)
    close(mesh.get_array(), result.transmittance.sel(order=-1, mod_frequency=0.2, cutoff=4).T, 0)
    assert panels[6].get_title() == "order −1, Ω = 0.2 gc"


def test_flagged_points_are_marked():
    result = stmod.solve(
        **POINT | {"amplitude": [0.01, 0.02, 0.09], "cutoff": 12}, method="rayleigh"
    )
    assert drawn(result)[0].lines[-1].get_xdata().tolist() == [90]


def test_the_papers_style_fits_parabolas_and_marks_anomalies():
    common = {
        "omega": 0.8,
        "mod_frequency": [0, 0.2],
        "cutoff": 3,
        "method": ["surface_current", "thin_sheet"],
    }
    moving = drawn(stmod.solve(**common, amplitude=np.linspace(0, 1e-3, 9)), style="paper")[1]
    assert "7.896 × 10⁻⁶" in moving.texts[0].get_text()  # |t₊₁|² at 1 nm in the reference values
    static = drawn(stmod.solve(**common, amplitude=1e-3, theta=THETA), style="paper")[0]
    places = [line.get_xdata()[0] for line in static.lines if line.get_label() == "Wood anomaly"]
    close(places, np.degrees(np.arcsin([-0.25, 0.25])), 1e-8)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    "extra",
    [
        {},
        {"theta": [5], "cutoff": 0},
        {"polarization": ["s", "p"]},
        {"amplitude": np.geomspace(1e-4, 1e-2, 7), "eps_below": "pec"},
        {"amplitude": 0, "theta": THETA, "omega": OMEGA[::-1]},
        {"eps_below": [2 + 1j, -5 + 1j], "azimuth": THETA},
        {"eps_below": [{"name": r"$\broken{$", "drude": {"plasma": 5, "damping": 0.1}}, 2]},
        {"theta": THETA, "azimuth": 30, "method": "thin_sheet"},
        {"cutoff": range(1, 7), "theta": THETA},
    ],
)
def test_any_study_gets_a_labelled_figure(extra, log):
    assert drawn(stmod.solve(**POINT | extra), log=log)[-1].get_xlabel()


def test_a_misspelt_option_is_refused():
    with pytest.raises(stmod.StudyError, match="did you mean quantity"):
        stmod.solve(**POINT).stmod.plot(quantiy="t")

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import stmod
from stmod.analysis.figures import outlines
from stmod.study.model import parse_grid

from ..support import close

LIGHT = {"omega": 0.8, "theta": 10, "cutoff": 6}


def test_outlines_follow_the_phase_of_a_pattern():
    layers = [
        {"eps": 1, "thickness": 0.2, "ridge_eps": 4, "fill": 0.2, "ridge_phase": 90},
        {"eps": 2, "thickness": 0.2, "eps_modulation": 0.1, "eps_phase": -90},
    ]
    stack = outlines.point_of(parse_grid(LIGHT | {"layers": layers})).stack
    ridge, wave = (layer.pattern for layer in stack.layers)
    period = np.array([0.0, 1.0])
    close(outlines.marks(ridge, period), [0.65, 0.85], 1e-12)
    close(outlines.marks(wave, period), [0.5], 1e-12)
    assert outlines.in_ridge(ridge, np.array([0.25, 0.75])).tolist() == [False, True]


def test_joined_sweeps_over_profiles_are_drawn_with_their_own_corners():
    parts = [["sine", "triangle"], [{"shape": "rectangle", "fill": 0.3}]]
    results = [stmod.solve(**LIGHT, amplitude=0.1, profile=each) for each in parts]
    joined = xr.concat(results, "profile", data_vars="minimal", coords="different", compat="equals")
    ticks = joined.stmod.plot().axes[-1].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["sine", "triangle", "rectangle"]
    x, z = joined.sel(profile="rectangle").stmod.plot_geometry().axes[0].lines[0].get_data()
    close(x[1:][np.abs(np.diff(z)) > 0.1], [-0.85, -0.15, 0.15, 0.85], 1e-8)
    plt.close("all")

import numpy as np
import pytest
from PIL import Image

import stmod

from ..support import close

POINT = {"theta": 17, "omega": 0.83, "mod_frequency": 0.23}
C = 0.299792458  # µm/fs


@pytest.mark.parametrize("polarization", ["s", "p"])
@pytest.mark.parametrize(
    "extra",
    [
        {"amplitude": 0.02, "method": "rayleigh"},
        {"amplitude": 0.02, "mod_frequency": 0.415, "eps_below": -11.7 + 1.26j},  # ω₋₂ = 0
        {"amplitude": 0.5},
        {"amplitude": 0.2, "azimuth": 40, "eps_above": 1.5},
        {"amplitude": 0.3, "eps_below": "pec"},
        {"amplitude": 0.2, "eps_below": -11.7 + 1.26j, "mod_frequency": 0},
        {"amplitude": 0.01, "mod_frequency": 1.7},
        {"amplitude": 0},
    ],
)
def test_fields_obey_the_jump_conditions_of_the_moving_interface(polarization, extra):
    point = POINT | {"polarization": polarization} | extra
    x, time = np.linspace(-0.4, 0.9, 11), 1.7
    u = 2 * np.pi * (x - point["mod_frequency"] * C * time)
    height, slope = point["amplitude"] * np.sin(u), 2 * np.pi * point["amplitude"] * np.cos(u)
    fields = (
        stmod.solve(**point)
        .stmod.fields(x, np.r_[height + 1e-11, height - 1e-11], time)
        .isel(time=0)
    )
    close(fields.interface, height, 1e-14)
    e, h = (
        fields[name].values.reshape(3, 11, 2, 11).diagonal(axis1=1, axis2=3).transpose(1, 2, 0)
        for name in "EH"
    )
    normal = np.stack([-slope, 0 * x, 1 + 0 * x], axis=1)
    velocity = np.outer(-point["mod_frequency"] * slope, [0, 0, 1])

    assert abs(e[0]).max() > 0.05
    close(np.cross(normal, e[0] - e[1] + np.cross(velocity, h[0] - h[1])), 0, 1e-7)
    close((normal * (h[0] - h[1])).sum(axis=1), 0, 1e-7)
    eps = point.get("eps_below", 2.25)
    # With loss, D is ε·E only for orders of one sign of frequency.
    if eps != "pec" and not (np.iscomplex(eps) and point["mod_frequency"]):
        d = point.get("eps_above", 1) * e[0] - eps * e[1]
        close(np.cross(normal, h[0] - h[1] - np.cross(velocity, d)), 0, 1e-7)
        close((normal * d).sum(axis=1), 0, 1e-7)


def test_fields_inside_deep_grooves_obey_faradays_law():
    step = 1e-4 * np.array([-1, 0, 1])
    result = stmod.solve(**POINT, amplitude=0.5, polarization="p")
    for x, z in ((0.75, -0.2), (0.25, 0.1)):
        fields = result.stmod.fields(x + step, z + step, step)
        ex, ez, hy = (
            fields.E.sel(component="x"),
            fields.E.sel(component="z"),
            fields.H.sel(component="y"),
        )
        curl = ex.differentiate("z") - ez.differentiate("x")
        close(curl[1, 1, 1], -hy.differentiate("time")[1, 1, 1] / C, 1e-5)


@pytest.mark.parametrize("amplitude", [0.02, 0.3])
def test_the_field_beyond_the_grooves_is_the_sum_of_the_stored_orders(amplitude):
    result = stmod.solve(**POINT, amplitude=amplitude, period=0.8)
    x, z, time = 0.3, -4.0, 2.0
    kz = np.sqrt(2.25 * result.frequency**2 - result.kx**2 + 0j)
    phase = 2 * np.pi / 0.8 * (result.kx * x - kz * z - result.frequency * C * time)
    close(
        result.stmod.fields(x, z, time).E.sel(component="y").item(),
        (result.t * np.exp(1j * phase)).sum(),
        1e-8,
    )


@pytest.mark.parametrize(
    "extra", [{"method": "rayleigh", "amplitude": 0.1}, {"method": "thin_sheet", "amplitude": 0.01}]
)
def test_grooves_are_masked_where_the_expansion_does_not_hold(extra):
    z = extra["amplitude"] * np.array([-1.1, -0.9, 0.9, 1.1])
    fields = stmod.solve(**POINT, **extra, cutoff=8).stmod.fields(z=z)
    assert fields.E.isnull().all(["component", "time", "x"]).values.tolist() == [
        False,
        True,
        True,
        False,
    ]


def test_a_point_of_a_sweep_brings_its_material_and_profile():
    common = {"wavelength": 0.7, "amplitude": 0.01, "profile": {"sin": [1, 0.2]}}
    table = {"table": [[0.5, 1, 2], [0.9, 0.2, 5]]}
    sweep = stmod.solve(**common, theta=[0, 10], eps_below=[2.25, table])
    with pytest.raises(stmod.StudyError, match="select one point"):
        sweep.stmod.fields()
    picked = sweep.sel(theta=10, eps_below="table").stmod.fields(0.1, [-0.02, 0.2])
    close(
        picked.E,
        stmod.solve(**common, theta=10, n_below=0.6 + 3.5j).stmod.fields(0.1, [-0.02, 0.2]).E,
        1e-9,
    )


def test_picture_and_animation(tmp_path):
    result = stmod.solve(**POINT, amplitude=0.1)
    (line,) = result.stmod.plot_field("E").axes[0].lines
    close(line.get_ydata(), 0.1 * np.sin(2 * np.pi * line.get_xdata()), 1e-12)
    result.stmod.animate_field(tmp_path / "wave.gif", frames=4, z=np.linspace(-1, 1, 30))
    with Image.open(tmp_path / "wave.gif") as animation:
        assert animation.n_frames == 4

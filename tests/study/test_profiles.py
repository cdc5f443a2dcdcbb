import numpy as np
import pytest

import stmod

from ..support import close, same_physics

POINT = {"theta": 12, "omega": 1.2, "mod_frequency": 0.31, "cutoff": 12}


def heights(u):
    return np.sin(u) + 0.3 * np.sin(2 * u) + 0.2 * np.cos(2 * u)


def by_harmonics():
    half_depth = np.ptp(heights(np.linspace(0, 2 * np.pi, 400_001))) / 2
    return stmod.solve(
        **POINT, amplitude=0.015 / half_depth, profile={"sin": [1, 0.3], "cos": [0, 0.2]}
    )


def test_a_second_harmonic_alone_is_a_sine_of_half_the_period():
    common = {"theta": 12, "wavelength": 0.4, "amplitude": 0.01, "polarization": ["s", "p"]}
    doubled = stmod.solve(**common, profile={"sin": [0, 1]}, mod_frequency="20 THz")
    halved = stmod.solve(**common, period=0.5, mod_frequency="40 THz")
    close(doubled.t.sel(order=[-2, 0, 2]), halved.t.sel(order=[-1, 0, 1]), 1e-9)
    close(doubled.t.sel(order=[-1, 1]), 0, 1e-15)


@pytest.mark.parametrize("closed", [False, True])
def test_sampled_heights_are_scaled_to_the_amplitude(closed):
    samples = 7 + 40 * heights(np.linspace(0, 2 * np.pi, 24, endpoint=closed))
    result = stmod.solve(**POINT, amplitude=0.015, profile=samples)
    same_physics(result, by_harmonics(), 1e-9)
    assert result.attrs["profile_misfit"] < 1e-12


def test_a_file_with_uneven_descending_rows(tmp_path):
    x = np.sort(np.random.default_rng(0).uniform(0, 1000, 80))[::-1]
    rows = [f"{at:.10f};{20 * heights(2 * np.pi * at / 1000):.10f}".replace(".", ",") for at in x]
    (tmp_path / "scan.txt").write_text("\r\n".join(["AFM scan", "x (nm);z (nm)", *rows]), "utf-16")
    profile = {"samples": str(tmp_path / "scan.txt")}
    same_physics(stmod.solve(**POINT, amplitude=0.015, profile=profile), by_harmonics(), 1e-9)
    with pytest.raises(stmod.StudyError, match="but period is 2 µm"):
        stmod.solve(**POINT, amplitude=0.015, profile=profile, period=2)


def test_corners_are_rounded_with_a_warning_and_steps_are_refused():
    u = np.linspace(0, 1, 200, endpoint=False)
    with pytest.warns(stmod.StudyWarning, match="corners and noise are rounded"):
        triangle = stmod.solve(**POINT, amplitude=0.005, profile=abs(u - 0.5))
    assert 0.01 < triangle.attrs["profile_misfit"] < 0.05
    with pytest.raises(stmod.StudyError, match="Only smooth profiles"):
        stmod.solve(**POINT, amplitude=0.005, profile=1.0 * (u < 0.5))


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ("square", "is not sine"),
        ({"sin": [0], "cos": []}, "every harmonic is zero"),
        ({"sin": [1] * 65}, "limit of 64"),
        ({"sine": [1]}, "did you mean sin"),
        ({"sin": [1, "nan"]}, "not a finite"),
        ([1, 2], "needs from 4"),
        ([1, 1, 1, 1], "all equal"),
        ({"samples": [0, 1, 0, -1], "harmonics": 9}, "harmonics must be from 1 to 1"),
    ],
)
def test_bad_profiles(profile, message):
    with pytest.raises(stmod.StudyError, match=f"profile: .*{message}"):
        stmod.solve(**POINT, amplitude=0.01, profile=profile)

"""Ridges and profiles of straight segments. The two share only their coordinate."""

import numpy as np
import pytest

import stmod
from stmod import Status

from ..support import close, first_orders, photons_out, same_physics, solved

GOLD = -11.7 + 1.26j
LIGHT = {"theta": 17, "omega": 1.13, "polarization": ["s", "p"]}
MOVING = LIGHT | {"mod_frequency": 0.3}
RIDGES = {"eps": 1, "ridge_eps": 2.25, "fill": 0.4, "thickness": 0.4}
BLAZE = {"amplitude": 0.2, "profile": {"shape": "blazed", "apex": 0.75}}
RECTANGLE = {"amplitude": 0.2, "profile": {"shape": "rectangle", "fill": 0.4}}
POWER = ("reflectance", "transmittance")


@pytest.mark.parametrize("azimuth", [0, 30])
def test_steep_walls_tend_to_ridges(azimuth):
    light = MOVING | {"azimuth": azimuth, "cutoff": 28}
    ridges = solved(**light, layers=[RIDGES])
    near, nearer = (
        first_orders(
            stmod.solve(
                **light,
                amplitude=0.2,
                profile={"shape": "trapezoid", "fill": 0.4, "top": 0.4 - lean},
            )
        )
        for lean in (2e-3, 1e-3)
    )
    for name in POWER:
        close(2 * nearer[name] - near[name], first_orders(ridges)[name], 2e-5)
    assert abs(nearer.transmittance - ridges.transmittance).max() > 5e-5


def test_a_rectangle_is_ridges_referred_to_its_mean_plane():
    face, ridges = (
        solved(**MOVING, **RECTANGLE, cutoff=24),
        solved(**MOVING, layers=[RIDGES], cutoff=24),
    )
    same_physics(face, ridges, 1e-12, POWER)
    crest, kz = 2 * np.pi * 0.24, 1.13 * np.cos(np.radians(17))
    close(face.r.sel(order=0), ridges.r.sel(order=0) * np.exp(-2j * kz * crest), 1e-12)


def test_a_coated_rectangle_shares_out_its_losses_as_leaning_walls_do():
    stack = LIGHT | {"amplitude": 0.05, "eps_below": 3 + 1j, "cutoff": 32}
    stack["layers"] = [{"eps": 4 + 0.5j, "thickness": 0.03}, {"eps": 2 + 0.2j, "thickness": 0.15}]
    upright = stmod.solve(**stack, profile={"shape": "rectangle", "fill": 0.4})
    leaning = stmod.solve(**stack, profile={"shape": "trapezoid", "fill": 0.4, "top": 0.3999})
    close(upright.r.sel(order=[-1, 0]), leaning.r.sel(order=[-1, 0]), 1e-4)
    close(upright.layer_absorptance, leaning.layer_absorptance, 1e-4)
    assert (upright.layer_absorptance > 0.01).all()


def test_fine_ridges_are_a_uniaxial_film():
    """At normal incidence s sees the mean of ε, and p that of 1/ε."""
    light = {"wavelength": "1 mm", "polarization": ["s", "p"], "tolerance": 1e-7}
    result = solved(**light, layers=[RIDGES | {"thickness": 200}])
    for polarization, eps in (("s", 1.5), ("p", 1 / (0.6 + 0.4 / 2.25))):
        film = solved(**light, layers=[{"eps": eps, "thickness": 200}])
        close(*(each.r.sel(order=0, polarization=polarization) for each in (result, film)), 1e-4)


@pytest.mark.parametrize(("fill", "eps"), [(0, 1), (1, 2.25)])
def test_ridges_that_fill_nothing_or_all_are_a_film(fill, eps):
    ridges = solved(**MOVING, layers=[RIDGES | {"fill": fill}], eps_below=4)
    same_physics(
        ridges, solved(**MOVING, layers=[{"eps": eps, "thickness": 0.4}], eps_below=4), 1e-9, POWER
    )


def test_shifting_the_ridges_turns_the_phase_of_each_order():
    light = MOVING | {"omega": 1.5, "cutoff": 22}
    still, moved = (solved(**light, layers=[RIDGES | {"ridge_phase": at}]) for at in (0, 50))
    turned = first_orders(still).t * np.exp(1j * np.radians(50) * first_orders(still).order)
    close(first_orders(moved).t, turned, 1e-10)


@pytest.mark.parametrize(
    "sample",
    [
        BLAZE | {"eps_below": "pec"},
        BLAZE | {"layers": [{"eps": 4, "thickness": 0.1}]},
        BLAZE | {"layers": [{"eps": 4, "thickness": 0.4, "amplitude": 0}]},
        {"layers": [RIDGES, RIDGES | {"ridge_phase": 60, "fill": 0.7}], "eps_below": "pec"},
        {"layers": [RIDGES, {"eps": 3, "thickness": 0.3, "eps_modulation": 0.3}]},
    ],
)
def test_reciprocity_and_the_photon_invariant(sample):
    back = -np.degrees(np.arcsin(np.sin(np.radians(17)) - 1 / 1.13))
    result = solved(**LIGHT | {"theta": [17, back]}, **sample, tolerance=1e-4)
    there, again = result.reflectance.sel(order=-1).transpose("theta", ...)
    close(there, again, 2 * result.error_estimate.max())
    moving = stmod.solve(**MOVING | {"polarization": "p"}, **sample, azimuth=25, cutoff=22)
    close(photons_out(moving), 1, 1e-4)


def test_a_right_angled_blaze_on_a_conductor_sends_all_p_light_back():
    """Maréchal and Stroke: in Littrow a standing wave fits both facets exactly."""
    wavelength, profile = 2 * np.sin(np.radians(25)), {"shape": "blazed", "blaze_angle": 25}
    mirror = {"wavelength": wavelength, "eps_below": "pec", "polarization": "p", "profile": profile}
    result = solved(**mirror, theta=[25, -25], tolerance=1e-6)
    close(result.reflectance.sel(order=[-1, 1]).max(), 1, 1e-8)


def test_a_wall_that_has_to_be_tilted_says_so():
    saw = LIGHT | {"amplitude": 0.1, "profile": {"shape": "blazed", "apex": 1}}
    tight, loose = stmod.solve(**saw, tolerance=2e-5), solved(**saw, tolerance=1e-3)
    assert (tight.status & Status.SHAPE_DIFFERS).all()
    near, nearer = (
        first_orders(stmod.solve(**saw | {"profile": {"shape": "blazed", "apex": apex}}, cutoff=30))
        for apex in (0.998, 0.999)
    )
    limit = 2 * nearer.transmittance - near.transmittance
    assert (abs(first_orders(loose).transmittance - limit) <= loose.error_estimate).all()


def test_samples_of_a_step_are_solved_as_one_or_say_that_they_are_not():
    point = {
        "wavelength": 1.064,
        "theta": 32.14,
        "amplitude": 0.7,
        "n_below": 1.45,
        "tolerance": 1e-3,
    }
    samples = [1] * 128 + [0] * 128
    close(
        solved(**point, profile={"samples": samples}).transmittance.sel(order=-1), 0.8600785, 1e-5
    )
    with pytest.warns(stmod.StudyWarning):
        rounded = stmod.solve(
            **point | {"amplitude": 0.05}, profile={"samples": samples, "harmonics": 3}
        )
    exact = solved(**point | {"amplitude": 0.05}, profile={"samples": samples})
    assert rounded.status == Status.SHAPE_DIFFERS
    assert abs(rounded.transmittance - exact.transmittance).max() <= rounded.error_estimate


def test_metal_corners_end_with_their_best_value_and_name_a_tolerance():
    point = LIGHT | BLAZE | {"polarization": "p", "eps_below": -56.16 + 21.03j}
    with pytest.warns(stmod.StudyWarning, match="tolerance") as caught:
        result = stmod.solve(**point, tolerance=1e-9)
    assert result.status == Status.NOT_CONVERGED
    close(result.reflectance.sel(order=-1), 0.83563105989, 1e-6)
    solved(**point, tolerance=float(str(caught[0].message).split("tolerance: ")[1].split()[0]))


def test_a_corner_with_no_solution_does_not_converge():
    ridges = RIDGES | {"ridge_eps": -2 + 1e-4j}
    with pytest.warns(stmod.StudyWarning):
        result = stmod.solve(**LIGHT | {"polarization": "p"}, layers=[ridges], tolerance=1e-3)
    assert result.status & Status.NOT_CONVERGED


def test_metal_ridges_move_slowly_without_doubt_and_fast_with_a_flag():
    ridges = RIDGES | {"ridge_eps": GOLD, "thickness": 0.1}
    result = stmod.solve(
        theta=17, omega=1.13, mod_frequency=[0, 1e-6, 0.3], layers=[ridges], cutoff=24
    )
    assert result.status.values.tolist() == [0, 0, Status.DISPERSION_IN_MOTION]
    same_physics(result.isel(mod_frequency=0), result.isel(mod_frequency=1), 1e-5, POWER)


def test_the_estimate_of_moving_ridges_includes_their_one_eps_for_all_orders():
    ridges = RIDGES | {"ridge_eps": {"drude": {"plasma": 5, "damping": 0.1}}, "thickness": 0.1}
    sample = {"theta": 17, "omega": 1.13, "mod_frequency": 1e-6, "layers": [ridges]}
    result = stmod.solve(**sample, tolerance=[1e-5, 1e-8])
    assert result.status.values.tolist() == [0, Status.DISPERSION_IN_MOTION]
    assert 1e-8 < result.error_estimate[1] < 1e-5


def test_moving_corners_on_a_dispersive_metal_are_not_covered():
    metal = {"drude": {"plasma": 7, "damping": 0.05}}
    assert (stmod.solve(**MOVING, **BLAZE, eps_below=metal).status == Status.NOT_COVERED).all()


@pytest.mark.parametrize("sample", [BLAZE, RECTANGLE, {"layers": [RIDGES]}])
def test_the_matrices_have_solves_column(sample):
    point = MOVING | sample | {"cutoff": 24}
    column = stmod.scattering_matrices(**point).sel(incident_order=0, order=[-1, 0])
    close(column.reflection, stmod.solve(**point).r.sel(order=[-1, 0]), 1e-10)


@pytest.mark.parametrize("polarization", ["s", "p"])
@pytest.mark.parametrize(
    ("sample", "tolerance"),
    [
        (BLAZE, 2e-3),
        (RECTANGLE | {"azimuth": 30}, 2e-3),
        (
            {"amplitude": 0.01, "layers": [{"eps": 3, "thickness": 0.3, "eps_modulation": 0.5}]},
            1e-6,
        ),
    ],
)
def test_fields_carry_the_far_field_and_obey_faradays_law(sample, tolerance, polarization):
    result = stmod.solve(**LIGHT | {"polarization": polarization}, **sample, tolerance=1e-5)
    ky = 1.13 * np.sin(np.radians(17)) * np.sin(np.radians(sample.get("azimuth", 0)))
    step, omega, x = 1e-4, 2 * np.pi * 1.13, np.array([0.1, 0.45, 0.9])
    nearby = step * np.array([-1, 0, 1])
    fields = result.stmod.fields(
        np.ravel(x[:, None] + nearby), np.ravel(np.array([[-0.07], [0.11]]) + nearby)
    )
    e, h = (fields[name].values.reshape(3, 3, 3, 2, 3) for name in "EH")
    along, up = (
        (e[:, :, 2, :, 1] - e[:, :, 0, :, 1]) / (2 * step),
        (e[:, :, 1, :, 2] - e[:, :, 1, :, 0]) / (2 * step),
    )
    across = 2j * np.pi * ky * e[:, :, 1, :, 1]
    curl = np.array([across[2] - up[1], up[0] - along[2], along[1] - across[0]])
    close(curl / (1j * omega), h[:, :, 1, :, 1], 10 * tolerance)

    x = np.arange(16) / 16
    far = result.stmod.fields(x, -3).isel(time=0, z=0)
    flow = np.cross(far.E, far.H.conj(), axis=0)[2].real.mean() / np.cos(np.radians(17))
    close(-flow, result.total_transmittance, tolerance)


@pytest.mark.parametrize("polarization", ["s", "p"])
def test_the_field_along_a_blazed_face_does_not_jump(polarization):
    result = stmod.solve(**LIGHT | {"polarization": polarization}, **BLAZE, tolerance=1e-5)
    x = np.array([0.2, 0.5, 0.85])
    height = np.interp(x, [0, 0.75, 1], [-0.2, 0.2, -0.2])
    fields = result.stmod.fields(x, np.ravel([height + 1e-9, height - 1e-9]))
    close(fields.interface.squeeze(), height, 1e-12)
    along_y = fields["E" if polarization == "s" else "H"].sel(component="y").values.reshape(3, 2, 3)
    close(np.diagonal(along_y[:, 0]), np.diagonal(along_y[:, 1]), 1e-5)

"""Ridges and ribbons that ride on a surface wave."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stmod
from stmod import Status, StudyError
from stmod.physics.sidebands.riding import Riding

from .. import finite_elements as fe

pytestmark = pytest.mark.filterwarnings("ignore::stmod.StudyWarning")

SILICA = {"crystal": "fused silica", "n": 1.457}
GLASS = fe.cut("fused silica", [0, 0, 1], [1, 0, 0])
LIGHT = {"wavelength": 0.633, "theta": 25, "period": 0.8, "n_below": SILICA}
SIZE = 1e-5  # µm
SOUND = {"sound": "surface", "period": 6.3, "amplitude": SIZE, "sound_effects": "ripple"}
RIDGES = {"eps": 1, "ridge_eps": 4, "fill": 0.4, "thickness": 0.15, "ridge_phase": 30}
ELASTIC = {"density": 3000, "young": 40, "poisson": 0.3}
RIBBONS = {"sheet": "(2+3j) mS", "sheet_fill": 0.6, "sheet_phase": 30}
NIOBATE = {"crystal": "LiNbO3", "cut": "128Y"}
PATTERNS = {
    "ridges": {"layers": [RIDGES]},
    "metal": {"layers": [RIDGES | {"ridge_eps": -11 + 1.2j, "thickness": 0.04}]},
    "crystal": {"layers": [RIDGES | {"ridge_eps": {"principal": [4, 5, 3], "euler": [20, 90, 0]}}]},
    "ribbons": RIBBONS,
    "both": {"layers": [{"n": 1.7, "thickness": 0.1} | RIBBONS, RIDGES]},
}


def near(actual, expected, tolerance):
    """To within a share of the largest value."""
    allowed = tolerance * np.abs(expected).max()
    assert allowed > 0
    np.testing.assert_allclose(actual, expected, rtol=0, atol=float(allowed), equal_nan=False)


def riding(sound=(), cutoff=20, **sample):
    return stmod.solve(**LIGHT | sample, wave2=SOUND | {"cutoff": 2} | dict(sound), cutoff=cutoff)


def sidebands(result, name="r", order=(-1, 0)):
    return result[name].sel(order=list(order), order2=[-1, 1]).transpose("order", "order2").values


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize(("polarization", "direction"), [("s", 0), ("p", 180), ("p", 50)])
def test_a_long_wave_moves_the_pattern_as_a_whole(pattern, polarization, direction):
    """Then an order's phase changes by (k_in − k_out)·u, and nothing else does."""
    sound = {"period": 1e5, "direction": direction}
    result = riding(sound, **PATTERNS[pattern], polarization=polarization)
    along, _, up = SIZE * fe.surface_wave([], GLASS, 1).faces[0]
    motion = np.array([along * np.cos(np.radians(direction)), up])
    k, g, orders = 2 * np.pi / 0.633, 2 * np.pi / 0.8, np.array([-1, 0])
    kx = k * np.sin(np.radians(25)) + orders * g
    for name, kz in ("r", np.sqrt(k**2 - kx**2)), ("t", -np.sqrt((1.457 * k) ** 2 - kx**2)):
        lost = np.column_stack([-orders * g, -k * np.cos(np.radians(25)) - kz])
        phases = 0.5j * np.column_stack([lost @ motion.conj(), lost @ motion])
        at_rest = result[name].sel(order=orders, order2=0).values[:, None]
        near(sidebands(result, name), phases * at_rest, 1e-3)


def moved(fill, phase, lag, cells=1, cell=0):
    """The fill and the phase of a strip in a supercell, whose edges move by Re(lag·exp(iw))."""
    edges = (2 * np.pi * cell - np.radians(phase) + np.pi * fill * np.array([-1, 1])) / cells
    edges += (lag * np.exp(1j * edges)).real * 2 * np.pi / (0.8 * cells)
    return np.ptp(edges) / (2 * np.pi), -np.degrees(edges.mean())


def added(result, name, cells, orders):
    """The first sidebands, with those added that coincide when the sound is frozen."""
    own = result[name].sel(order2=[-1, 1])
    return [own.where(cells * own.order + own.order2 == each).sum().item() for each in orders]


@pytest.fixture
def level(monkeypatch):
    """A wave that only moves sideways, since no sample at rest has ridges on a ripple."""
    rise = Riding._rise
    monkeypatch.setattr(Riding, "_rise", lambda *given: 0 * rise(*given))


@pytest.mark.parametrize(("polarization", "azimuth"), [("s", 0), ("p", 0), ("p", 30)])
def test_walls_that_move_and_lean_are_a_frozen_supercell(level, polarization, azimuth):
    light = {"polarization": polarization, "azimuth": azimuth}
    result = riding({"period": 1.6}, layers=[RIDGES | {"elastic": ELASTIC}], **light)
    top, bottom = SIZE * fe.surface_wave([(fe.isotropic(**ELASTIC), 0.15)], GLASS, 1.6).faces[:, 0]
    assert abs(top / bottom - 1) > 0.5

    def supercell(scale):
        layers = []
        for depth in (np.arange(6) + 0.5) / 6:
            lag = scale * (top + depth * (bottom - top))
            shapes = (moved(0.4, 30, lag, 2, cell) for cell in (0, 1))
            ridges = [{"eps": 4, "fill": fill, "phase": phase} for fill, phase in shapes]
            layers.append({"eps": 1, "thickness": 0.025, "ridges": ridges})
        return stmod.solve(**LIGHT | light | {"period": 1.6}, layers=layers, cutoff=60)

    more, less = supercell(100), supercell(-100)
    for name in "rt":
        expected = (more[name] - less[name]).sel(order=[-3, -1, 1]) / 200
        near(added(result, name, 2, [-3, -1, 1]), expected, 2e-2)


@pytest.mark.parametrize(("polarization", "azimuth"), [("s", 0), ("p", 0), ("s", 30)])
def test_a_wave_with_the_period_of_ribbons_changes_their_width_and_place(
    level, polarization, azimuth
):
    light = {"polarization": polarization, "azimuth": azimuth}
    result = riding({"period": 0.8}, 30, **RIBBONS | light, orders=4)
    lag = SIZE * fe.surface_wave([], GLASS, 0.8).faces[0, 0]
    more, less = (
        stmod.solve(**LIGHT | light, sheet=RIBBONS["sheet"], sheet_fill=x, sheet_phase=y, cutoff=30)
        for x, y in (moved(0.6, 30, lag), moved(0.6, 30, -lag))
    )
    for name in "rt":
        expected = (more[name] - less[name]).sel(order=[-1, 0]) / 2
        near(added(result, name, 1, [-1, 0]), expected, 2e-3)


def test_faces_that_rise_are_thin_layers_with_index_waves(monkeypatch):
    """For s light a face that rises by a adds (ε_below − ε_above)·a, in the ridges and beside."""
    shift = Riding._shift
    monkeypatch.setattr(Riding, "_shift", lambda *given: 0 * shift(*given))
    result, thin = riding({"period": 1.9}, layers=[RIDGES]), 1e-5
    steps = [(0, 3), (1.457**2 - 1, 1.457**2 - 4)]
    top, bottom = (
        RIDGES
        | {"thickness": thin}
        | {"wave2": {"eps_modulation": 0.01 * grooves, "ridge_modulation": 0.01 * ridges}}
        for grooves, ridges in steps
    )
    wave = {"period": 1.9, "cutoff": 1}
    expected = stmod.solve(**LIGHT, layers=[top, RIDGES, bottom], wave2=wave, cutoff=20)
    for name in "rt":
        near(sidebands(result, name), sidebands(expected, name) * SIZE / (0.01 * thin), 2e-3)


@pytest.mark.parametrize("polarization", "sp")
@pytest.mark.parametrize("direction", [0, 60])
def test_ridges_with_no_contrast_are_a_film_on_the_wave(polarization, direction):
    film = {"eps": 4, "thickness": 0.15, "elastic": ELASTIC}
    sample = {"sound": {"period": 1.9, "direction": direction}, "polarization": polarization}
    result = riding(**sample, layers=[film | {"ridge_eps": 4, "fill": 0.4}], cutoff=12)
    expected = riding(**sample, layers=[film])
    for name in ["r", "t"] + ["r_cross"] * bool(direction):
        near(sidebands(result, name, [0]), sidebands(expected, name, [0]), 1e-4)


@pytest.mark.parametrize("polarization", "sp")
def test_ribbons_that_touch_are_a_rippled_sheet(polarization):
    sample = {"sheet": RIBBONS["sheet"], "polarization": polarization}
    result = riding({"period": 1.9}, **sample, sheet_fill=1, cutoff=12)
    expected = stmod.solve(**LIGHT | {"period": 1.9}, **sample, amplitude=SIZE)
    for name in "rt":
        near(sidebands(result, name, [0])[0], expected[name].sel(order=[-1, 1]), 1e-4)


def test_shallow_ridges_ride_as_smooth_grooves_do():
    height = 1e-3
    ridges = {"eps": 1, "ridge_n": 1.457, "fill": 0.5, "thickness": height, "ridge_phase": -90}
    result = riding({"period": 2.3}, layers=[ridges])
    grooves = riding({"period": 2.3}, amplitude=2 * height / np.pi, cutoff=4)
    near(abs(sidebands(result, order=[-1])), abs(sidebands(grooves, order=[-1])), 1e-2)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(
    pattern=st.sampled_from(["ridges", "ribbons", "both"]),
    period=st.floats(1.5, 4),
    theta=st.floats(5, 25),
)
def test_a_sideband_is_reciprocal(pattern, period, theta):
    """Light that is sent back along it returns along the incident beam, since sound is slow."""
    sample = PATTERNS[pattern] | {"polarization": "p"}
    sine = np.sin(np.radians(theta)) - 0.633 / 0.8 + 0.633 / period
    back = np.degrees(np.arcsin(-sine))
    there, again = (
        riding({"period": period}, **sample, theta=each).reflectance.sel(order=-1, order2=1)
        for each in (theta, back)
    )
    near(there, again, 1e-3)


@pytest.mark.parametrize(
    ("sample", "direction"),
    [
        ({"layers": [RIDGES]}, 0),
        (RIBBONS | {"polarization": "p"}, 40),
        ({"layers": [RIDGES, {"n": NIOBATE, "thickness": 0.3}], "polarization": "p"}, 20),
    ],
)
def test_the_strain_adds_what_it_does_to_a_pattern_that_stays_still(sample, direction):
    both, motion, strain = (
        riding({"sound_effects": each, "direction": direction, "cutoff": 1}, 8, **sample)
        for each in ("both", "ripple", "strain")
    )
    for name in ("r", "t", "t_cross")[: 2 + bool(direction)]:
        near(sidebands(both, name) - sidebands(motion, name), sidebands(strain, name), 1e-3)


def test_the_error_covers_the_second_order_of_a_wave_that_is_too_strong():
    """A rigid motion gives Bessel's functions, and the carrier then lacks the share β²/4."""
    sound = SOUND | {"period": 1e5, "amplitude": [3e-4, 1e-3, 1e-2]}
    result = stmod.solve(**LIGHT, layers=[RIDGES], wave2=sound)
    carrier = abs(result.r.sel(order=[-1, 0], order2=0))
    lacking = (abs(result.r.sel(order=[-1, 0], order2=1)) ** 2 / carrier).max("order")
    assert (lacking < result.error_estimate).all()
    assert result.status.values[[0, 2]].tolist() == [0, Status.NOT_CONVERGED]
    gained = result.stmod.total_reflectance() + result.stmod.total_transmittance() - 1
    assert (abs(gained) < result.error_estimate).all()
    assert riding(sound | {"amplitude": 1e-2}, layers=[RIDGES]).status & Status.NOT_CONVERGED


GUIDE = {"period": 0.4, "layers": [RIDGES | {"thickness": 0.02}, {"eps": 4, "thickness": 0.12}]}


def test_a_resonance_makes_a_weak_wave_too_strong():
    result = stmod.solve(**LIGHT | GUIDE | {"theta": [3.45, 9]}, wave2=SOUND | {"amplitude": 3e-4})
    assert (result.status.values & Status.NOT_CONVERGED).astype(bool).tolist() == [True, False]


def test_a_resonance_of_the_second_sideband_shows_in_the_error():
    sines = np.sin(np.radians([3.45, 4.45])) + 2 * 0.633 / 6.3
    light = LIGHT | GUIDE | {"theta": np.degrees(np.arcsin(sines))}
    on, beside = stmod.solve(**light, wave2=SOUND | {"amplitude": 2e-3}).error_estimate.values
    assert on > 1.5 * beside


@pytest.mark.parametrize(
    ("sample", "sound", "is_flagged"),
    [
        ({"layers": [RIDGES | {"thickness": 0.01}]}, {}, True),  # of unknown mass
        ({"layers": [RIDGES | {"thickness": 0.01, "elastic": ELASTIC}]}, {}, False),
        ({"layers": [RIDGES | {"thickness": 0.01, "elastic": ELASTIC}]}, {"period": 1.62}, True),
        ({"layers": [RIDGES | {"elastic": ELASTIC}]}, {}, True),  # too tall to deform as a film
        ({"layers": [RIDGES]}, {"period": 1e4}, False),
        (RIBBONS, {}, False),
        (RIBBONS, {"sound_effects": "both"}, True),  # the strain may change their conductance
        (RIBBONS | {"sheet": "0.001 mS"}, {"sound_effects": "both"}, False),
    ],
)
def test_what_is_left_out_is_flagged_where_it_matters(sample, sound, is_flagged):
    result = riding(sound, 10, **sample)
    assert bool(result.status & Status.INCOMPLETE_DATA) == is_flagged


@pytest.mark.parametrize(
    "changes",
    [
        {"layers": [RIDGES | {"ridge_eps": "pec"}]},
        {"layers": [RIDGES | {"ridge_eps": NIOBATE}]},
        {"layers": [RIDGES, {"n": 2, "thickness": 0.2, "amplitude": 0.01}]},
        {"layers": [RIDGES], "mod_frequency": 0.01},
    ],
)
def test_what_cannot_ride_has_no_values(changes):
    result = riding(**changes)
    assert result.status & Status.NOT_COVERED
    assert result.r.isnull().all()


def test_what_is_not_solved_is_refused_by_name():
    with pytest.raises(StudyError, match=r"ridge_modulation: .* cannot be modulated as well"):
        riding(layers=[RIDGES | {"wave2": {"ridge_modulation": 0.01}}])
    with pytest.raises(StudyError, match="only the far field is solved"):
        riding(layers=[RIDGES], cutoff=8).stmod.fields()
    with pytest.raises(StudyError, match="give the sound in wave2"):
        stmod.solve(**LIGHT, layers=[RIDGES], sound="surface", amplitude=SIZE)


def test_the_slopes_of_a_sideband_are_its_differences():
    result = riding(layers=[RIDGES], derivatives=["layer1_fill", "wave2_amplitude"], cutoff=13)
    result = result.sel(order=-1, order2=1)
    swept = riding(layers=[RIDGES | {"fill": [0.399, 0.401]}], cutoff=13).sel(order=-1, order2=1)
    expected = [np.diff(swept.reflectance).item() / 0.002, 2 * result.reflectance.item() / SIZE]
    np.testing.assert_allclose(result.reflectance_derivative, expected, rtol=1e-3)

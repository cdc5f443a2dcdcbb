"""What a user may type for sheets and modulated carriers, and what the solver is given."""

import json

import numpy as np
import pint
import pytest
import xarray as xr
from scipy import constants

import stmod
from stmod import StudyError
from stmod.solving.batches import batches
from stmod.study import checks, restore
from stmod.study.model import parse_grid
from stmod.study.reduced import Reduced

from ..support import close, schema_validator, solved

IMPEDANCE = constants.mu_0 * constants.c
LIGHT = {"theta": 17, "omega": 1.13, "mod_frequency": 0.1}
FILM = {"eps": 4, "thickness": 0.25}
ITO = {"eps_inf": 4, "drude": {"plasma": 0.8, "damping": 0.1}}
METAL = FILM | {"eps": ITO}
DRUDE = {"drude": {"conductance": "5 mS", "relaxation": "3 fs"}}
SKEWED = {"sin": [1], "cos": [0, 0.5]}  # from −1.5 to 0.75


def graphene(**keys):
    return {"sheet": {"graphene": {"fermi_energy": "0.4 eV"} | keys}}


def stack(**parameters):
    (batch,) = batches(Reduced(parse_grid(LIGHT | parameters)), 100)
    return batch.problem.stack


def notes(**parameters):
    return "\n".join(checks.warnings(parse_grid(LIGHT | parameters)))


@pytest.mark.parametrize(
    ("typed", "siemens"),
    [
        *((each, 2e-4) for each in ("0.2 mS", "0.2mS", "200 µS", "200 uS", "2e-4 S", 2e-4, "2e-4")),
        *((each, 4e-3) for each in ("250 ohm/sq", "250 Ω/□", "250 Ohms per square", "250 ohm")),
        ("2 kΩ/sq.", 5e-4),
        ("0.2 mS/sq", 2e-4),
        *((each, 1e-4 + 3e-4j) for each in ("0.1+0.3j mS", "(0.1 + 0.3i) mS", "1e-4+3e-4j")),
        ("0.3j mS", 3e-4j),
        ("100-100j ohm/sq", 5e-3 + 5e-3j),
        (["1 mS", "500 ohm/sq", 0], [1e-3, 2e-3, 0]),
        ({"start": "1 mS", "stop": "3 mS", "num": 3}, [1e-3, 2e-3, 3e-3]),
        ({"start": "100 ohm/sq", "stop": "0.4 kohm/sq", "step": "300 ohm/sq"}, [1e-2, 2.5e-3]),
        (xr.DataArray([100, 200], dims="gate", attrs={"units": "ohm/sq"}), [1e-2, 5e-3]),
        (pint.Quantity(np.array([1, 2j]), "mS"), [1e-3, 2e-3j]),
    ],
)
def test_a_conductance_is_read_in_any_unit(typed, siemens):
    grid = parse_grid(LIGHT | {"sheet": typed})
    for each in (grid, parse_grid(grid.record())):
        np.testing.assert_array_equal(each.values["sheet"].data, siemens)


def test_a_result_is_shown_and_selected_in_the_typed_units():
    result = solved(**LIGHT, sheet=["300 ohm/sq", "700 ohm/sq"])
    assert result.stmod.as_typed().sheet.values.tolist() == [300, 700]
    assert result.stmod.sel(sheet="700 ohm/sq").sheet == result.sheet[1]
    result = solved(**LIGHT, **graphene(fermi_energy=["100 meV", "0.3 eV"], relaxation="1 ps"))
    shown = result.stmod.as_typed()
    assert (shown.sheet_fermi_energy.values.tolist(), shown.sheet_relaxation) == ([100, 300], 1)
    assert (result.sheet_relaxation, result.sheet_temperature) == (1000, 300)
    assert solved(**LIGHT, sheet="0.1+0.3j mS").stmod.as_typed().sheet == 0.1 + 0.3j


@pytest.mark.parametrize("period", [1, 37])
def test_sheets_transmit_as_their_conductance_in_si_says(period):
    def conductance(**sheet):
        light = {"omega": "2 THz", "eps_below": 1, "period": period}
        return (2 / complex(solved(**light, **sheet).t.sel(order=0)) - 2) / IMPEDANCE

    omega, tau = 2 * np.pi * 2e12, 1e-12
    close(conductance(sheet="1+2j mS"), 1e-3 + 2e-3j, 1e-11)
    drude = {"drude": {"conductance": "200 ohm/sq", "relaxation": "1 ps"}}
    close(conductance(sheet=drude), 5e-3 / (1 - 1j * omega * tau), 1e-11)
    # The interband part is 4e-7 S here.
    intraband = constants.e**3 * 0.4 / (np.pi * constants.hbar**2) * tau / (1 - 1j * omega * tau)
    close(conductance(**graphene(relaxation="1 ps")), intraband, 1e-6)


def test_a_sheet_stays_on_its_own_face():
    group = {"repeat": 2, "layers": [FILM | {"sheet": "2 mS"}]}
    faces = stack(sheet="1 mS", layers=[FILM, group, FILM]).faces
    found = [face.sheet.conductance[0] / IMPEDANCE if face.sheet else 0 for face in faces]
    close(found, [1e-3, 0, 2e-3, 2e-3, 0], 1e-11)
    assert faces[2] is faces[3]


def test_both_waves_modulate_a_sheet_and_a_layer():
    second = {"sheet_modulation": 0.2, "sheet_phase": 90}
    own = {"drude_modulation": 0.3, "wave2": {"drude_modulation": 0.4, "eps_phase": 180}}
    found = stack(
        sheet=DRUDE,
        sheet_modulation=0.1,
        wave2={"period": 2} | second,
        layers=[METAL | own],
        carriers="density",
    )
    carriers = found.faces[0].sheet.carriers, found.layers[0].carriers
    waves = [(x.depth[0], x.phase[0] / np.pi, *x.axes) for c in carriers for x in c.modulations]
    assert waves == [(0.1, 0, 0), (0.2, 0.5, 1), (0.3, 0, 0), (0.4, 1, 1)]
    assert all(each.by_density for each in carriers)
    close([carriers[1].weight, carriers[1].damping], [[0.64], [0.1]], 1e-12)


def test_carriers_and_their_materials_are_swept():
    other = {"name": "other", "drude": {"plasma": 0.5, "damping": 0.02}}

    def result(eps, carriers):
        layers = [FILM | {"eps": eps, "drude_modulation": 0.2}]
        return solved(**LIGHT, layers=layers, carriers=carriers, cutoff=3).t

    swept = result([ITO, other], ["mass", "density"])
    close(swept.sel(layer1_eps="other", carriers="density"), result(other, "density"), 1e-15)
    close(swept.sel(layer1_eps="drude", carriers="mass"), result(ITO, None), 1e-15)
    assert abs(swept.diff("carriers")).sel(order=1).min() > 1e-4


def test_carriers_between_ridges_of_no_width_are_those_of_a_film():
    film = METAL | {"wave2": {"drude_modulation": 0.2}}
    light = LIGHT | {"mod_frequency": 0, "polarization": ["s", "p"], "cutoff": 3}
    plain, ridged = (
        stmod.solve(**light, wave2={"mod_frequency": 0.1}, layers=[film | each]).t.sel(order=0)
        for each in ({}, {"ridge_eps": 2, "fill": 0})
    )
    close(ridged, plain, 1e-10)


@pytest.mark.filterwarnings("ignore:sheet_modulation. a reactance")
@pytest.mark.parametrize(
    "study",
    [
        {"sheet": ["1+1j mS", "2-1j mS"], "sheet_modulation": 0.3, "sheet_phase": 40},
        {"sheet": DRUDE, "sheet_modulation": [0.1, 0.3], "carriers": ["mass", "density"]},
        graphene(temperature=[0, 77]) | {"wave2": {"period": 2, "sheet_modulation": 0.2}},
        {"layers": [FILM | graphene(fermi_energy=[0.1, 0.3]) | {"sheet_modulation": 0.2}]},
        {"layers": [{"repeat": 2, "layers": [METAL | {"drude_modulation": 0.2, "sheet": 1e-3}]}]},
    ],
)
def test_a_point_is_restored_from_its_result_and_a_study_from_its_record(study):
    result = stmod.solve(**LIGHT, **study, cutoff=2)
    record = json.loads(result.attrs["study"])
    close(stmod.solve(**record).r, result.r, 1e-14)
    last = result.isel(dict.fromkeys(result.status.dims, -1))
    close(stmod.solve(**restore.point(last).record()).r, last.r, 1e-14)
    schema_validator().validate({"studies": {"a": record}})


def both(first, second):
    return {"sheet": 1e-3, "sheet_modulation": first} | {
        "wave2": {"period": 2, "sheet_modulation": second}
    }


def test_depths_that_are_swept_together_are_added_point_by_point():
    depth = xr.DataArray([0.1, 0.9], dims="share")
    assert parse_grid(LIGHT | both(depth, 1 - depth)).size == 2


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"sheet": "3 nm"}, "^sheet: the unit 'nm' does not fit: expected a conductance"),
        ({"sheet": "3 ms"}, "^sheet: the unit 'ms' does not fit"),
        ({"sheet": "graphene"}, r"^sheet: 'graphene' is not a conductance .* \{graphene:"),
        ({"sheet": [DRUDE, DRUDE]}, "is not a conductance .* sweep the numbers inside"),
        ({"sheet": "0,2 mS"}, "^sheet: .* is ambiguous"),
        ({"sheet": True}, "^sheet: True is not a conductance"),
        ({"sheet": np.array([np.nan])}, "^sheet: nan is not a finite number"),
        ({"sheet": "0 ohm/sq"}, "^sheet: a resistance cannot be 0"),
        ({"sheet": {"start": "1 mS", "stop": "9 ohm/sq", "num": 2}}, "in all of start, stop"),
        ({"sheet": {"start": "1j mS", "stop": "2j mS", "num": 2}}, "a range must be real"),
        ({"sheet": {}}, "^sheet: give one of drude and graphene"),
        ({"sheet": {"graphen": {}}}, "^sheet: graphen: unknown key; did you mean graphene"),
        ({"sheet": {"graphene": 0.4}}, "^sheet: graphene: must be keys.* fermi_energy"),
        ({"sheet": {"drude": {"conductance": 1}}}, "drude: relaxation is required"),
        ({"sheet": {"drude": DRUDE["drude"] | {"conductance": "1j mS"}}}, "must be real"),
        ({"sheet": DRUDE | {"fill": 0.5}}, "^sheet: fill: for ribbons, put sheet_fill"),
        (graphene(fill=0.5), "^sheet: fill: for ribbons, put sheet_fill"),
        (
            {"layers": [FILM | {"sheet": 1e-3, "fill": 0.5}]},
            "for ribbons of a sheet, give sheet_fill",
        ),
        (
            {"sheet": 1e-3, "sheet_fill": 0.5, "sheet_modulation": 0.1},
            "modulate ribbons under wave2",
        ),
        ({"amplitude": 0, "sheet_fill": 0.5}, "^sheet_fill has no effect without sheet"),
        (graphene(relaxation=0), "^sheet: graphene: relaxation: must be positive"),
        (graphene(temperature="20 °C"), "^sheet: graphene: temperature: .* in kelvin"),
        (
            {"layers": [FILM | graphene(temperature=-1)]},
            "layer1: sheet: graphene: temperature: must be 0",
        ),
        (
            {"amplitude": 0, "sheet_modulation": 0.1},
            "^sheet_modulation has no effect without sheet",
        ),
        ({"wave2": {"period": 2, "sheet_modulation": 0.1}}, "^wave2: .* no effect without sheet$"),
        ({"sheet": 1e-3, "layers": [FILM | {"sheet_modulation": 0.1}]}, "layer1: .* without sheet"),
        ({"sheet": 1e-3, "sheet_phase": 1}, "^sheet_phase has no effect without sheet_modulation"),
        ({"sheet": 1e-3, "sheet_modulation": 1.1}, "^sheet_modulation: must be from −1 to 1"),
        (both([0.1, 0.6], -0.6), "^wave2: sheet_modulation: with the first wave's, .* to -0.2 "),
        ({"sheet": 1e-3, "method": "thin_sheet"}, "^method: thin_sheet covers no sheets"),
        ({"sheet": 1e-3, "carriers": "holes"}, "^carriers: 'holes' is unknown"),
        (
            {"layers": [FILM | {"drude_modulation": 0.1}]},
            "needs an isotropic material with a drude",
        ),
        ({"layers": [METAL | {"eps": [ITO, 2], "drude_modulation": 0.1}]}, "'2.0' is not one"),
        ({"layers": [METAL | {"drude_modulation": 1.1}]}, "a weight cannot be negative"),
        ({"layers": [METAL | {"drude_modulation": 0.8, "eps_profile": SKEWED}]}, "down to -0.2 "),
        (
            {"layers": [METAL | {"drude_modulation": 0.1, "ridge_eps": 2, "fill": 0.5}]},
            "modulate ridges under wave2",
        ),
    ],
)
def test_bad_input_is_refused(parameters, message):
    with pytest.raises(StudyError, match=message):
        parse_grid(LIGHT | parameters)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"sheet": 300}, "sheet: 300 has no unit, so it is read as 300 S. If you meant 300 ohm/sq"),
        ({"sheet": 0.2}, "If you meant 0.2 mS"),
        (graphene(relaxation=1e-13), "If you meant 1e-13 s"),
        (graphene(relaxation=1), "If you meant 1 ps"),
        (graphene(fermi_energy=400), "If you meant 400 meV"),
        ({"sheet": "-1 mS"}, "sheet: a negative real part is gain"),
        (
            {"sheet": 1e-3, "sheet_modulation": 0.1, "carriers": "mass"},
            "carriers: it has no effect",
        ),
        ({"layers": [METAL | {"eps_modulation": 0.1}]}, "use drude_modulation"),
    ],
)
def test_odd_input_gets_a_note(parameters, message):
    assert message in notes(**parameters)


def test_usual_input_gets_no_note():
    assert notes(sheet="0.2 S") == notes(**graphene(fermi_energy=0.4, relaxation=100)) == ""
    assert notes(layers=[METAL | {"eps_modulation": 0.1}], mod_frequency=0) == ""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import stmod
from stmod.inputs import units
from stmod.study.model import parse_grid

from .test_study_files import PLAIN, load


@pytest.mark.parametrize("text", ["2026.10", "1e3", "+5", "1.", "true", "007"])
def test_text_keys_stay_as_typed(tmp_path, text):
    project = load(
        tmp_path,
        f"results_dir: {text}\nexecution: {{queue: {text}, account: {text}}}\n{PLAIN}"
        f"    description: {text}\n"
        f"    n_below: {{name: {text}, table: [[1, 2, 0], [2, 2, 0]]}}\n",
    )
    study, execution = project.studies["scan"], project.execution
    label = study.grid.values["n_below"].data.item()
    assert {project.results_dir, study.description, label, execution.queue, execution.account} == {
        text
    }


def test_file_names_study_names_and_queue_options_stay_as_typed(tmp_path):
    (tmp_path / "1.10").write_text("1 2\n2 2\n")
    text = PLAIN.replace("scan", "2.50") + "    n_below: {table: 1.10}\n"
    project = load(tmp_path, text + "execution: {queue: null, options: {project: 3.10, ncpus: 4}}")
    assert project.studies["2.50"].grid.values["n_below"].data.item() == "1.10"
    assert project.execution.options == {"project": "3.10", "ncpus": 4}
    assert project.execution.queue is None


@pytest.mark.parametrize("typed", ["[1,250 nm]", "[1,5 um]", "[1,250]", "[1,5, 2,7]", "[1,050,2]"])
def test_a_comma_that_may_be_inside_a_number_is_named(tmp_path, typed):
    with pytest.warns(stmod.StudyWarning, match="line 8: study scan: period: 1,.* two values"):
        load(tmp_path, f"{PLAIN}    period: {typed}\n")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("typed", ["[1,2]", "[1, 250 nm]", "[1 um,250 nm]", "[0.5,1]"])
def test_a_plain_list_draws_no_warning(tmp_path, typed):
    assert load(tmp_path, f"{PLAIN}    period: {typed}\n").studies["scan"].grid.sizes["period"] == 2


def nested_aliases():
    text = "&a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]"
    for level in range(1, 9):
        text = f"&a{level} [{text}{f', *a{level - 1}' * 8}]"
    return text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        *(
            (f"{key}: {{{inner}: {nested_aliases()}}}", f"{inner}: with its aliases .* 20 MB")
            for key, inner in (("n_below", "table"), ("profile", "samples"), ("n_below", "name"))
        ),
        ("mod_frequency: 1000001", r"no larger than 1e\+06 .*, not 1000001"),
        ("layers: [{n: 1, thickness: 1, ridge_n: 2, fill: 1.0000001}]", r"not 1\.0000001"),
        ("orders: 2.0000001", r"whole number, not 2\.0000001"),
        ("execution: {jobs: 10001}", "jobs: must be at most 10,000, not 10001"),
        ("execution: {jobs: many}", "jobs: must be a whole number, not 'many'"),
        ("execution: {memory: lots}", "must be a size such as 16 GB or 500 MB, not 'lots'"),
        ("plot: {orders: [1, x]}", "orders: entry 2: must be a whole number, not 'x'"),
        ("plot: {orders: []}", "orders: is empty"),
        ("matrices: perhaps", "must be true or false, not 'perhaps'"),
        ("description: a: b", "put text that has a colon in quotes"),
        ('description: "a', "a quote is not closed"),
    ],
    ids=lambda value: value[:20],
)
def test_a_message_is_in_the_words_of_the_file(tmp_path, line, message):
    with pytest.raises(stmod.StudyError, match=rf"mine\.yaml, line \d: .*{message}$"):
        load(tmp_path, f"{PLAIN}    {line}\n")


def test_too_many_studies_are_counted(tmp_path):
    text = PLAIN.replace("scan:", "scan: &a") + "".join(f"  s{n}: *a\n" for n in range(1000))
    with pytest.raises(stmod.StudyError, match=r"studies: 1,001 entries .* the limit of 1,000$"):
        load(tmp_path, text)


def test_a_right_angle_in_single_precision_is_a_right_angle():
    theta = xr.DataArray(np.float32([-np.pi / 2, 0, np.pi / 2]), dims="a", attrs={"units": "rad"})
    grid = parse_grid({"theta": theta, "omega": 0.8, "amplitude": 0})
    assert grid.values["theta"].data.tolist() == [-90, 0, 90]


def test_plain_numbers_do_not_load_pint():
    script = """
import sys, stmod
layers = [{"n": {"cauchy": [1.45, 0.0036]}, "thickness": 0.1}]
stmod.solve(wavelength=[0.5, 0.6], theta=70, layers=layers, n_below="main/Au/Johnson")
stmod.solve(omega=0.8, amplitude=0.01, mod_frequency=0.1, period=[1, 2], sheet=1e-4, cutoff=2)
print("pint" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"False"


@pytest.mark.parametrize(
    ("unit", "terahertz"),
    [("Hz", 1e-12), ("rad/s", 1e-12 / (2 * np.pi)), ("meV", 0.2417989242), ("1/cm", 0.0299792458)],
)
def test_a_hertz_is_a_cycle_per_second(unit, terahertz):
    assert units.factor(unit, units.FREQUENCY) == (pytest.approx(terahertz, rel=1e-9, abs=0), "THz")


@pytest.mark.parametrize("unit", ["1/s", "mhz", "MEV"])
def test_a_frequency_that_could_mean_two_things_is_refused(unit):
    with pytest.raises(stmod.StudyError, match="does not fit"):
        units.factor(unit, units.FREQUENCY)

"""A project of one example, and output that fits its terminal."""

import os
import re
import termios
from pathlib import Path

import pytest

import stmod
from stmod.analysis import describe
from stmod.study.project import load_project
from stmod.terminal import print_orders
from stmod.wording import line_width
from stmod.workflow.shipped import examples

from ..support import ROOT
from .conftest import command

LONG = "amorphous_silicon_with_a_very_long_name"
WIDE = {
    "wavelength": "633 nm",
    "theta": 20,
    "azimuth": 20,
    "amplitude": "5 nm",
    "cutoff": 1,
    "wave2": {"period": "8 µm", "mod_frequency": "436 MHz", "amplitude": "0.3 nm"},
    "layers": [{"name": LONG, "n": "main/SiO2/Malitson", "thickness": "50 nm"}],
    "n_below": "main/Au/Johnson",
}


def test_each_shipped_study_can_start_a_project_alone(tmp_path):
    files = [ROOT / "config/config.yaml", *(ROOT / "config/examples").glob("*.yaml")]
    shipped = {name: x for file in files for name, x in load_project([file]).studies.items()}
    assert set(examples()) == set(shipped)
    listing = command("init", "--help")
    for name, study in shipped.items():
        assert name in listing
        command("init", str(tmp_path / name), "--example", name)
        (file,) = (tmp_path / name / "config").rglob("*.yaml")
        (alone,) = load_project([file]).studies.values()
        assert alone.model_fields_set == study.model_fields_set
        assert (alone.description, alone.grid.sizes) == (study.description, study.grid.sizes)
        assert (file.parent / re.search(r"\$schema=(.*)", file.read_text())[1]).is_file()


@pytest.mark.parametrize("name", ["flim", "", "../config"])
def test_an_unknown_example_lists_the_choices_and_makes_nothing(tmp_path, name):
    with pytest.raises(stmod.StudyError, match=r"choose from .*film.*five_axes"):
        command("init", str(tmp_path / "new"), "--example", name)
    assert not (tmp_path / "new").exists()


def test_the_starter_becomes_a_grating_as_its_comment_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("init", ".", "--example", "film")
    file = Path("config/config.yaml")
    file.write_text(re.sub(r"# (period|amplitude):", r"\1:", file.read_text()))
    output = command("check")
    assert re.search(r"\(above\) .* 20 nm.*\nfilm .* flat", output)
    assert "warning" not in output


@pytest.mark.parametrize(("columns", "width"), [("", 100), ("72", 72)])
def test_tables_fit_and_lose_no_number(workspace, monkeypatch, capsys, columns, width):
    point = stmod.solve(**WIDE)
    print_orders(point)
    whole = capsys.readouterr().out
    assert max(map(len, whole.splitlines())) > 200
    monkeypatch.setenv("COLUMNS", columns)
    print_orders(point)
    output = capsys.readouterr().out
    assert {x for x in whole.split() if "─" not in x} <= set(output.split())

    sweep = {"theta": {"start": 0, "stop": 60, "num": 1000}, "convergence": {"cutoffs": [1, 2]}}
    workspace.write({f"{LONG}_on_a_film_of_gold": WIDE | sweep})
    monkeypatch.chdir(workspace.folder)
    output += command("check") + command("status")
    assert len(re.findall(r"convergence +1,000", output)) == 2
    assert max(map(len, output.splitlines())) <= width


def test_an_error_is_wrapped(workspace):
    workspace.environment.pop("COLUMNS", None)
    lines = workspace.stmod("init", "new", "--example", "flim", ok=False).splitlines()
    assert len(lines) > 1
    assert max(map(len, lines)) <= 100


@pytest.mark.parametrize(("columns", "width"), [(230, 100), (72, 72), (0, 100)])
def test_a_terminal_sets_the_width(columns, width):
    leader, follower = os.openpty()
    with open(leader), open(follower, "w") as terminal:
        termios.tcsetwinsize(follower, (24, columns))
        assert line_width(terminal) == width


def test_light_from_below_has_each_angle_beside_its_power(capsys):
    print_orders(stmod.solve(wavelength=0.6, amplitude=0, theta=20, side="below", n_above=2 + 1j))
    output = capsys.readouterr().out
    assert re.search(r"angle below \(°\) +reflectance +angle above \(°\) +transmittance", output)
    assert re.search(r"\n +0 +0.6 +20.000 ", output)
    assert "The medium above absorbs" in output


def test_a_flat_film_prints_one_order_and_no_cutoff(capsys):
    print_orders(stmod.solve(wavelength=0.6, layers=[{"n": 2, "thickness": 0.1}]))
    output = capsys.readouterr().out
    assert re.findall(r"^ +(-?\d) +0.6 ", output, re.MULTILINE) == ["0"]
    assert "cutoff" not in output


def test_a_film_that_a_field_drives_is_not_taken_for_flat(capsys):
    crystal = {"crystal": "LiNbO3", "cut": "X", "along": "Y"}
    film = {"n": crystal, "thickness": 0.3, "field_y": "10 V/µm"}
    point = stmod.solve(wavelength="633 nm", layers=[film], mod_frequency="1 GHz", cutoff=2)
    print_orders(point)
    assert "cutoff 2" in capsys.readouterr().out
    assert describe.moves(point)

"""The workflow as users of Snakemake would try it: `configfile:`, `config`, `module`, handlers."""

import json
import re
import shutil
from pathlib import Path

import pytest
import xarray as xr
import yaml

import stmod

from ..support import ROOT, assert_store_equals_solve, close, contents, points_solved
from .conftest import PLAIN_FIGURE, jobs

POINT = {"theta": [0, 10], "omega": 0.8, "amplitude": 0.01, "cutoff": 2}
STUDY = POINT | PLAIN_FIGURE
NOTHING = "Nothing to be done"
INCLUDE = "include: stmod.workflow.snakefile()\nrule main:\n    input: rules.all.input\n"
MODULE = """
module optics:
    snakefile: stmod.workflow.snakefile()
    config: {config}
    {more}

use rule * from optics as optics_*
"""
SHOW = """
rule show:
    output: "config.json"
    run: Path(output[0]).write_text(json.dumps(config))
"""


@pytest.fixture
def snakefile(workspace, monkeypatch):
    """Writes the project's Snakefile from some parts."""
    monkeypatch.chdir(workspace.folder)
    return lambda *parts: Path("Snakefile").write_text(
        "import json\nimport stmod.workflow\n" + "\n".join(parts)
    )


def save(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(yaml.safe_dump(content, sort_keys=False))


def test_config_is_filled_and_holds_keys_of_ones_own(workspace, snakefile):
    snakefile(INCLUDE, SHOW)
    workspace.write({"a": STUDY}, sample="wafer 7", fit={"rounds": 3})
    workspace.snakemake("config.json", "--config", "operator=Ada")
    config = json.loads(Path("config.json").read_text())
    assert config.pop("studies")["a"]["theta"] == [0, 10]
    own = {"sample": "wafer 7", "fit": {"rounds": 3}, "operator": "Ada"}
    assert config == own | {"results_dir": "results"}
    assert "stmod does not read them: sample, fit" in workspace.stmod("check")


@pytest.mark.parametrize(
    ("top", "words", "message"),
    [
        ({"result_dir": "x"}, (), r"yaml, line 1: result_dir: .* did you mean results_dir"),
        ({}, ("--config", "executoin=1"), r"--config: executoin: .* did you mean execution"),
        ({"tolerance": 1e-3}, (), r"line 1: tolerance: parameters go under a name"),
        ({"results_dir": "a<b>"}, (), r"config\.yaml: results_dir: .*<b>"),
    ],
)
def test_a_key_that_was_meant_for_stmod_is_refused(workspace, top, words, message):
    workspace.write({"a": STUDY}, **top)
    assert re.search(message, workspace.snakemake("-n", *words, ok=False))


def test_a_configfile_directive_names_the_studies(workspace, snakefile):
    snakefile('configfile: "mine/studies.yaml"', INCLUDE)
    study = POINT | {"eps_below": {"table": "glass.csv"}}
    save("mine/studies.yaml", {"studies": {"b": study}})
    Path("mine/glass.csv").write_text("1,1.5\n2,1.5\n")
    workspace.snakemake("results/b/sweep.zarr/", "--config", "note=x")
    close(xr.open_zarr(workspace.store("b")).r, stmod.solve(**POINT).r, 1e-12)

    save("mine/more.yaml", {"studies": {"b": {"omega": 0.9}, "c": POINT}})
    assert jobs(workspace.snakemake("-n", "--configfile", "mine/more.yaml"))["sweep"] == "2"
    save("mine/studies.yaml", {"studies": {"b": study | {"cutof": 3}}})
    assert re.search(r"mine/studies.yaml, line \d+: study b: cutof", workspace.snakemake(ok=False))


def test_a_directive_with_only_ones_own_keys_leaves_the_default_file(workspace, snakefile):
    snakefile('configfile: "mine.yaml"', INCLUDE)
    save("mine.yaml", {"sample": "wafer 7"})
    workspace.write({"a": STUDY})
    assert jobs(workspace.snakemake("-n"))["sweep"] == "1"
    assert "studies" in workspace.snakemake("-n", "--configfile", "mine.yaml", ok=False)


def test_studies_that_come_too_late_are_refused(workspace, snakefile):
    snakefile(INCLUDE, 'configfile: "mine.yaml"')
    workspace.write({"a": STUDY})
    save("mine.yaml", {"studies": {"b": STUDY}})
    assert "move configfile: and any change" in workspace.snakemake("-n", ok=False)


def test_python_may_change_config_and_give_arrays_of_any_length(workspace, snakefile):
    """As text, these angles are longer than a program's argument may be."""
    change = "config['studies']['a']['theta'] = numpy.linspace(0, 60, 12_000)"
    snakefile('import numpy\nconfigfile: "config/config.yaml"', change, INCLUDE)
    workspace.write({"a": POINT | {"amplitude": 0, "cutoff": 0}})
    workspace.snakemake("results/a/sweep.zarr")
    assert xr.open_zarr(workspace.store("a")).sizes["theta"] == 12_000


def test_a_module_runs_the_studies_of_the_config_that_it_is_passed(workspace, snakefile):
    rules = """
use rule sweep from optics as optics_sweep with:
    priority: 1

rule all:
    default_target: True
    input: rules.optics_all.input, "angles.txt"

rule angles:
    input: "out/b/sweep.zarr"
    output: "angles.txt"
    run:
        import xarray as xr
        Path(output[0]).write_text(str(xr.open_zarr(input[0]).theta.values.tolist()))

onstart: print("my own start")
onsuccess: print("my own end")
"""

    def write(theta):
        studies = {"b": STUDY | {"theta": theta}}
        studies["c"] = STUDY | {"description": 'it\'s $HOME {a} "b" %s \\n'}
        save(
            "mine.yaml",
            {"studies": ["other"], "optics": {"results_dir": "out", "studies": studies}},
        )

    snakefile('configfile: "mine.yaml"', MODULE.format(config='config["optics"]', more=""), rules)
    write([0, 10])
    output = workspace.snakemake()
    assert all(words in output for words in ("my own start", "my own end"))
    assert output.rpartition("100%")[2].count("b: no point is flagged") == 1
    assert_store_equals_solve("out/b/sweep.zarr", POINT)
    assert "$HOME {a}" in Path("out/report.html").read_text()
    assert not Path("results").exists()
    assert NOTHING in workspace.snakemake()

    write([0, 10, 20])
    output = workspace.snakemake("angles.txt", "out/c/sweep.zarr")
    assert (jobs(output), points_solved(output)) == ({"optics_sweep": "1", "angles": "1"}, 1)
    assert Path("angles.txt").read_text() == "[0.0, 10.0, 20.0]"
    assert points_solved(workspace.snakemake("out/b/sweep.zarr", "-R", "optics_sweep")) == 3


def test_two_modules_keep_their_studies_apart(workspace, snakefile):
    modules = (
        MODULE.format(config={"results_dir": name, "studies": {"a": STUDY}}, more="").replace(
            "optics", name
        )
        for name in ("one", "two")
    )
    snakefile(*modules)
    planned = jobs(workspace.snakemake("-n", "one/a/sweep.zarr", "two_all"))
    assert planned.keys() >= {"one_sweep", "two_sweep", "two_figure"}
    assert "one_figure" not in planned


@pytest.mark.parametrize(
    ("config", "more", "message"),
    [
        ({"studeis": {"a": STUDY}}, "", "config: studeis: unknown key; did you mean studies"),
        ({"results_dir": "out"}, "", "config: studies"),
        ({"studies": {"a": STUDY | {"cutof": 3}}}, "", "config: study a: cutof: unknown key"),
        ({"studies": {"a": STUDY}}, "prefix: 'x'", "set results_dir in its config instead"),
    ],
)
def test_a_module_names_what_is_wrong(workspace, snakefile, config, more, message):
    snakefile(MODULE.format(config=config, more=more))
    assert message in workspace.snakemake("-n", ok=False)


def test_a_users_wildcards_are_not_constrained(workspace, snakefile):
    snakefile(INCLUDE, 'rule mine:\n    output: touch("{study}-{stage}.txt")\n')
    workspace.write({"a": STUDY})
    assert jobs(workspace.snakemake("-n", "any-thing.txt")) == {"mine": "1"}


def test_reading_the_snakefile_changes_no_file(workspace, project):
    def files():
        shutil.rmtree(".snakemake", ignore_errors=True)  # which is Snakemake's own
        return contents("."), {path: path.stat().st_mtime_ns for path in Path().rglob("*")}

    project(POINT | {"convergence": {"cutoffs": [1, 2]}})
    Path("results/a/sweep.zarr/r/c.0.0").unlink()
    Path("results/a/.stmod/sweep.force").touch()
    workspace.write({"a": POINT, "b": POINT})
    before = files()
    for words in (["-n"], ["-n", "--forceall"], ["--list-rules"], ["--summary"], ["--dag"]):
        workspace.snakemake(*words)
    assert files() == before


def test_the_module_in_the_manual_plans_its_study(workspace, snakefile):
    manual = (ROOT / "docs/workflow.md").read_text()
    for name, text in re.findall(
        r"^```\w+\n# (Snakefile|\S+\.yaml)\n(.*?)^```", manual, re.S | re.M
    ):
        Path(name).write_text(text)
    assert jobs(workspace.snakemake("-n")).keys() >= {"optics_sweep", "optics_html_report"}

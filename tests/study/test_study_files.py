import json

import jsonschema
import pytest

import stmod
from stmod.inputs.yaml_files import read_yaml
from stmod.run.stages.sweep import Sweep
from stmod.study.project import load_project
from stmod.workflow import shipped

from ..support import ROOT, fingerprint, schema_validator

PLAIN = """studies:
  scan:
    theta: [0, 10]
    omega: 0.8
    amplitude: 0.01
    tolerance: 0.00000001
    polarization: s
"""
TYPED = """# Für den Artikel
studies:
  scan:
    description: 10° – the best
    polarization: TE\t
    theta: {start: 0°, stop: 010, num: 2}
    omega: 0.8 gc
    amplitude: 0.01 µm
    tolerance: 1e-8
    method: AUTO
    plot: {log: true}
    execution: {walltime: 1:30:00}
"""
SHIPPED = sorted((ROOT / "config").rglob("*.yaml"))


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    return load_project([tmp_path / "mine.yaml"])


def digest(tmp_path, text, encoding="utf-8"):
    return fingerprint(load(tmp_path, text, encoding).studies["scan"].grid)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_spelling_and_encoding_leave_a_study_the_same(tmp_path, encoding, newline):
    projects = load(tmp_path, TYPED.replace("\n", newline), encoding), load(tmp_path, PLAIN)
    typed, plain = (Sweep.of(each.studies["scan"].grid).identity for each in projects)
    assert typed.is_like(plain)
    assert not typed.differences(plain)


@pytest.mark.parametrize(
    "extra",
    ["orders: 1", "azimuth: 1", "profile: {sin: [1, 0.1]}", "eps_below: pec", "period: [1]"],
)
def test_what_changes_the_numbers_changes_the_fingerprint(tmp_path, extra):
    assert digest(tmp_path, f"{PLAIN}    {extra}\n") != digest(tmp_path, PLAIN)


@pytest.mark.parametrize("key", ["eps_below", "profile"])
def test_an_input_file_counts_by_its_numbers(tmp_path, key):
    def with_rows(last, comment=""):
        (tmp_path / "data.txt").write_text(f"{comment}0.5 1.5\n1 1.6\n1.5 1.5\n2 {last}\n")
        return digest(
            tmp_path,
            f"{PLAIN}    {key}: data.txt\n".replace(
                "data.txt", "{samples: data.txt, harmonics: 1}" if key == "profile" else "data.txt"
            ),
        )

    first = with_rows(1.4)
    assert with_rows(1.4, "# a note\n") == first
    (tmp_path / "data.txt").unlink()
    assert with_rows("1.4\n2.5 1.45") != first


def test_anchors_share_parameters(tmp_path):
    project = load(
        tmp_path, PLAIN.replace("scan:", "scan: &base") + "  no:\n    <<: *base\n    omega: 0.9\n"
    )
    assert project.studies["no"].grid.record() == project.studies["scan"].grid.record() | {
        "omega": 0.9
    }


def test_values_are_those_of_yaml_1_2_and_each_key_has_its_line(tmp_path):
    (tmp_path / "a.yaml").write_text("a: [1e-8, 010, 1:30, no, 2026-01-02]\n\n2.50:\n- {b: ~}\n")
    content, lines = read_yaml(tmp_path / "a.yaml")
    assert content == {"a": [1e-8, 10, "1:30", "no", "2026-01-02"], "2.50": [{"b": None}]}
    assert lines == {("a",): 1, ("2.50",): 3, ("2.50", "entry 1"): 4, ("2.50", "entry 1", "b"): 4}


def test_a_study_overrides_where_the_file_runs(tmp_path):
    text = f"execution: {{address: 'tcp://127.0.0.1:1', jobs: 7}}\n{PLAIN}"
    text += "    execution: {cluster: SLURM}\n"
    execution = load(tmp_path, text).execution_of("scan")
    assert (execution.cluster, execution.address, execution.jobs) == ("slurm", None, 7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "    cutof: 3\n", "line 8: study scan: cutof: unknown key; did you mean cutoff"),
        (PLAIN + "    omega: 0.9\n", "line 8: study scan: omega: is given twice, first on line 4"),
        (PLAIN + "  scan: {}\n", "line 8: study scan: is given twice"),
        (PLAIN + "    period: 3 THz\n", "line 8: study scan: period: .*expected a length"),
        (PLAIN + "    period:\n", "line 8: study scan: period: has no value"),
        (PLAIN + "    period: .nan\n", "line 8: study scan: period: .*not a finite"),
        (PLAIN + "    azimuth: [0,5, 0,7]\n", "study scan: azimuth: 0.0 is given twice"),
        (
            PLAIN.replace("polarization: s", "polarization: [s, TE]"),
            "polarization: 's' is given twice",
        ),
        (PLAIN + "    wavelength: 1\n", "line 8: study scan: give omega or wavelength, not both"),
        (
            PLAIN + "    convergence: {cutoff: [1, 2]}\n",
            "convergence: cutoff: unknown key; did you mean cutoffs",
        ),
        (PLAIN + "    convergence: {cutoffs: [3]}\n", "convergence: cutoffs: needs two"),
        (PLAIN + "    convergence: {tolerance: .nan}\n", "convergence: tolerance: "),
        (PLAIN + "    plot: {x: omega}\n", "plot: x: 'omega' is not swept"),
        (PLAIN + "    matrices: true\n", "cutoff: matrices need one whole number"),
        (PLAIN + "    execution: {queue: 'a; rm x'}\n", "execution: queue: "),
        (PLAIN + "    execution: {walltime: 30}\n", "walltime: 30 is not a time"),
        (PLAIN + "\tperiod: 1\n", "line 8: not valid YAML.*use spaces"),
        (PLAIN + "    period: *p\n", "line 8: not valid YAML: .* needs an earlier &name"),
        (PLAIN + "    period: [1, 2\n", "line 9: not valid YAML: a bracket"),
        (PLAIN + "    period: !!python/name:os.sep\n", "line 8: not valid YAML"),
        (PLAIN + "    <<: {a: 1}\n    <<: {}\n", "line 9: not valid YAML: merge several at once"),
        (PLAIN + "    description: \a\n", "line 8: not valid YAML: it has a control code"),
        (PLAIN + "result_dir: x\n", "result_dir: unknown key; did you mean results_dir"),
        (PLAIN + PLAIN[9:].replace("scan", "Scan"), "scan and Scan differ only in case"),
        (PLAIN.replace("scan", "../up"), "the name becomes a folder"),
        (PLAIN.replace("scan", "a b"), "the name becomes a folder"),
        (PLAIN.replace("scan", "report.html"), "the name becomes a folder"),
        (PLAIN.replace("[0, 10]", "&a [*a]"), "nested too deeply"),
        ("studies:\n  scan: 3\n", "study scan: must be keys with values"),
        ("studies: {}\n", "studies: "),
        ("omega: 0.8\n", "parameters go under a name"),
        ("", "expected keys with values"),
        ("\0\1\2\0\0\0", "is not text"),
        ("#" * 20_000_001, "larger than the limit"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_names_file_study_key_and_cause(tmp_path, text, message):
    with pytest.raises(stmod.StudyError, match=f"mine.yaml.*{message}") as caught:
        load(tmp_path, text)
    assert "\n" not in str(caught.value)


def test_the_shipped_schema_is_the_models_and_catches_typos():
    text = (ROOT / "config/schema.json").read_text()
    assert text == shipped.schema_text(), "run: stmod schema > config/schema.json"
    with pytest.raises(jsonschema.ValidationError, match="cutof"):
        jsonschema.validate({"studies": {"a": {"cutof": 3}}}, json.loads(text))


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_shipped_files_are_valid(path):
    assert load_project([path]).studies
    schema_validator().validate(read_yaml(path)[0])

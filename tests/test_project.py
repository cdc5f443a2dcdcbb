"""The docs say what the code does, and the project installs as they say."""

import pydoc
import re
import shlex
import subprocess
import sys
from importlib import metadata

import pytest
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import stmod
from docs import generate
from docs.pictures import SAVED, blocks
from stmod.analysis.accessor import Accessor
from stmod.study.parameters import Parameters
from stmod.study.project import load_project
from stmod.study.variables import VARIABLES

from .support import ROOT, need

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_each_block_of_code_runs_as_it_stands(page, workspace, monkeypatch, capsys):
    monkeypatch.chdir(workspace.folder)
    for language, code in blocks(page):
        if language == "python":
            exec(code, names := {})
            assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)
            if page == ROOT / "README.md":
                assert not names["ds"].status.any()
            for file in re.findall(r'(?:savefig|animate_field)\("(.*?)"', code):
                assert (workspace.folder / file).is_file()
        elif language == "sh":
            for program, *words in (shlex.split(line, comments=True) for line in code.splitlines()):
                if program == "stmod":
                    workspace.stmod(*words)
                elif program == "cd":
                    workspace.folder /= words[0]
                    monkeypatch.chdir(workspace.folder)
                else:
                    assert program in ("make", ".", "snakemake")  # which have other tests
        else:
            named = re.match(r"# (\w+\.\w+)\n", code)
            file = workspace.folder / (named[1] if named else "unnamed.yaml")
            file.write_text(code)
            assert language == "text" or load_project([file]).studies


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for file, section in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert section in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings], file


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_each_example_that_draws_shows_its_picture(page):
    for _, code in blocks(page):
        for name in SAVED.findall(code)[:1]:
            assert f"figures/{name})" in page.read_text()


def test_each_picture_is_shown():
    text = "".join(page.read_text() for page in PAGES)
    pictures = (ROOT / "docs/figures").iterdir()
    assert not [each.name for each in pictures if f"figures/{each.name})" not in text]


def test_every_public_name_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    methods = [name for name in vars(Accessor) if name[0] != "_"]
    for name in [*stmod.__all__, *VARIABLES, *methods]:
        assert re.search(rf"[`.]{name}\b", text), name


def test_each_section_of_the_theory_that_the_source_names_exists():
    headings = re.findall(r"^#+ (.*)", (ROOT / "docs/theory.md").read_text(), re.MULTILINE)
    for module in (ROOT / "stmod").rglob("*.py"):
        text = " ".join(module.read_text().split())
        for names in re.findall(r'Theory, "([^"]+)"(?: and "([^"]+)")?', text):
            assert set(names) <= {"", *headings}, module


def test_generated_files_are_current():
    stale = [path.name for path, text in generate.files().items() if path.read_text() != text]
    assert not stale, "run: python -m docs.generate"


def test_help_gives_every_parameter_with_its_unit_and_default():
    text = " ".join(pydoc.render_doc(stmod.solve, renderer=pydoc.plaintext).split())
    assert re.search(r"period : default 1 Period: [^.]* is in µm", text)
    assert all(f" {name}=" in text for name in Parameters.model_fields)


def test_every_pinned_version_runs_on_each_python_that_we_support():
    """If one does not, pip tries all other ways to meet the pins, for hours."""
    lines = re.findall(r"^(\S+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    pins = {(canonicalize_name(name), version) for name, version in lines}
    needs = {
        each.name: SpecifierSet(each.metadata.get("Requires-Python", ""))
        for each in metadata.distributions()
        if (canonicalize_name(each.name), each.version) in pins
    }
    if not needs:
        pytest.skip("these libraries were not installed by make")
    for python in ("3.11.0", "3.12.0", "3.13.0"):
        assert not [name for name, versions in needs.items() if python not in versions], python


def test_make_says_what_to_install_where_python_has_no_venv(tmp_path):
    need("make")
    for name in ("pyproject.toml", "constraints.txt"):
        (tmp_path / name).touch()
    (tmp_path / "ensurepip.py").write_text("raise ImportError")  # as on Debian
    command = ["make", "--file", ROOT / "Makefile", f"PYTHON={sys.executable}", "test"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode
    assert "apt install python3-venv" in done.stderr
    assert not (tmp_path / ".venv").exists()

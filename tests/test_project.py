"""The docs say what the code does."""

import pydoc
import re

import pytest

import stmod
from docs import generate
from stmod.analysis.accessor import Accessor
from stmod.study.model import Parameters
from stmod.study.project import load_project
from stmod.study.variables import VARIABLES

from .support import ROOT

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def test_the_tutorial_runs(workspace, monkeypatch, capsys):
    page = ROOT / "docs/tutorial.md"
    (study,), (commands,) = blocks(page, "yaml"), blocks(page, "sh")
    (workspace.folder / "scan.yaml").write_text(study)
    for command in commands.splitlines():
        workspace.stmod(*command.partition("#")[0].split()[1:])
    monkeypatch.chdir(workspace.folder)
    code = "\n".join(blocks(page, "python"))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)
    assert (workspace.folder / "field.gif").is_file()


def test_the_readmes_examples_run(tmp_path):
    (code,), (study,) = (blocks(ROOT / "README.md", language) for language in ("python", "yaml"))
    names = {}
    exec(code, names)
    assert not names["ds"].status.any()
    (tmp_path / "mine.yaml").write_text(study)
    assert load_project([tmp_path / "mine.yaml"]).studies


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_every_public_name_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    methods = [name for name in vars(Accessor) if name[0] != "_"]
    for name in [*stmod.__all__, *VARIABLES, *methods]:
        assert re.search(rf"[`.]{name}\b", text), name


def test_generated_files_are_current():
    stale = [path.name for path, text in generate.files().items() if path.read_text() != text]
    assert not stale, "run: python -m docs.generate"


def test_help_gives_every_parameter_with_its_unit_and_default():
    text = " ".join(pydoc.render_doc(stmod.solve, renderer=pydoc.plaintext).split())
    assert re.search(r"period : default 1 Period: [^.]* is in µm", text)
    assert all(f" {name}=" in text for name in Parameters.model_fields)

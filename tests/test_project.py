"""The docs say what the code does."""

import pydoc
import re
import shlex

import pytest

import stmod
from docs import generate
from stmod.analysis.accessor import Accessor
from stmod.study.model import Parameters
from stmod.study.project import load_project
from stmod.study.variables import VARIABLES

from .support import ROOT

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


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
                assert program in ("stmod", "make", ".", "snakemake")  # the rest have other tests
                if program == "stmod":
                    workspace.stmod(*words)
        else:
            named = re.match(r"# (\w+\.\w+)\n", code)
            file = workspace.folder / (named[1] if named else "unnamed.yaml")
            file.write_text(code)
            assert language == "text" or load_project([file]).studies


@pytest.mark.parametrize("page", PAGES, ids=name_of)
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

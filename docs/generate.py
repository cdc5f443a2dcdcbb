"""Rewrite what follows from declarations: python -m docs.generate

That is the tables of the manual, the schema of a study file, and the stub that editors read.
"""

import inspect
import json
import re
import textwrap
from pathlib import Path

import stmod
from stmod.physics.status import Status
from stmod.study.layer_input import LAYER_KEYS
from stmod.study.options import Convergence, Execution, Plot
from stmod.study.parameters import PARAMETERS, describe
from stmod.study.project import Project, Study
from stmod.study.variables import ADVICE
from stmod.workflow import schema_text

ROOT = Path(__file__).parents[1]


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def default(value):
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    return f"`{value}`" if isinstance(value, int | float | str) and value != "" else ""


def keys(model):
    rows = [
        [f"`{name}`", field.description, default(field.default)]
        for name, field in model.model_fields.items()
        if model is not Study or name not in PARAMETERS
    ]
    return table(["Key", "Meaning", "Default"], rows)


TABLES = {
    "parameters": table(
        ["Parameter", "Meaning", "A bare number is in", "Default"],
        [
            [f"`{name}`", describe(each), each.kind.units.strip("1"), default(each.default)]
            for name, each in PARAMETERS.items()
        ],
    ),
    "layer": table(
        ["Key", "Meaning"], [[f"`{key}`", each["description"]] for key, each in LAYER_KEYS.items()]
    ),
    "study": keys(Study),
    "file": keys(Project),
    "convergence": keys(Convergence),
    "plot": keys(Plot),
    "execution": keys(Execution),
    "flags": table(
        ["Value", "Flag", "Meaning, and what to do"],
        [[int(flag), f"`{flag.name.lower()}`", ADVICE[flag]] for flag in Status],
    ),
}


def updated(text):
    pattern = r"(<!-- table: (\w+) -->\n)(\|.*\n)*"
    return re.sub(pattern, lambda match: match[1] + TABLES[match[2]], text)


def stub():
    """An editor does not run the code, so it needs each parameter written out."""
    lines = [
        "# Written by `python -m docs.generate`.",
        "from os import PathLike\nfrom typing import Any\n\nimport xarray\n",
        "from .errors import RunError, StudyError, StudyWarning",
        "from .physics.status import Status\nfrom .version import __version__\n",
        f"__all__ = {json.dumps(stmod.__all__)}\n",
    ]
    for name in filter(lambda name: name[0].islower(), stmod.__all__):
        function = getattr(stmod, name)
        keywords = [
            f"    {each.name}: Any = {each.default!r},"
            for each in inspect.signature(function).parameters.values()
            if each.kind == each.KEYWORD_ONLY
        ]
        first = ["    path: str | PathLike[str],"] * (name == "open_results")
        text = inspect.getdoc(function).partition("\n\nExamples\n")[0]
        body = textwrap.indent(f'"""{text}\n"""\n', "    ")
        lines += [f"def {name}(", *first, "    *,", *keywords, ") -> xarray.Dataset:", body]
    return "\n".join(lines)


def files():
    """Each with the text that it should have."""
    pages = {page: updated(page.read_text()) for page in (ROOT / "docs").glob("*.md")}
    return pages | {ROOT / "stmod/__init__.pyi": stub(), ROOT / "config/schema.json": schema_text()}


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text)

"""Rewrite the tables of the docs that follow from declarations: python -m docs.update_tables"""

import re
from pathlib import Path

from stmod.physics.status import Status
from stmod.study.layer_input import LAYER_KEYS
from stmod.study.options import Convergence, Execution, Plot
from stmod.study.parameters import PARAMETERS, describe
from stmod.study.project import Project, Study
from stmod.study.variables import ADVICE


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


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(updated(page.read_text()))

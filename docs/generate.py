"""Rewrite what follows from declarations: python -m docs.generate

That is the tables of the manual, the schema of a study file, and the stub that editors read.
"""

import inspect
import json
import re
import textwrap
from decimal import Decimal
from functools import partial
from pathlib import Path

import typer

import stmod
from stmod.analysis.accessor import Accessor
from stmod.cli import app
from stmod.physics.status import Status
from stmod.study.inclusions import InclusionWave2
from stmod.study.layers import Layer, LayerWave2
from stmod.study.options import Convergence, Execution, Plot
from stmod.study.parameters import Parameters, Wave2
from stmod.study.pillars import Pillar
from stmod.study.project import Project, Study
from stmod.study.sheets import DrudeSheet, Graphene
from stmod.study.variables import ADVICE
from stmod.workflow.shipped import schema_text

ROOT = Path(__file__).parents[1]
SWEPT = {k: each for k, each in Parameters.parameters().items() if k not in ("profile", "sheet")}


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
        if model is not Study or name not in SWEPT
    ]
    return table(["Key", "Meaning", "Default"], rows)


def entry(name, thing):
    text = inspect.getdoc(thing).partition("\n\n")[0].replace("``", "`")
    arguments = "" if inspect.isclass(thing) else f"({arguments_of(thing)})"
    return f"- **`{name}{arguments}`**: {' '.join(text.split())}\n"


def arguments_of(function):
    """With `…` for the parameters of a study, or for any other keywords."""
    words = [
        "…"
        if each.kind == each.VAR_KEYWORD
        or (each.kind == each.KEYWORD_ONLY and each.name in Parameters.model_fields)
        else each.name + f"={each.default!r}".replace("'", '"') * (each.default is not each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return ", ".join(dict.fromkeys(words))


def functions():
    names = sorted(set(stmod.__all__) - {"__version__"}, key=str.swapcase)
    return "".join(entry(f"stmod.{name}", getattr(stmod, name)) for name in names)


def methods():
    return "".join(entry(name, x) for name, x in vars(Accessor).items() if name[0] != "_")


def commands():
    rows = [
        [f"`stmod {name}`", each.help]
        for name, each in typer.main.get_command(app).commands.items()
        if not each.hidden
    ]
    return table(["Command", "Purpose"], rows)


def published():
    """Each value beside stmod's, to as many decimals as were printed."""

    def row(case, quantity, printed, found):
        decimals = -Decimal(str(printed)).as_tuple().exponent
        source = re.split(r", (?:by way|quoted)", case["source"])[0]
        sample = f"{case['sample']}, {case['input'].get('polarization', 's')}"
        numbers = [f"{each:.{decimals}f}".replace("-", "−") for each in (printed, float(found))]
        return [sample, quantity, *numbers, source]

    cases, rows = json.loads((ROOT / "tests/data/reference.json").read_text()), []
    for case in cases["published"] + cases["published_ridges"]:
        result = stmod.solve(**case["input"])
        for name, letter in (("reflectance", "R"), ("transmittance", "T")):
            for order, printed in case.get(name, {}).items():
                quantity = f"{letter}({order})".replace("-", "−")
                rows.append(row(case, quantity, printed, result[name].sel(order=int(order))))
    for case in cases["published_poles"]:
        found = stmod.resonances(omega={"start": 0.9, "stop": 1}, **case["input"])
        pole, (real, imaginary) = found.frequency[found.quality.argmax("mode")], case["frequency"]
        rows += [row(case, "Re ω", real, pole.real), row(case, "Im ω", imaginary, pole.imag)]
    for later, earlier in zip(rows[:0:-1], rows[-2::-1], strict=True):
        if later[0] == earlier[0]:
            later[0] = later[-1] = ""
    return table(["Sample", "Quantity", "Published", "stmod", "Source"], rows)


def parameters():
    rows = [
        [
            f"`{k}`",
            x.description,
            x.kind.units.strip("1"),
            default(Parameters.model_fields[k].default),
        ]
        for k, x in SWEPT.items()
    ]
    return table(["Parameter", "Meaning", "A bare number is in", "Default"], rows)


def described(node, repeated=(), meaning=""):
    """The `repeated` keys share one row, since another table explains them."""
    known = node.model_fields
    rows = [[f"`{key}`", each.description] for key, each in known.items() if key not in repeated]
    if repeated:
        rows.append([", ".join(f"`{key}`" for key in known if key in repeated), meaning])
    return table(["Key", "Meaning"], rows)


def flags():
    rows = [[int(flag), f"`{flag.name.lower()}`", ADVICE[flag]] for flag in Status]
    return table(["Value", "Flag", "Meaning, and what to do"], rows)


KEYS = {
    "study": Study,
    "file": Project,
    "convergence": Convergence,
    "plot": Plot,
    "execution": Execution,
    "drude_sheet": DrudeSheet,
    "graphene": Graphene,
}
OF_A_FACE = {"roughness", "sheet", "sheet_modulation", "sheet_phase", "sheet_fill"}
OF_SOUND = {"sound", "sound_power", "sound_effects"}
NESTED = {
    "layer": (Layer, OF_A_FACE, "as in a study, but for the layer's lower face"),
    "wave2": (Wave2, OF_A_FACE | OF_SOUND, "as in a study, but for this wave"),
    "layer_wave2": (
        LayerWave2,
        Layer.model_fields,
        "as in a layer, but for this wave",
    ),
    "pillar": (Pillar, {"wave2"}, "as in a ridge"),
    "ridge_wave2": (InclusionWave2, LayerWave2.model_fields, "as in a layer, but for it alone"),
}
TABLES = (
    {name: partial(keys, model) for name, model in KEYS.items()}
    | {name: partial(described, *each) for name, each in NESTED.items()}
    | {x.__name__: x for x in (functions, methods, commands, published, parameters, flags)}
)


def updated(text):
    pattern = r"(<!-- table: (\w+) -->\n)([|-].*\n)*"
    return re.sub(pattern, lambda match: match[1] + TABLES[match[2]](), text)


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
        if keywords:
            lines += [f"def {name}(", *first, "    *,", *keywords, ") -> xarray.Dataset:", body]
        else:
            lines += [f"def {name}() -> dict[str, Any]:", body]
    return "\n".join(lines)


def files():
    """Each with the text that it should have."""
    pages = {page: updated(page.read_text()) for page in (ROOT / "docs").glob("*.md")}
    return pages | {ROOT / "stmod/__init__.pyi": stub(), ROOT / "config/schema.json": schema_text()}


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text)

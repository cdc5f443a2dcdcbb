"""The parameters in a function's signature and help, from where they are declared."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from ..study.parameters import Parameters, Search

Function = TypeVar("Function", bound=Callable[..., Any])

_OWN = {
    "cores": "how many cores long work may use; by default all",
    "progress": "whether to show a bar; by default for long work in a terminal or a notebook",
    "basis": "which field the amplitudes are those of; see above",
} | {name: str(field.description) for name, field in Search.model_fields.items()}


def with_parameters(function: Function) -> Function:
    """Add the study's parameters to the signature and help of a function of `**parameters`."""
    fields = Parameters.model_fields
    own = [each for each in inspect.signature(function).parameters.values() if each.name in _OWN]
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=field.default)
        for name, field in fields.items()
    ] + [each.replace(annotation=inspect.Parameter.empty) for each in own]
    texts = {name: str(field.description) for name, field in fields.items()} | _OWN
    entries = [
        each.name
        + f" : default {each.default!r}" * (each.default is not None)
        + "\n"
        + textwrap.indent(
            textwrap.fill(f"{texts[each.name][0].upper()}{texts[each.name][1:]}.", 90), "    "
        )
        for each in keywords
    ]
    text, mark, example = inspect.cleandoc(function.__doc__ or "").partition("\n\n>>>")
    function.__doc__ = "\n".join([text, "", "Parameters", "----------", *entries]) + (
        "\n\nExamples\n--------\n>>>" + example if mark else ""
    )
    function.__signature__ = inspect.Signature(keywords, return_annotation="xarray.Dataset")  # type: ignore[attr-defined]
    return function

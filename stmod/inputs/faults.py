"""Pydantic's complaints in the words of a study file."""

from collections.abc import Mapping
from typing import Any

import pydantic

from ..errors import KeyFault
from .text import short_repr
from .yaml_files import entry_key, name_of

WORD = r"^[\w.,:@/+=-]+$"
MEMORY = r"^\d+\.?\d* ?[MGT]i?B$"

_PATTERNS = {
    WORD: "one word of letters, digits and . , : @ / + = - _",
    MEMORY: "a size such as 16 GB or 500 MB",
}
_KINDS = {
    "model": "keys with values",
    "dict": "keys with values",
    "list": "a list in [brackets]",
    "string": "text",
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def _cause(fault: Mapping[str, Any]) -> str:
    kind, context = fault["type"], fault.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "too_short":
        return "is empty"
    if kind == "too_long":
        count, limit = len(fault["input"]), context["max_length"]
        return f"{count:,} entries are more than the limit of {limit:,}"
    if fault["input"] is None:
        return "has no value"
    if kind == "literal_error":
        demand = context["expected"].replace("'", "")
    elif kind == "string_pattern_mismatch":
        demand = _PATTERNS[context["pattern"]]
    elif bounds := [
        f"{word} {context[key]:,.15g}" for key, word in _BOUNDS.items() if key in context
    ]:
        demand = bounds[0]
    else:
        demand = _KINDS.get(kind.partition("_")[0], "of another kind")
    return f"must be {demand}, not {short_repr(fault['input'])}"


def first_fault(errors: pydantic.ValidationError) -> KeyFault:
    """The first of the complaints, with the keys that lead to it."""
    fault = errors.errors()[0]
    keys = (key for key in fault["loc"] if key != "[key]")
    location = tuple(entry_key(key) if isinstance(key, int) else key for key in keys)
    if fault["type"] == "missing":
        return KeyFault(f"{name_of(location[:-1])}{location[-1]} is required", location)
    error = fault.get("ctx", {}).get("error")
    inside = error.location if isinstance(error, KeyFault) else ()
    return KeyFault(name_of(location) + _cause(fault), location + inside)

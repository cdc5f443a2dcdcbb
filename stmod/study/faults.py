"""Pydantic's complaints in the words of a study file."""

from collections.abc import Mapping
from typing import Any

from ..inputs.text import short_repr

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


def cause_of(fault: Mapping[str, Any]) -> str:
    kind, context = fault["type"], fault.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        return "is required"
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

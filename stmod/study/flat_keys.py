"""Between the nested record of a node and the flat names that the walk gives to its leaves."""

from collections.abc import Mapping
from itertools import count, takewhile
from typing import Any, get_args

from ..inputs.tree import Node, Parameter
from ..inputs.values import is_range
from .parameters import Parameters, Search


def _child(node: type[Node], key: str) -> type[Node]:
    """The class of the nodes under a key."""
    kinds = [node.model_fields[key].annotation]
    for kind in kinds:
        kinds += get_args(kind)
    return next(each for each in kinds if isinstance(each, type) and issubclass(each, Node))


def flattened(node: type[Node], record: Mapping[str, Any], name: str = "*") -> dict[str, Any]:
    """What a record of this kind of node has, under flat keys such as `ridge2_fill`."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        is_leaf = key in node.parameters() and (is_range(value) or not isinstance(value, Mapping))
        if is_leaf or key not in node.branches():
            flat[name.replace("*", key)] = value
            continue
        inside = name.replace("*", node.branches()[key].name)
        for number, each in enumerate(value if isinstance(value, list) else [value], 1):
            flat |= flattened(_child(node, key), each, inside.replace("#", str(number)))
    return flat


def nested(node: type[Node], flat: Mapping[str, Any], name: str = "*") -> dict[str, Any]:
    """The record of this kind of node, from the values of its leaves under their flat keys."""
    names = {key: name.replace("*", key) for key in node.parameters()}
    if any(node.model_fields[key].is_required() and names[key] not in flat for key in names):
        return {}
    record = {key: flat[own] for key, own in names.items() if own in flat}
    for key, naming in node.branches().items():
        child, inside = _child(node, key), name.replace("*", naming.name)
        entries = (nested(child, flat, inside.replace("#", str(number))) for number in count(1))
        if found := list(takewhile(bool, entries)) if "#" in inside else next(entries):
            record[key] = found
    return record


def _parameters(node: type[Node], name: str = "*") -> dict[str, Parameter]:
    found = {name.replace("*", key): each for key, each in node.parameters().items()}
    for key, naming in node.branches().items():
        found |= _parameters(_child(node, key), name.replace("*", naming.name))
    return {key: each for key, each in found.items() if not key.endswith("profile")}


# All coordinates that a study can have outside its layers, its profiles and its media.
OF_THE_STUDY = _parameters(Search) | _parameters(Parameters)

"""YAML without its surprises: 1e-8 is a number; 010, 1:30 and no are not octal, 90 and false."""

import re
from pathlib import Path
from typing import Any

import yaml

from ..errors import StudyError
from .text import read_text, shown

Location = tuple[str, ...]

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_FLOAT = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]{1,2})?")
_DEEPEST = 32


def read_yaml(path: Path) -> tuple[dict[str, Any], dict[Location, int]]:
    """A file's content, and the line of each key."""
    text = re.sub(r"[ \t]+$", "", read_text(path), flags=re.MULTILINE)
    try:
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = "; use spaces, not tabs" if "\\t" in str(error.problem) else ""
        raise StudyError(f"{path}, line {line}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise StudyError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    reader = _Reader(path)
    content = None if root is None else reader.convert(root, ())
    if not isinstance(content, dict):
        raise StudyError(f"{path}: expected keys with values, starting with studies:")
    return content, reader.lines


def read_value(text: str, key: str) -> Any:
    """One value from the command line, where only brackets and braces mean YAML."""
    if not text.lstrip().startswith(("[", "{")):
        return text
    try:
        node: Any = yaml.compose(text, yaml.BaseLoader)
        return _Reader(f"--{key}").convert(node, ())
    except (yaml.YAMLError, RecursionError):
        raise StudyError(f"{key}: {shown(text)} is not valid YAML") from None


class _Reader:
    def __init__(self, path: Path | str) -> None:
        self.path = path
        self.lines: dict[Location, int] = {}
        self.converted: dict[int, Any] = {}  # an alias is shared, never expanded

    def fault(self, node: yaml.Node, location: Location, cause: str) -> StudyError:
        return StudyError(
            f"{self.path}, line {node.start_mark.line + 1}: {name_of(location)}{cause}"
        )

    def convert(self, node: yaml.Node, location: Location, depth: int = 0) -> Any:
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else _scalar(node.value)
        if depth > _DEEPEST:
            raise self.fault(node, location, "is nested too deeply")
        if id(node) not in self.converted:
            if isinstance(node, yaml.SequenceNode):
                value: Any = self.sequence(node, location, depth + 1)
            else:
                value = self.mapping(node, location, depth + 1)
            self.converted[id(node)] = value
        return self.converted[id(node)]

    def sequence(self, node: yaml.Node, location: Location, depth: int) -> list[Any]:
        items = []
        for index, item in enumerate(node.value):
            here = location
            if isinstance(item, yaml.MappingNode) and location[-1:] == ("layers",):
                here = (*location, entry_key(index))
                self.lines[here] = item.start_mark.line + 1
            items.append(self.convert(item, here, depth))
        return items

    def mapping(self, node: yaml.Node, location: Location, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.fault(key, location, "a key must be a word")
            here = (*location, key.value)
            if key.value == "<<":
                bases = self.convert(value, location, depth)
                for base in bases if isinstance(bases, list) else [bases]:
                    if not isinstance(base, dict):
                        raise self.fault(key, here, f"cannot merge {shown(base)}")
                    merged = base | merged
            elif key.value in own:
                raise self.fault(key, here, f"is given twice, first on line {self.lines[here]}")
            else:
                self.lines[here] = key.start_mark.line + 1
                own[key.value] = self.convert(value, here, depth)
        return merged | own


def entry_key(index: int) -> str:
    """What stands for an entry of a list in a location."""
    return f"entry {index + 1}"


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text


def name_of(location: Location) -> str:
    """A prefix for a message: the study and the key."""
    keys = [key if key.isprintable() and len(key) < 80 else shown(key) for key in location]
    if len(keys) > 1 and keys[0] == "studies":
        keys = [f"study {keys[1]}", *keys[2:]]
    return "".join(f"{key}: " for key in keys)

"""YAML without its surprises: 1e-8 is a number; 010, 1:30 and no are not octal, 90 and false."""

import re
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from ..errors import StudyError, StudyWarning
from .text import LARGEST_FILE, read_text, short_repr

Location = tuple[str, ...]

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_FLOAT = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]{1,2})?")
_DEEPEST = 32
# A single value of these keys is text, however much it looks like a number: 2026.10 is not 2026.1.
_TEXT_KEYS = frozenset(
    {"results_dir", "description", "name", "table", "samples", "profile", "unit", "x", "y"}
    | {"queue", "account", "host", "interface", "address", "scheduler_file"}
)
_SYNTAX = {
    r"\\t": "use spaces, not tabs",
    "undefined alias": "a name after * needs an earlier &name; quote text that starts with *",
    "second occurrence": "the same &name is given twice",
    "another document": "a file holds one document; remove the ---",
    "escape": "a backslash needs single quotes, not double ones",
    "end of stream|document separator": "a quote is not closed",
    r"expected ',' or|stream end": "a bracket or brace is not closed, or a comma is missing",
    "mapping values": "check the indentation, and put text that has a colon in quotes",
    "expected ':'": "a key needs a colon and a space after it",
    "": "check the indentation, and put text that starts with a symbol in quotes",
}


def read_yaml(
    path: Path, doubts: list[str] | None = None
) -> tuple[dict[str, Any], dict[Location, int]]:
    """A file's content, and the line of each key. What may be misread is added to `doubts`."""
    text = read_text(path)
    text = re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE)
    try:
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = next(
            words for sign, words in _SYNTAX.items() if re.search(sign, str(error.problem))
        )
        raise StudyError(f"{path}, line {line}: not valid YAML: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise StudyError(f"{path}, line {line}: not valid YAML: it has a control code") from None
    except RecursionError:
        raise StudyError(f"{path}: is nested too deeply") from None
    reader = _Reader(path)
    content = None if root is None else reader.read(root)
    if doubts is not None:
        doubts += reader.doubts
    if not isinstance(content, dict):
        raise StudyError(f"{path}: expected keys with values, starting with studies:")
    return content, reader.lines


def read_value(text: str, key: str) -> Any:
    """One value from the command line, where only brackets and braces mean YAML."""
    if not text.lstrip().startswith(("[", "{")):
        return text
    try:
        node: Any = yaml.compose(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError):
        raise StudyError(f"{key}: {short_repr(text)} is not valid YAML") from None
    reader = _Reader(f"--{key}")
    value = reader.read(node)
    warn_of(reader.doubts)
    return value


def warn_of(doubts: list[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, StudyWarning, stacklevel=3)


class _Reader:
    def __init__(self, path: Path | str) -> None:
        self.path = path
        self.lines: dict[Location, int] = {}
        self.doubts: list[str] = []
        self.converted: dict[int, Any] = {}  # an alias is shared, never expanded
        self.extents: dict[int, tuple[int, int]] = {}

    def message(self, node: yaml.Node, location: Location, cause: str) -> str:
        return f"{self.path}, line {node.start_mark.line + 1}: {name_of(location)}{cause}"

    def fault(self, node: yaml.Node, location: Location, cause: str) -> StudyError:
        return StudyError(self.message(node, location, cause))

    def read(self, root: yaml.Node) -> Any:
        self.measure(root, (), 0)
        return self.convert(root, ())

    def measure(self, node: yaml.Node, location: Location, depth: int) -> tuple[int, int]:
        """Characters and levels with the aliases written out, as later readers will meet them."""
        if isinstance(node, yaml.ScalarNode):
            return len(node.value) + 1, 0
        if id(node) not in self.extents and depth <= _DEEPEST:
            if isinstance(node, yaml.SequenceNode):
                parts = [self.measure(item, location, depth + 1) for item in node.value]
            else:
                parts = []
                for key, value in node.value:
                    here = (*location, key.value) if isinstance(key, yaml.ScalarNode) else location
                    parts += [self.measure(each, here, depth + 1) for each in (key, value)]
            self.extents[id(node)] = (
                1 + sum(size for size, _ in parts),
                1 + max((levels for _, levels in parts), default=0),
            )
        size, levels = self.extents.get(id(node), (0, 1))
        if depth + levels > _DEEPEST + 1:
            raise self.fault(node, location, "is nested too deeply")
        if size > LARGEST_FILE:
            limit = f"the limit of {LARGEST_FILE // 10**6} MB"
            raise self.fault(node, location, f"with its aliases written out it is over {limit}")
        return size, levels

    def doubt_commas(self, node: yaml.Node, location: Location) -> None:
        """[1,250 nm] is two values, but was hardly meant so; [0,10,20] was."""
        pairs = list(pairwise(node.value))
        tight = [(a, b) for a, b in pairs if b.start_mark.index == a.end_mark.index + 1]
        for before, after in tight:
            if not (isinstance(before, yaml.ScalarNode) and isinstance(after, yaml.ScalarNode)):
                continue
            joined = f"{before.value},{after.value}"
            number = re.fullmatch(r"[-+]?\d+,(\d+)(?:\.\d*)?(?:[eE][-+]?\d+)?(.*)", joined)
            if number and (
                number[2]  # only the second has a unit
                or re.match(r"0\d", number[1])
                or len(tight) < len(pairs)
                or (len(pairs) == 1 and re.fullmatch(r"[1-9]\d?,\d{3}", joined))
            ):
                cause = (
                    f"{joined} is read as two values, {before.value} and {after.value}; write one "
                    "number with no comma, or two with a space after the comma"
                )
                self.doubts.append(self.message(before, location, cause))
                return

    def convert(self, node: yaml.Node, location: Location) -> Any:
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else _scalar(node.value, location)
        if id(node) not in self.converted:
            convert = self.sequence if isinstance(node, yaml.SequenceNode) else self.mapping
            self.converted[id(node)] = convert(node, location)
        return self.converted[id(node)]

    def sequence(self, node: yaml.Node, location: Location) -> list[Any]:
        self.doubt_commas(node, location)
        items = []
        for index, item in enumerate(node.value):
            here = location
            if isinstance(item, yaml.MappingNode):
                here = (*location, entry_key(index))
                self.lines[here] = item.start_mark.line + 1
            items.append(self.convert(item, here))
        return items

    def mapping(self, node: yaml.Node, location: Location) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.fault(key, location, "a key must be a word")
            here = (*location, key.value)
            if key.value == "<<":
                bases = self.convert(value, location)
                for base in bases if isinstance(bases, list) else [bases]:
                    if not isinstance(base, dict):
                        raise self.fault(key, here, f"cannot merge {short_repr(base)}")
                    merged = base | merged
            elif key.value in own:
                raise self.fault(key, here, f"is given twice, first on line {self.lines[here]}")
            else:
                self.lines[here] = key.start_mark.line + 1
                own[key.value] = (
                    value.value if _is_text(key.value, value) else self.convert(value, here)
                )
        return merged | own


def entry_key(index: int) -> str:
    """What stands for an entry of a list in a location."""
    return f"entry {index + 1}"


def _is_text(key: str, node: yaml.Node) -> bool:
    if key not in _TEXT_KEYS or not isinstance(node, yaml.ScalarNode):
        return False
    unsets = _WORDS.get(node.value.lower(), "") is None  # as in queue: null
    return not unsets or (key == "name" and node.value != "")


def _scalar(text: str, location: Location) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if not _FLOAT.fullmatch(text):
        return text
    # Which of a queue's options are text is not known, so none may change its spelling.
    respelt = str(float(text)) != text and ("execution", "options") in pairwise(location)
    return text if respelt else float(text)


def name_of(location: Location) -> str:
    """A prefix for a message: the study and the key."""
    keys = [key if key.isprintable() and len(key) < 80 else short_repr(key) for key in location]
    if len(keys) > 1 and keys[0] == "studies":
        keys = [f"study {keys[1]}", *keys[2:]]
    return "".join(f"{key}: " for key in keys)

"""YAML 1.2, in which 1e-8 is a number, and 010, 1:30 and no are not 8, 90 and false."""

import re
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ..errors import StudyError, StudyWarning
from .text import LARGEST_FILE, read_text, short_repr

Location = tuple[str, ...]  # the keys that lead to a value

_DEEPEST = 32
_TAG = "tag:yaml.org,2002:"
# A single value of these keys is text, however much it looks like a number: 2026.10 is not 2026.1.
_TEXT_KEYS = frozenset(
    {"results_dir", "description", "name", "table", "samples", "profile", "unit", "x", "y"}
    | {"queue", "account", "host", "interface", "address", "scheduler_file"}
)
# What to do about each of the parser's complaints.
_ADVICE = {
    r"'\\t'": "use spaces, not tabs",
    "undefined alias": "a name after * needs an earlier &name; quote text that starts with *",
    "another document": "a file holds one document; remove the ---",
    "escape": "a backslash needs single quotes, not double ones",
    "end of stream|document separator": "a quote is not closed",
    r"expected ',' or|stream end": "a bracket or brace is not closed, or a comma is missing",
    "mapping values": "check the indentation, and put text that has a colon in quotes",
    "expected ':'": "a key needs a colon and a space after it",
    "duplicate (merge )?key": "merge several at once, as in <<: [*a, *b]",
    "for merging": "<< needs keys with values",
    "special characters": "it has a control code",
    "": "check the indentation, and put text that starts with a symbol in quotes",
}


def read_yaml(
    path: Path, doubts: list[str] | None = None
) -> tuple[dict[str, Any], dict[Location, int]]:
    """Return a file's content, and the line of each key and of each mapping in a list.

    Warnings of what may be misread are added to `doubts`.
    """
    # The parser takes a tab at the end of a line for indentation.
    document = _Document(re.sub(r"(?<![ \t])[ \t]+$", "", read_text(path), flags=re.M), path)
    if doubts is not None:
        doubts += document.doubts
    if not isinstance(document.content, dict):
        raise StudyError(f"{path}: expected keys with values, starting with studies:")
    return document.content, document.lines


def read_value(text: str, key: str) -> Any:
    """Return the value of an option on the command line. Only brackets and braces mean YAML."""
    if not text.lstrip().startswith(("[", "{")):
        return text
    document = _Document(text, f"--{key}")
    warn_of(document.doubts)
    return document.content


def warn_of(doubts: list[str]) -> None:
    """Issue a `StudyWarning` for each of these messages."""
    for doubt in doubts:
        warnings.warn(doubt, StudyWarning, stacklevel=3)


def entry_key(index: int) -> str:
    """Return what stands in a location for the entry of a list at this index."""
    return f"entry {index + 1}"


def name_of(location: Location) -> str:
    """Return a location as the start of a message, such as "study scan: omega: "."""
    keys = [key if key.isprintable() and len(key) < 80 else short_repr(key) for key in location]
    if len(keys) > 1 and keys[0] == "studies":
        keys = [f"study {keys[1]}", *keys[2:]]
    return "".join(f"{key}: " for key in keys)


class _Document:
    """Parsed YAML. Its nodes are visited once, before ruamel.yaml turns them into values."""

    def __init__(self, text: str, source: Path | str) -> None:
        self.source = source
        self.lines: dict[Location, int] = {}
        self.doubts: list[str] = []
        self.extents: dict[int, tuple[int, int]] = {}
        yaml = YAML(typ="safe", pure=True)
        yaml.composer.warn_double_anchors = False  # the later one counts
        try:
            root = yaml.compose(text)
            if root is not None:
                self.visit(root, (), 0)
            self.content = root and yaml.constructor.construct_document(root)
        except StudyError:
            raise
        except RecursionError:
            raise StudyError(f"{source}: is nested too deeply") from None
        except (YAMLError, ValueError, KeyError, AssertionError) as error:  # as for `!!int abc`
            mark = getattr(error, "problem_mark", None)
            line = 1 + (mark.line if mark else text.count("\n", 0, getattr(error, "position", 0)))
            problem = str(getattr(error, "problem", error))
            advice = next(words for sign, words in _ADVICE.items() if re.search(sign, problem))
            raise StudyError(f"{source}, line {line}: not valid YAML: {advice}") from None

    def message(self, node: Node, location: Location, cause: str) -> str:
        return f"{self.source}, line {node.start_mark.line + 1}: {name_of(location)}{cause}"

    def visit(self, node: Node, location: Location, depth: int) -> tuple[int, int]:
        """Return a node's characters and levels with its aliases written out, and limit both.

        A few lines of aliases can stand for gigabytes, which later readers would expand.
        """
        if isinstance(node, ScalarNode):
            if node.tag in (f"{_TAG}timestamp", f"{_TAG}value"):
                node.tag = f"{_TAG}str"
            return len(node.value) + 1, 0
        if id(node) not in self.extents and depth <= _DEEPEST:
            children = self.entries if isinstance(node, SequenceNode) else self.values
            parts = [self.visit(*child, depth + 1) for child in children(node, location)]
            sizes, levels = zip((0, 0), *parts, strict=True)
            self.extents[id(node)] = 1 + sum(sizes), 1 + max(levels)
        size, height = self.extents.get(id(node), (0, 1))
        if depth + height > _DEEPEST + 1:
            raise StudyError(self.message(node, location, "is nested too deeply"))
        if size > LARGEST_FILE:
            cause = f"with its aliases written out it is larger than {LARGEST_FILE // 10**6} MB"
            raise StudyError(self.message(node, location, cause))
        return size, height

    def entries(self, node: Node, location: Location) -> list[tuple[Node, Location]]:
        """A list's entries with their locations."""
        if split := _split_number(node.value):
            first, second = (each.value for each in split)
            cause = (
                f"{first},{second} is read as two values, {first} and {second}; write one number "
                "with no comma, or two with a space after the comma"
            )
            self.doubts.append(self.message(split[0], location, cause))
        children = []
        for index, entry in enumerate(node.value):
            here = location
            if isinstance(entry, MappingNode):
                here = (*location, entry_key(index))
                self.lines[here] = entry.start_mark.line + 1
            children.append((entry, here))
        return children

    def values(self, node: Node, location: Location) -> list[tuple[Node, Location]]:
        """A mapping's keys and values with their locations. Keys become text, as some values do."""
        children, seen = [], dict[str, int]()
        for index, (key, value) in enumerate(node.value):
            if not isinstance(key, ScalarNode):
                raise StudyError(self.message(key, location, "a key must be a word"))
            if key.tag == f"{_TAG}merge":
                children.append((value, location))
                continue
            here = (*location, key.value)
            if key.value in seen:
                cause = f"is given twice, first on line {seen[key.value]}"
                raise StudyError(self.message(key, here, cause))
            self.lines[here] = seen[key.value] = key.start_mark.line + 1
            node.value[index] = _as_text(key), _as_text(value) if _is_text(value, here) else value
            children += [(key, here), (value, here)]
        return children


def _as_text(node: Node) -> ScalarNode:
    return ScalarNode(f"{_TAG}str", node.value, node.start_mark, node.end_mark)


def _is_text(node: Node, location: Location) -> bool:
    if not isinstance(node, ScalarNode):
        return False
    if location[-1] in _TEXT_KEYS:  # but queue: null unsets it
        return node.tag != f"{_TAG}null" or (location[-1] == "name" and node.value != "")
    # Which of a queue's options are text is not known, so none may change its spelling.
    is_number = node.tag in (f"{_TAG}int", f"{_TAG}float")
    is_padded = not re.fullmatch(r"-?(0|[1-9]\d*)(\.(0|\d*[1-9]))?", node.value)
    return is_number and is_padded and ("execution", "options") in pairwise(location)


def _split_number(entries: list[Node]) -> tuple[Node, Node] | None:
    """Two entries of a list that were probably meant as one, as in [1,250 nm] but not [0,10,20]."""
    pairs = list(pairwise(entries))
    tight = [(a, b) for a, b in pairs if b.start_mark.index == a.end_mark.index + 1]
    for first, second in tight:
        if not (isinstance(first, ScalarNode) and isinstance(second, ScalarNode)):
            continue
        joined = f"{first.value},{second.value}"
        number = re.fullmatch(r"[-+]?\d+,(\d+)(?:\.\d*)?(?:[eE][-+]?\d+)?(.*)", joined)
        if number and (
            number[2]  # only the second has a unit
            or re.match(r"0\d", number[1])
            or len(tight) < len(pairs)
            or (len(pairs) == 1 and re.fullmatch(r"[1-9]\d?,\d{3}", joined))
        ):
            return first, second
    return None

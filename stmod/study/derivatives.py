"""What a user may type for `derivatives`."""

from typing import Any

from ..errors import StudyError
from ..inputs.text import shown


def parse_names(raw: Any) -> tuple[str, ...]:
    names = [raw] if isinstance(raw, str) else raw
    if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
        raise StudyError(
            f"must be a list of coordinates such as [theta, film_thickness], not {shown(raw)}"
        )
    for name in (each for each in names if names.count(each) > 1):
        raise StudyError(f"{shown(name)} is given twice")
    return tuple(map(str, names))

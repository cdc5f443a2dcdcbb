"""Text as people and their programs save it."""

import difflib
import math
import reprlib
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import charset_normalizer

from ..errors import StudyError

LARGEST_FILE = 20_000_000  # bytes

_LOOKALIKES = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{MASCULINE ORDINAL INDICATOR}": "°"}
    | dict.fromkeys("\u200b\ufeff\u201c\u201d\u2018\u2019")
)


def read_text(path: Path) -> str:
    """Return a file's text, with \\n at the end of each line and ordinary spaces."""
    try:
        if path.exists() and not path.is_file():
            raise StudyError(f"{path} is not a file")
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise StudyError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE:
        raise StudyError(f"{path} is larger than the limit of {LARGEST_FILE // 10**6} MB")
    # Numbers and symbols look like no language, and judged as prose a UTF-8 "µm" can come out as
    # "Âµm". So there are few candidates, and with a sample of one byte the first that fits wins.
    match = charset_normalizer.from_bytes(
        data,
        cp_isolation=["utf_8", "utf_16", "utf_32", "cp1252"],
        steps=1,
        chunk_size=1,
        threshold=math.inf,
        preemptive_behaviour=False,
    ).best()
    if match is None or "\0" in (text := str(match)):
        raise StudyError(f"{path} is not text in an encoding that stmod reads; save it as UTF-8")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def normalize_text(text: str) -> str:
    """Return the text stripped, without curly quotes, and with ASCII minus signs and spaces."""
    superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹"  # normalising 10³ would give 103
    text = text.translate(_LOOKALIKES)
    if not text.isascii() and not any(digit in text for digit in superscripts):
        text = unicodedata.normalize("NFKC", text)
    return text.strip()


def short_repr(value: object) -> str:
    """Return the repr of a value of any size, cut short enough for a message."""
    short = reprlib.Repr()
    short.maxlevel, short.maxstring, short.maxother = 2, 80, 80
    return short.repr(value)


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Return "did you mean …?" with the closest choice, or else a phrase that lists them all."""
    known = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(word)[:100].lower().strip(), known, n=1)
    return (
        f"did you mean {known[close[0]]}?" if close else f"choose from {', '.join(known.values())}"
    )

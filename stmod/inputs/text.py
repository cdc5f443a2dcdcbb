"""Text as people and their programs save it."""

import codecs
import difflib
import reprlib
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ..errors import StudyError

LARGEST_FILE = 20_000_000
GUESSED_ENCODING = "cp1252"  # nothing in a file tells one code page from another

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{MASCULINE ORDINAL INDICATOR}": "°"}
    | dict.fromkeys("\u200b\ufeff\u201c\u201d\u2018\u2019")
)


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 or UTF-32 with or without a mark, else Windows-1252; lines end in \\n."""
    return read_with_encoding(path)[0]


def read_with_encoding(path: Path) -> tuple[str, str]:
    try:
        if path.exists() and not path.is_file():
            raise StudyError(f"{path} is not a file")
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise StudyError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE:
        raise StudyError(f"{path} is larger than the limit of {LARGEST_FILE // 10**6} MB")
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data:
        encodings = ["utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8-sig", GUESSED_ENCODING]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            lines = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
            return lines.replace("\N{NO-BREAK SPACE}", " "), encoding
    raise StudyError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252")


def normalize_text(text: str) -> str:
    """Typographic minus signs, quotes and spaces as their ASCII kin."""
    superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹"  # normalising 10³ would give 103
    text = text.translate(_LOOKALIKES)
    if not text.isascii() and not any(digit in text for digit in superscripts):
        text = unicodedata.normalize("NFKC", text)
    return text.strip()


def short_repr(value: object) -> str:
    """A value of any size, short enough for a message."""
    short = reprlib.Repr()
    short.maxlevel, short.maxstring, short.maxother = 2, 80, 80
    return short.repr(value)


def suggestion(word: object, choices: Iterable[str]) -> str:
    known = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(word)[:100].lower().strip(), known, n=1)
    return (
        f"did you mean {known[close[0]]}?" if close else f"choose from {', '.join(known.values())}"
    )

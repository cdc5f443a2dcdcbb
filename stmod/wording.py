"""Counts, times, sizes and lines of text as people read them."""

import os
import sys
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

_WIDEST = 100  # columns; longer lines are hard to read
_NARROWEST = 40  # columns; a complex number and its order need these


def line_width(stream: TextIO) -> int:
    """That of the terminal, if it is narrower. In a file or a pipe, COLUMNS may set any."""
    with suppress(OSError, ValueError):
        return max(
            min(os.get_terminal_size(stream.fileno()).columns or _WIDEST, _WIDEST), _NARROWEST
        )
    asked = os.environ.get("COLUMNS", "")
    return max(int(asked), _NARROWEST) if asked.isdecimal() else _WIDEST


def wrapped(text: str, stream: TextIO) -> str:
    """Broken only at spaces, so that a path can be copied."""
    wrapper = textwrap.TextWrapper(
        line_width(stream), subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, text.split("\n")))


def say(text: str, stream: TextIO | None = None) -> None:
    print(wrapped(text, stream or sys.stdout), file=stream)


def counted(number: int, noun: str) -> str:
    plural = "es" if noun.endswith("s") else "s"
    return f"{number:,} {noun}{plural * (number != 1)}"


def in_full(number: complex) -> str:
    """With as many digits as tell it from its neighbours, such as a limit that it just misses."""
    number = number if number.imag else number.real
    forms = (f"{number:.{digits}g}" for digits in (6, 15, 16))
    return next((form for form in forms if complex(form) == number), f"{number:.17g}").replace(
        "j", "i"
    )


def listed(words: Sequence[str], most: int = 4) -> str:
    """As in a sentence, with those past `most` only counted."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def length_unit(microns: float) -> tuple[float, str]:
    """A factor and a unit that make this length a number of a readable size."""
    return (1e3, "nm") if 0 < microns < 1 else (1e-3, "mm") if microns >= 1e3 else (1.0, "µm")


def duration(seconds: float) -> str:
    for unit, length, least in (("days", 86400, 2), ("h", 3600, 1.5), ("min", 60, 1.5)):
        if seconds >= least * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"


def byte_size(count: float) -> str:
    unit, length = next(
        (u, n)
        for u, n in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3))
        if count >= n or n == 1e3
    )
    return f"{count / length:,.1f} {unit}"

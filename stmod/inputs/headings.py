"""What the heading of a column says: its quantity and its unit."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

# Roles that every kind of table has. A vocabulary adds its own, as patterns of joined words.
UNKNOWN, SKIP, OTHER, UNIT = "unknown", "skip", "other", "unit"
Vocabulary = Mapping[str, str]

_LENGTH = r"[pnμumck]?m|microns?|(?:nano|micro|milli|centi)?met(?:er|re)s?|å|[aå]ngstr[oö]ms?"
_UNIT = re.compile(
    rf"(?<![^\W_])(?:(?:(?P<over>1|db|rad)\s*/\s*|per\s+)(?P<under>{_LENGTH}|s)"
    rf"|(?P<inverted>{_LENGTH}|s)\s*\^?\s*[({{]?-1[)}}]?"
    rf"|{_LENGTH}|[mk]?ev|[kmgtp]?hz|(?<=[(\[])a(?=[)\]]))(?![^\W_])",
    re.IGNORECASE,
)
_SIGNS = str.maketrans(
    {"\N{PRIME}": "'", "\N{DOUBLE PRIME}": "''", '"': "''", "²": "^2", "⁻": "-", "¹": "1"}
    | {"\N{MINUS SIGN}": "-"}
)
_FILLER = re.compile(
    "of|the|and|in|part|coeff?|coefficients?|constants?|function|relative|vac|vacuum|values?|"
    "photon|optical|units?|unitless|dimensionless|columns?"
)
_SCALED = re.compile(r"[*×^%]|\bx\s*10|\d\s*e[-+]?\d|\b10{2,}\b|\b10-\d|\bn\s*-\s*1\b|\blog|\bppm")
_UNCERTAINTY = re.compile(r"±|err|errors?|std|stdev|sd|unc|uncertainty|d[nkz]|δ[nkz]")
_MOST_WORDS = 6


@dataclass(frozen=True)
class Heading:
    text: str
    role: str = UNKNOWN
    unit: str | None = None  # an inverse one is spelled 1/cm, dB/cm or rad/s
    unclear: bool = False  # whether some of its words were not understood


def _normalised(text: str) -> str:
    return unicodedata.normalize("NFKC", text.translate(_SIGNS))


def split_unit(text: str) -> tuple[str, str | None]:
    """The text without its unit, and the unit. That of a quantity such as 50 nm is not one."""
    text = _normalised(text)
    for match in _UNIT.finditer(text):
        if re.search(r"(?<![^\W\d_])\d[\d.]*[\s-]*$", text[: match.start()]):
            continue
        inverse = match["under"] or match["inverted"]
        unit = f"{(match['over'] or '1').lower()}/{inverse}" if inverse else match[0]
        return f"{text[: match.start()]} {text[match.end() :]}", "Å" if unit in "aAå" else unit
    return text, None


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).lower()
    return [word for word in re.findall(r"[^\W_]+|'+|±", spaced) if not _FILLER.fullmatch(word)]


def _role(words: list[str] | tuple[str, ...], vocabulary: Vocabulary) -> str | None:
    joined = "".join(words)
    return next((role for role, form in vocabulary.items() if re.fullmatch(form, joined)), None)


def understand(text: str, vocabulary: Vocabulary) -> Heading:
    name, unit = split_unit(text[:200])
    words = _words(name)
    if not words:
        return Heading(text, UNIT if unit else UNKNOWN, unit)
    if any(map(_UNCERTAINTY.fullmatch, words)):
        return Heading(text, OTHER, unit)
    for count in range(len(words), 0, -1) if len(words) <= _MOST_WORDS else ():
        for places in combinations(range(len(words)), count):
            if role := _role([words[place] for place in places], vocabulary):
                rest = [word for place, word in enumerate(words) if place not in places]
                if _SCALED.search(name.lower()) or any(
                    len(word) > 1 and _role([word], vocabulary) == OTHER for word in rest
                ):
                    return Heading(text, OTHER, unit)
                return Heading(text, role, unit, bool(rest) and _role(rest, vocabulary) != role)
    return Heading(text, UNKNOWN, unit)


def phrases(line: str, vocabulary: Vocabulary) -> Iterator[Heading]:
    """The headings in running text, each as the longest run of words that is wholly understood."""
    for clause in re.split(r"[;|\t]|,(?![^()]*\))", line[:400]):
        words, start = clause.split(), 0
        while start < len(words):
            if re.fullmatch(r"[-+]?[\d.]+", words[start]):  # a quantity, such as 300 K
                start += 2
                continue
            for stop in range(min(len(words), start + _MOST_WORDS), start, -1):
                heading = understand(" ".join(words[start:stop]), vocabulary)
                first = understand(words[start], vocabulary)
                joins_two = first.role == UNIT and stop > start + 1
                if heading.role != UNKNOWN and not heading.unclear and not joins_two:
                    yield heading
                    break
            start = stop

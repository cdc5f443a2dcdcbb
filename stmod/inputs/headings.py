"""What the heading of a column says: its quantity and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

UNIT, UNKNOWN = "unit", "unknown"  # a heading that is only a unit, and one that is not understood

_REAL, _IMAGINARY = "(?:re|real|r|')", "(?:im|imag|imaginary|i|'')"
_EPS = "(?:eps|epsilon|varepsilon|ε|permittivity|dielectric)r?"
_N = "(?:n|ri|ior|index|refractive|refractiveindex|indexrefraction)"
_K = "(?:k|κ|kappa|extinction|absorptionindex)"
_O, _E = "(?:ord|ordinary)", "(?:ext|extraordinary)"
# Each quantity's headings, in lower case, without the unit, the filler words and the spaces.
_HEADINGS = {
    "wavelength": "wl|wvl|wave|wavelengths?|lambda|lam|λ|wellenl(?:ä|ae)nge|longueurd'onde",
    "energy": "e|energy|energie|hv|hν",
    "frequency": "f|freq|frequency|frequenz|nu|ν",
    "omega": "omega|ω|angularfreq(?:uency)?",
    "wavenumber": "wavenumbers?|wn|wellenzahl",
    "n": f"{_REAL}?{_N}|{_N}{_REAL}",
    "k": f"{_K}|{_IMAGINARY}{_N}|{_N}{_IMAGINARY}",
    "alpha": "alpha|α|absorption|attenuation",
    "eps1": f"{_REAL}?{_EPS}|(?:{_EPS}|e)(?:{_REAL}|1)",
    "eps2": f"{_IMAGINARY}{_EPS}|(?:{_EPS}|e)(?:{_IMAGINARY}|2)",
    "no": f"{_N}(?:o|0|{_O})|{_O}{_N}",  # the o of the ordinary ray is often typed as a zero
    "ko": f"{_K}(?:o|0|{_O})|{_O}{_K}",
    "ne": f"{_N}(?:e|{_E})|{_E}{_N}",
    "ke": f"{_K}(?:e|{_E})|{_E}{_K}",
    "position": "x|pos|position|distance|lateral|length|xposition",
    "height": "[zhy]|heights?|zheight|heightz|profile|topography|elevation|surface",
}
_FILLER = re.compile(
    "of|the|and|in|part|coeff?|coefficients?|constants?|function|relative|vac|vacuum|values?|"
    "photon|optical|units?|unitless|dimensionless|columns?"
)
_MOST_WORDS = 6

_LENGTH = r"[pnμumck]?m|microns?|(?:nano|micro|milli|centi)?met(?:er|re)s?|å|[aå]ngstr[oö]ms?"
# Only ASCII may stand before a unit, and no "?": a µm that lost its µ must not pass for metres.
_UNIT = re.compile(
    rf"(?<![^\x00-\x7f]|[a-z0-9?])(?:(?:(?P<over>1|db|rad)\s*/\s*|per\s+)(?P<under>{_LENGTH}|s)"
    rf"|(?P<inverted>{_LENGTH}|s)\s*\^?\s*[({{]?-1[)}}]?"
    rf"|{_LENGTH}|[mk]?ev|[kmgtp]?hz|(?<=[(\[])a(?=[)\]]))(?![^\W_])",
    re.IGNORECASE,
)
_SPELLED_MICRON = re.compile(r"\$?(?:\\|\b)(?:mu|μ)[$ ]{0,3}m\b\$?")  # as in LaTeX's $\mu$m
_SIGNS = str.maketrans(
    {"\N{PRIME}": "'", "\N{DOUBLE PRIME}": "''", '"': "''", "²": "^2", "⁻": "-", "¹": "1"}
    | {"\N{MINUS SIGN}": "-"}
)


@dataclass(frozen=True)
class Heading:
    """The text above a column, and what it means."""

    text: str
    quantity: str = UNKNOWN
    unit: str | None = None  # an inverse one is spelled 1/cm, db/cm or rad/s


@dataclass(frozen=True)
class Layout:
    """A kind of table."""

    axes: tuple[str, ...]  # the quantities against which it may be tabulated
    values: tuple[str, ...]  # its other quantities
    usual: tuple[str, ...]  # its columns if nothing says otherwise

    @property
    def quantities(self) -> tuple[str, ...]:
        """All that its columns may hold."""
        return self.axes + self.values

    def remedy(self, width: int = 0) -> str:
        """Return the clause of a message that tells how to name `width` columns."""
        example = [*self.usual, *["skip"] * width][: width or len(self.usual)]
        return (
            f"say what each column holds with the key columns, as in [{', '.join(example)}], and "
            f"give the {self.usual[0]}'s unit with the key unit"
        )


def split_unit(text: str) -> tuple[str, str | None]:
    """Return the text without its unit, and that unit. The nm of "a 50 nm film" is not one."""
    text = _SPELLED_MICRON.sub("μm", unicodedata.normalize("NFKC", text.translate(_SIGNS)))
    for match in _UNIT.finditer(text):
        if re.search(r"(?<![^\W\d_])\d[\d.]*[\s-]*$", text[: match.start()]):
            continue
        inverse = match["under"] or match["inverted"]
        unit = f"{(match['over'] or '1').lower()}/{inverse}" if inverse else match[0]
        return f"{text[: match.start()]} {text[match.end() :]}", "Å" if unit in "aAå" else unit
    return text, None


@lru_cache(maxsize=1024)
def parse_heading(text: str, quantities: tuple[str, ...]) -> Heading:
    """Return the heading with its unit, and with the one of these quantities that it names.

    Every word counts, so that neither "group index" nor "n error" is n.
    """
    name, unit = split_unit(text[:200])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower()
    words = re.findall(r"[^\W_]+|['±*×^%]", spaced)
    joined = "".join(word for word in words if not _FILLER.fullmatch(word))
    if not joined:
        return Heading(text, UNIT if unit else UNKNOWN, unit)
    # A name may be followed by its symbol, as in "refractive index n".
    named = (each for each in quantities if re.fullmatch(f"({_HEADINGS[each]}){{1,2}}", joined))
    quantity = next(named, UNKNOWN)
    if quantity in ("wavenumber", "alpha") and unit and "/" not in unit and "/" in text:
        unit = f"1/{unit}"  # as in "alpha (/cm)"
    return Heading(text, quantity, unit)


def split_headings(line: str, quantities: tuple[str, ...]) -> list[Heading]:
    """Return the headings of a line such as "Photon energy eV n k".

    Each is the longest run of words that is understood, or else one word.
    """
    words = re.findall(r"[^\s;|,]+", re.sub(r'"([^"]*)"', r"\1", line))
    headings = []
    while words:
        is_unit = parse_heading(words[0], quantities).quantity == UNIT
        for count in range(1 if is_unit else _MOST_WORDS, 0, -1):  # "nm n" is two headings
            heading = parse_heading(" ".join(words[:count]), quantities)
            if heading.quantity != UNKNOWN:
                break
        headings.append(heading)
        del words[:count]
    return headings

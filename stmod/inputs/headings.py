"""What the heading of a column says: its quantity and its unit."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

# A heading that names none of a table's quantities names another, is only a unit, or is unknown.
OTHER, UNIT, UNKNOWN = "other", "unit", "unknown"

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
    OTHER: (
        f"(?:{_N}|{_K}|{_EPS})(?:[oexyz]|xx|yy|zz|{_O}|{_E}|par|para|parallel|perp|perpendicular)|"
        "[rt][sp]?|psi|ψ|delta|δ|beta|β|(?:reflect|transmi|absor[bp](?!tion))[a-z]*|od|mu|μ|"
        "sigma|σ|conductivity|group|ng|n?eff|effective|tan[a-zδ]*|dndt|temp|temperature|angle|"
        "thickness|phase|slope|time"
    ),
}
_FILLER = re.compile(
    "of|the|and|in|part|coeff?|coefficients?|constants?|function|relative|vac|vacuum|values?|"
    "photon|optical|units?|unitless|dimensionless|columns?"
)
_SCALED = re.compile(r"[*×^%]|\bx\s*10|\d\s*e[-+]?\d|\b10{2,}\b|\b10-\d|\bn\s*-\s*1\b|\blog|\bppm")
_UNCERTAINTY = re.compile(r"±|err|errors?|std|stdev|sd|unc|uncertainty|d[nkz]|δ[nkz]")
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
    has_unknown_words: bool = False

    @property
    def is_understood(self) -> bool:
        """Whether every word of it is known."""
        return self.quantity != UNKNOWN and not self.has_unknown_words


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
    """Return the heading with its unit, and with the one of these quantities that it names."""

    def quantity_of(*words: str) -> str | None:
        names = (*quantities, OTHER)
        return next((name for name in names if re.fullmatch(_HEADINGS[name], "".join(words))), None)

    name, unit = split_unit(text[:200])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower()
    words = [word for word in re.findall(r"[^\W_]+|'+|±", spaced) if not _FILLER.fullmatch(word)]
    if not words:
        return Heading(text, UNIT if unit else UNKNOWN, unit)
    if any(map(_UNCERTAINTY.fullmatch, words)):
        return Heading(text, OTHER, unit)
    # The most words that name a quantity decide: "imag eps gold" is eps2, though "eps" is eps1.
    for count in range(len(words), 0, -1) if len(words) <= _MOST_WORDS else ():
        for chosen in combinations(words, count):
            if quantity := quantity_of(*chosen):
                rest = [word for word in words if word not in chosen]
                is_other = any(len(word) > 1 and quantity_of(word) == OTHER for word in rest)
                if is_other or _SCALED.search(name.lower()):
                    return Heading(text, OTHER, unit)
                if quantity in ("wavenumber", "alpha") and unit and "/" not in unit and "/" in text:
                    unit = f"1/{unit}"  # as in "alpha (/cm)"
                return Heading(text, quantity, unit, bool(rest) and quantity_of(*rest) != quantity)
    return Heading(text, UNKNOWN, unit)


def headings_in(line: str, quantities: tuple[str, ...]) -> Iterator[Heading]:
    """Yield the headings in running text, each the longest run of words that is understood."""
    line = re.sub(rf", (?=(?:{_LENGTH}|µm|ev)\b)", " ", line[:400], flags=re.I)  # "Wavelength, nm"
    for clause in re.split(r"[;|\t]|,(?![^()]*\))", line):
        words, start = clause.split(), 0
        while start < len(words):
            if re.fullmatch(r"[-+]?[\d.]+", words[start]):  # a measure, such as 300 K
                start += 2
                continue
            is_unit = parse_heading(words[start], quantities).quantity == UNIT
            longest = 1 if is_unit else _MOST_WORDS  # "nm n" is two headings
            for stop in range(min(len(words), start + longest), start, -1):
                heading = parse_heading(" ".join(words[start:stop]), quantities)
                if heading.is_understood:
                    yield heading
                    break
            start = stop

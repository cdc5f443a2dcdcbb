"""Pages of refractiveindex.info: from the copy in the `refractiveindex` package, or from a file."""

import html
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..arrays import Array, Bool, Complex, Float
from ..errors import StudyError
from .dispersion_formulas import COEFFICIENTS, index_squared
from .materials import Material
from .text import short_repr
from .units import LIGHT_SPEED

_GLASS_CATALOGUE = (
    "A glass catalogue gives n relative to air, which is used as it stands; the absolute n is "
    "1.00027 times as large."
)


@dataclass(frozen=True, eq=False)
class _Entry:
    """n or k against the wavelength in µm: a formula, or rows that are joined by straight lines."""

    span: tuple[float, float]
    formula: int = 0
    numbers: Any = None  # the coefficients, or the two columns

    def at(self, wavelength: Float[Array, "*shape"]) -> Complex[Array, "*shape"]:
        if not self.formula:
            return np.asarray(np.interp(wavelength, *self.numbers), complex)
        with np.errstate(all="ignore"):
            square = index_squared(self.formula, self.numbers, 1.0 * np.asarray(wavelength))
        return np.asarray(np.sqrt(np.nan_to_num(square, posinf=1e12, neginf=-1e12) + 0j))


@dataclass(frozen=True, eq=False)
class Page(Material):
    """The n of one page, and its k if it has any."""

    n: _Entry
    k: _Entry | None
    source: Any  # its name in the database, or the entries of a file
    citation: str = ""
    is_glass: bool = False

    @property
    def band(self) -> tuple[float, float]:  # type: ignore[override]
        shortest, longest = zip(*(entry.span for entry in (self.n, self.k) if entry), strict=True)
        return LIGHT_SPEED / min(longest), LIGHT_SPEED / max(shortest)

    @property
    def kinks(self) -> Array:
        tables = (each.numbers[0] for each in (self.n, self.k) if each and not each.formula)
        return np.unique(np.concatenate([np.empty(0), *tables]))

    @property
    def is_analytic(self) -> bool:  # type: ignore[override]
        return not len(self.kinks)

    def _extinction(self, terahertz: Array) -> Array:
        return self.k.at(LIGHT_SPEED / terahertz).real if self.k else 0 * terahertz.real

    def at(self, terahertz: Array) -> Array:
        k = np.maximum(self._extinction(terahertz), 0)
        return np.asarray((self.n.at(LIGHT_SPEED / terahertz) + 1j * k) ** 2)

    def knows(self, frequency: Array, scale: Array) -> Bool[Array, "*shape"]:
        """A formula has no damping, so it is not data in a band where it gives n² < 0."""
        wavelength = LIGHT_SPEED / np.clip(frequency * scale, *self.band)
        return super().knows(frequency, scale) & (self.n.at(wavelength).imag == 0)

    def record(self, label: str) -> Any:
        if isinstance(self.source, str):
            return self.source
        return {"name": label, "table": {"DATA": self.source}}

    def credit(self) -> str:
        return f"{self.citation} {_GLASS_CATALOGUE}" if self.is_glass else self.citation

    def account(self) -> str:
        n = f"n from formula {self.n.formula}" if self.n.formula else "n from its table"
        k = "k from its table" if self.k else "no k, which is taken as 0"
        if self.is_glass:
            n += " (relative to air, as glass catalogues give it)"
        return f"{n}, {k}"

    def doubt(self, terahertz: Array) -> str:
        least = self._extinction(terahertz).min()
        if least >= 0:
            return ""
        return f"its measured k falls to {least:.2g} at these wavelengths, where k = 0 is used"


def from_content(content: Any) -> Page:
    """Return the material in a page's parsed YAML, of which only the DATA count."""
    entries = content.get("DATA") if isinstance(content, Mapping) else None
    if not isinstance(entries, list) or not all(isinstance(each, Mapping) for each in entries):
        raise StudyError("it is not a page of refractiveindex.info, which has a list DATA")
    found: dict[str, _Entry] = {}
    for entry in entries:
        try:
            parts = _read_entry(entry)
        except StudyError:
            raise
        except (KeyError, ValueError):
            raise StudyError(f"its entry {short_repr(entry.get('type'))} is incomplete") from None
        found |= parts  # a few pages give n twice, and `account` says which is used
    if "n" not in found:
        raise StudyError("it gives no n, only k" if found else "it gives no n")
    record = [{str(key): str(value) for key, value in entry.items()} for entry in entries]
    page = Page(found["n"], found.get("k"), record)
    if page.band[0] > page.band[1]:
        raise StudyError("it gives n and k at different wavelengths")
    return page


def _read_entry(entry: Mapping[str, Any]) -> dict[str, _Entry]:
    """The n, the k or both that one entry of DATA gives."""
    kind, _, which = str(entry["type"]).partition(" ")
    if kind == "tabulated" and which in ("n", "k", "nk"):
        rows = [line.split() for line in str(entry["data"]).splitlines() if line.strip()]
        table = np.array(rows, float).reshape(len(rows), 1 + len(which))
        wavelength, *columns = table[np.argsort(table[:, 0], kind="stable")].T
        if not np.isfinite(table).all() or wavelength[0] <= 0:
            raise StudyError(
                "its table has a wavelength of 0 or less, or a number that is not finite"
            )
        span = float(wavelength[0]), float(wavelength[-1])
        return {
            name: _Entry(span, numbers=(wavelength, column))
            for name, column in zip(which, columns, strict=True)
        }
    if kind != "formula" or not which.isdigit() or int(which) not in COEFFICIENTS:
        raise StudyError(
            f"its entry {short_repr(entry['type'])} is not a table of n or k, or formula 1 to 9"
        )
    numbers = tuple(map(float, str(entry["coefficients"]).split()))
    if len(numbers) not in COEFFICIENTS[int(which)]:
        raise StudyError(
            f"its formula {which} has {len(numbers)} coefficients, which leaves a term incomplete"
        )
    low, high = sorted(map(float, str(entry.get("wavelength_range") or entry["range"]).split()))
    if not (low > 0 and np.isfinite([high, *numbers]).all()):
        raise StudyError("its formula has a range from 0 or less, or a number that is not finite")
    return {"n": _Entry((low, high), int(which), numbers)}


@lru_cache(maxsize=256)
def by_name(name: str) -> Page:
    """Return the page shelf/book/page or book/page.

    A bare name such as Au is refused, since the measurements of one metal differ.
    """
    import refractiveindex

    def key(*parts: str) -> str:
        return "/".join(parts).lower().replace(" ", "_")

    paths, wanted = catalogue(), key(name)
    found = [path for path in paths if name in ("/".join(path), "/".join(path[1:]))]
    found = found or [path for path in paths if wanted in (key(*path), key(*path[1:]))]
    if len(found) != 1:
        words = name.replace("/", " ").split()
        similar = refractiveindex.search(" ".join(words)) if words else []
        similar = similar or (refractiveindex.search(words[-2]) if len(words) > 1 else [])
        pages = ", ".join(f"{match.shelf}/{match.book}/{match.page}" for match in similar[:8])
        raise StudyError(
            f"{short_repr(name)} is not a number, pec, or one page of refractiveindex.info; "
            + (f"choose a page such as {pages}" if pages else "a page reads main/Au/Johnson")
        )
    return by_path(found[0])


@lru_cache(maxsize=1)
def catalogue() -> dict[tuple[str, str, str], Any]:
    """Return each page's file and title, by its shelf, book and name."""
    # The package has no public way to a page's file.
    from refractiveindex import refractiveindex as package

    return dict(package._load_catalog(package._DEFAULT_DB_PATH))


@lru_cache(maxsize=256)
def by_path(path: tuple[str, str, str]) -> Page:
    """Return the page with this key of `catalogue`, and with its citation."""
    from refractiveindex import DATABASE_VERSION

    name, entry = "/".join(path), catalogue()[path]
    # A page can have megabytes. PyYAML's C parser reads it 20 to 50 times faster than ruamel.yaml.
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        page = from_content(yaml.load(Path(entry.path).read_text(encoding="utf-8"), loader))
    except StudyError as error:
        raise StudyError(f"{name} cannot be used: {error}") from None
    citation = (
        f"{name}: {html.unescape(re.sub(r'<[^>]+>', '', entry.name))}. From the "
        f"refractiveindex.info database {DATABASE_VERSION} (M. N. Polyanskiy, public domain)."
    )
    return Page(page.n, page.k, name, citation, "/data/specs/" in Path(entry.path).as_posix())

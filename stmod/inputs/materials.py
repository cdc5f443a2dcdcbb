"""Permittivity as a function of frequency, which is in THz here."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..physics.sample.media import Dispersion
from ..physics.sample.per_point import PerPoint
from .units import LIGHT_SPEED

# The medium above must carry the incident wave. Less loss than this is dropped from it.
TRANSPARENT = 1e-4
_HIGHEST_DEGREE = 6
_MOST_STRAY = 0.02  # of n or ε: what a polynomial's last term may reach off the real axis


class Material:
    """What a label of a medium stands for. To the engine it is a `Dispersion`."""

    band = (0.0, np.inf)
    is_analytic = False  # whether `at` takes a complex frequency

    @property
    def poles(self) -> tuple[complex, ...] | None:
        return None

    @property
    def kinks(self) -> Array:
        """The vacuum wavelengths in µm at which straight lines between rows of data meet."""
        return np.empty(0)

    def breaks_between(self, shortest: float, longest: float) -> int:
        """How often ε passes from one analytic function to another between these wavelengths."""
        return int(((self.kinks > shortest) & (self.kinks < longest)).sum())

    def at(self, terahertz: Array) -> Array:
        raise NotImplementedError

    def record(self, label: str) -> Any:
        """As a study file would give it, with no file needed."""
        raise NotImplementedError

    def definition(self, label: str) -> Any:
        """Like `record`, but clear without the key under which it was given."""
        return self.record(label)

    def credit(self) -> str:
        return ""

    def account(self) -> str:
        """How it was read, if it came from data."""
        return ""

    def doubt(self, terahertz: Array) -> str:
        """What to warn of, if light of these frequencies arrives."""
        return ""

    def permittivity(self, frequency: Array, scale: Array) -> Array:
        """Outside its band a material keeps the value at the nearer end."""
        terahertz = frequency * scale
        held = np.clip(terahertz.real, *self.band)
        if self.is_analytic and np.iscomplexobj(terahertz):
            held = np.where((held == terahertz.real) | (self.poles is not None), terahertz, held)
        return self.at(held)

    def knows(self, frequency: Array, scale: Array) -> Array:
        low, high = self.band
        terahertz = frequency * scale
        return (terahertz >= low * (1 - 1e-9)) & (terahertz <= high * (1 + 1e-9))


@dataclass(frozen=True)
class Constant(Material):
    number: complex
    is_index: bool = False

    @property
    def eps(self) -> complex:
        return self.number * self.number if self.is_index else self.number

    def record(self, label: str) -> Any:
        return label

    def definition(self, label: str) -> Any:
        return {"n": label} if self.is_index else label


@dataclass(frozen=True)
class Conductor(Material):
    def record(self, label: str) -> Any:
        return "pec"


@dataclass(frozen=True, eq=False)
class Table(Material):
    """n + ik or else ε, whichever was tabulated, linear in the vacuum wavelength between rows."""

    wavelength: Array  # µm, ascending
    values: Array
    is_index: bool
    reading: str = ""
    warning: str = ""

    @property
    def band(self) -> tuple[float, float]:  # type: ignore[override]
        return LIGHT_SPEED / self.wavelength[-1], LIGHT_SPEED / self.wavelength[0]

    def at(self, terahertz: Array) -> Array:
        values = np.asarray(np.interp(LIGHT_SPEED / terahertz, self.wavelength, self.values))
        return np.asarray(values**2) if self.is_index else values

    @property
    def kinks(self) -> Array:
        return self.wavelength

    def account(self) -> str:
        return self.reading

    def doubt(self, terahertz: Array) -> str:
        return self.warning

    def record(self, label: str) -> Any:
        rows = np.column_stack([self.wavelength, self.values.real, self.values.imag]).tolist()
        columns = {} if self.is_index else {"columns": ["wavelength", "eps1", "eps2"]}
        return {"name": label, "table": rows} | columns


@dataclass(frozen=True, eq=False)
class Smoothed(Material):
    """A polynomial through a table's values, since only a function with no kinks has poles."""

    material: Material
    fit: Any  # of the vacuum wavelength in µm
    is_index: bool  # whether it gives n + ik, or else ε
    misfit: complex  # the largest, of the real and of the imaginary part
    span: tuple[float, float]  # in THz; beyond it the material itself is used
    is_analytic = True

    @classmethod
    def of(cls, material: Material, shortest: float, longest: float) -> Material:
        """The material itself if it needs none."""
        low, high = material.band
        first, last = max(shortest, LIGHT_SPEED / high), min(longest, LIGHT_SPEED / max(low, 1e-9))
        kinks = material.breaks_between(first, last)
        if (material.is_analytic and not kinks) or first >= last:
            return material
        wavelength = np.linspace(first, last, 400)
        eps = material.at(LIGHT_SPEED / wavelength) + 0j
        is_index = not isinstance(material, Table) or material.is_index
        values = np.sqrt(eps) if is_index else eps
        degree = min(kinks + 1, _HIGHEST_DEGREE) if isinstance(material, Table) else _HIGHEST_DEGREE
        fit = np.polynomial.Chebyshev.fit(wavelength, values, degree).trim(1e-14)
        misses = fit(wavelength) - values
        misfit = complex(np.abs(misses.real).max(), np.abs(misses.imag).max())
        return cls(material, fit, is_index, misfit, (LIGHT_SPEED / longest, LIGHT_SPEED / shortest))

    @property
    def rival(self) -> "Smoothed":
        """One that differs from it by about as much as it does from the truth."""
        coarser = self.fit.cutdeg(max(1, self.fit.degree() - 1))
        return replace(self, fit=coarser + self.misfit)

    @property
    def depth(self) -> float:
        """How far from the real axis it can be trusted, in THz."""
        middle = sum(self.span) / 2
        depths = middle * np.geomspace(1e-9, 1, 200)
        stray = np.abs(
            (self.fit - self.rival.fit + self.misfit)(LIGHT_SPEED / (middle - 1j * depths))
        )
        size = abs(self.fit.coef[0]) + (not self.is_index)  # an entry of ε may be about 0
        return float(depths[max(0, (stray < _MOST_STRAY * size).sum() - 1)])

    def permittivity(self, frequency: Array, scale: Array) -> Array:
        terahertz = frequency * scale
        inside = (terahertz.real >= self.span[0]) & (terahertz.real <= self.span[1])
        own = self.fit(LIGHT_SPEED / np.where(inside, terahertz, self.span[0]))
        eps = own**2 if self.is_index else own
        return np.where(inside, eps, self.material.permittivity(frequency, scale))

    def knows(self, frequency: Array, scale: Array) -> Array:
        return self.material.knows(frequency, scale)


@dataclass(frozen=True)
class Transparent(PerPoint):
    """A material as the medium above, which is data only where it hardly absorbs."""

    material: Dispersion

    poles = None

    def permittivity(self, frequency: Array, scale: Array) -> Array:
        """The real part, or its continuation."""
        eps = self.material.permittivity(frequency, scale)
        if not np.iscomplexobj(frequency):
            return eps.real
        return np.asarray(eps + self.material.permittivity(frequency.conj(), scale).conj()) / 2

    def knows(self, frequency: Array, scale: Array) -> Array:
        eps = self.material.permittivity(frequency, scale)
        return self.material.knows(frequency, scale) & (np.abs(eps.imag) < TRANSPARENT * eps.real)

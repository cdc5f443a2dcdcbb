"""The permittivities of the material models, with numbers for each point.

Above its gap, a Tauc–Lorentz term has Im ε = A·E₀·C·(E − E_g)²/(E((E² − E₀²)² + C²E²)). Its Re ε is
the Kramers–Kronig integral of that.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..physics.sample.media import SLOWEST_DRUDE
from ..physics.sample.per_point import PerPoint
from .materials import Material
from .units import LIGHT_SPEED

TERAHERTZ_PER_EV = 1.602176634e-19 / 6.62607015e-34 / 1e12
_AT_POLE = 1e-9  # of λ²: a change of unit rounds to 12 digits, so a pole is seldom met exactly
# The closed form is 0/0 at zero energy and at critical damping, and even about both. A step of
# this share away from them costs its square, and rounding costs 1e-16 over it.
_STEP_ASIDE = 1e-5


@dataclass(frozen=True, eq=False)
class Formula(Material, PerPoint):
    """A closed form for ε, or for one term of it."""

    numbers: tuple[Array, ...]
    is_analytic = True
    failure = ""  # what is wrong where it does not know ε

    @property
    def poles(self) -> tuple[complex, ...]:
        """Those of the first point."""
        return ()

    @property
    def _first(self) -> list[float]:
        return [float(each.flat[0]) for each in self.numbers]


class Cauchy(Formula):
    """The numbers are A, B and perhaps C."""

    failure = "it gives n ≤ 0"

    def _index(self, terahertz: Array) -> Array:
        x = (terahertz / LIGHT_SPEED) ** 2
        return np.asarray(sum(each * x**power for power, each in enumerate(self.numbers)))

    def at(self, terahertz: Array) -> Array:
        return self._index(terahertz) ** 2 + 0j

    def knows(self, frequency: Array, scale: Array) -> Array:
        return self._index(frequency * scale) > 0


class Sellmeier(Formula):
    """The numbers are b and c of each term in turn."""

    failure = "it has a pole or gives n² ≤ 0, and knows nothing of the absorption"

    @property
    def poles(self) -> tuple[complex, ...]:
        terms = zip(self._first[::2], self._first[1::2], strict=True)
        return tuple(complex(LIGHT_SPEED / c**0.5) for b, c in terms if b and c > 0)

    def _terms(self, terahertz: Array) -> list[tuple[Array, Array]]:
        """The numerator and the denominator of each."""
        x = (terahertz / LIGHT_SPEED) ** 2
        terms = zip(self.numbers[::2], self.numbers[1::2], strict=True)
        return [(b, 1 - c * x) for b, c in terms]

    def at(self, terahertz: Array) -> Array:
        terms = (b / np.where(gap == 0, _AT_POLE, gap) for b, gap in self._terms(terahertz))
        return np.asarray(1 + 0j + sum(terms))

    def knows(self, frequency: Array, scale: Array) -> Array:
        known = self.at(frequency * scale).real > 0
        for b, gap in self._terms(frequency * scale):
            known = known & ((np.abs(gap) > _AT_POLE) | (b == 0))
        return known


@dataclass(frozen=True, eq=False)
class Oscillators(Formula):
    """The one number ε∞ plus the terms of Drude, Lorentz, and Tauc and Lorentz."""

    terms: tuple[Formula, ...]
    failure = "the frequency is too far below the plasma frequency"

    @property
    def poles(self) -> tuple[complex, ...]:
        return tuple(pole for term in self.terms for pole in term.poles)

    def breaks_between(self, shortest: float, longest: float) -> int:
        return sum(term.breaks_between(shortest, longest) for term in self.terms)

    @property
    def _slowest(self) -> Array | float:
        """The frequency that stands in for 0, where Drude's term has a pole."""
        return sum(SLOWEST_DRUDE * x.numbers[0] for x in self.terms if isinstance(x, Drude))

    def at(self, terahertz: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(sum((x.at(terahertz) for x in self.terms), self.numbers[0] + 0j))

    def permittivity(self, frequency: Array, scale: Array) -> Array:
        terahertz = frequency * scale
        is_real = not np.iscomplexobj(terahertz)
        return self.at(np.maximum(terahertz, self._slowest) if is_real else terahertz)

    def knows(self, frequency: Array, scale: Array) -> Array:
        return np.asarray(frequency * scale >= self._slowest * (1 - 1e-9))


class Drude(Formula):
    """The term −f_p²/(f² + iγf). The numbers are f_p and γ in THz."""

    def at(self, terahertz: Array) -> Array:
        plasma, damping = self.numbers
        return np.asarray(-(plasma**2) / (terahertz * (terahertz + 1j * damping)))


class Lorentz(Formula):
    """The term Δε·f₀²/(f₀² − f² − iγf). The numbers are Δε, and f₀ and γ in THz."""

    @property
    def poles(self) -> tuple[complex, ...]:
        strength, resonance, damping = self._first
        pole = (np.sqrt(4 * resonance**2 - damping**2 + 0j) - 1j * damping) / 2
        return (pole,) if strength else ()

    def at(self, terahertz: Array) -> Array:
        strength, resonance, damping = self.numbers
        detuning = resonance**2 - terahertz * (terahertz + 1j * damping)
        return np.asarray(strength * resonance**2 / detuning)


class TaucLorentz(Formula):
    """A term of ε. The numbers are the gap, and each oscillator's A, E₀ and C, all in eV."""

    @property
    def poles(self) -> tuple[complex, ...]:
        """Those that are reached through the absorbing part of the real axis."""
        gap, *rest = self._first
        poles = (
            (np.sqrt(4 * resonance**2 - width**2 + 0j) - 1j * width) / 2
            for amplitude, resonance, width in zip(rest[::3], rest[1::3], rest[2::3], strict=True)
            if amplitude
        )
        return tuple(TERAHERTZ_PER_EV * each for each in poles if each.real > gap)

    def breaks_between(self, shortest: float, longest: float) -> int:
        """At the first point's gap, from which a cut runs down into the complex plane."""
        gap = TERAHERTZ_PER_EV * self._first[0]
        return int(LIGHT_SPEED / longest < gap < LIGHT_SPEED / shortest)

    def at(self, terahertz: Array) -> Array:
        gap, *rest = self.numbers
        energy, least = terahertz / TERAHERTZ_PER_EV, _STEP_ASIDE * gap + 1e-100
        energy = np.where(np.abs(energy) < least, least, energy)
        terms = zip(rest[::3], rest[1::3], rest[2::3], strict=True)
        return np.asarray(sum(a * _oscillator(energy, gap, *x) for a, *x in terms))


def _oscillator(energy: Array, gap: Array, resonance: Array, width: Array) -> Array:
    """(2E₀C/π) ∫ (x − E_g)² / (D(x)·(x² − E²)) dx from the gap up, by partial fractions.

    D(x) = (x² − E₀²)² + C²x². Unlike Jellison and Modine's form, this holds for C > 2E₀ too.
    """
    above, square = energy - gap, energy**2
    absorbs = above.real > 0
    distance = np.where(above == 0, 1, np.where(absorbs, above, -above))
    edges = (energy + gap) ** 2 * np.log(energy + gap) - above**2 * (
        np.log(distance) - 1j * np.pi * absorbs
    )
    total = edges / (2 * energy * ((square - resonance**2) ** 2 + width**2 * square))
    split, least = np.sqrt(4 * resonance**2 - width**2 + 0j), _STEP_ASIDE * resonance
    split = np.where(np.abs(split) < least, least, split)
    width = np.where(split == least, np.sqrt(4 * resonance**2 - least**2), width)
    for own in (split, -split):
        root = (own + 1j * width) / 2
        weight = (root - gap) ** 2 * np.log(gap - root) / (2j * width * own * root)
        total = total - (weight / (root**2 - square) + weight.conj() / (root.conj() ** 2 - square))
    return np.asarray(2 * resonance * width / np.pi * total)

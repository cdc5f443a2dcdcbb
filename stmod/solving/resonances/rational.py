"""The poles of a function that is known only on a stretch of the real axis.

Square-root branch points may bound the stretch. In a variable that unfolds them, the function
has nothing but poles nearby, and a rational fit finds those.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array, Complex, Float

# From frequencies to several amplitudes at each, which share their poles.
Response = Callable[[Float[Array, " sample"]], Complex[Array, "sample amplitude"]]

_FIRST_SAMPLES, _MOST_SAMPLES, _MOST_TERMS = 16, 130, 45
_MOST_HALVINGS, _MOST_ZOOMS = 14, 14
_NARROW = 0.02  # a half width, over the stretch
_NARROWEST = 1e-12  # and over the frequency
_HOPELESS = 1e-4  # a misfit above this is no noise
_AGREEMENT = 2e-3  # between two fits, in half widths
_AROUND = np.tan(np.linspace(-1.35, 1.4, 15))  # in half widths from a line's centre
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Stretch:
    low: float
    high: float
    left: float | None  # the nearest branch point on each side, if it is near
    right: float | None

    def unfolded(self, omega: Any) -> Any:
        if self.left is None:
            return omega if self.right is None else -np.sqrt(self.right - omega)
        if self.right is None:
            return np.sqrt(omega - self.left)
        return 2 * np.arcsin(np.sqrt((omega - self.left) / (self.right - self.left)))

    def frequency(self, t: Any) -> Any:
        if self.left is None:
            return t if self.right is None else self.right - t**2
        if self.right is None:
            return self.left + t**2
        return self.left + (self.right - self.left) * np.sin(t / 2) ** 2

    def spread(self, count: int, offset: float) -> Float[Array, " sample"]:
        """Evenly in the unfolded variable, and never on an end."""
        start, stop = self.unfolded(self.low), self.unfolded(self.high)
        shares = (np.arange(count) + 0.02 + 0.96 * (offset % 1)) / count
        return np.asarray(self.frequency(start + (stop - start) * shares))

    def halves(self) -> tuple["Stretch", "Stretch"]:
        """They overlap, since a fit knows least about the poles at its ends."""
        start, stop = self.unfolded(self.low), self.unfolded(self.high)
        high, low = (float(self.frequency(start + (stop - start) * share)) for share in (0.6, 0.4))
        return replace(self, high=high), replace(self, low=low)


@dataclass(frozen=True)
class Pole:
    frequency: complex
    error: float


class _Fit:
    """Of a mixture of the amplitudes. Another `seed` mixes them otherwise."""

    def __init__(
        self, stretch: Stretch, omega: Array, amplitudes: Array, noise: float, seed: int
    ) -> None:
        from scipy.interpolate import AAA

        self.stretch, self.usable = stretch, np.isfinite(amplitudes).all(axis=0)
        phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(self.usable)))
        sizes = np.median(np.abs(amplitudes[:, self.usable]), axis=0)
        self.weights = phases[self.usable] / np.maximum(1, sizes)
        values, t = self.mixed(amplitudes), stretch.unfolded(omega)
        self.scale = max(float(np.abs(values).max()), 1e-300)
        self.centre, self.radius = (t.max() + t.min()) / 2, np.ptp(t) / 2
        terms = min(_MOST_TERMS, len(omega) // 2)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # whether it converged is told by new samples
            self.rational = AAA(self._x(omega), values, rtol=noise, max_terms=terms, clean_up=False)

    def _x(self, omega: Array) -> Array:
        return np.asarray((self.stretch.unfolded(omega) - self.centre) / self.radius)

    def mixed(self, amplitudes: Array) -> Array:
        return np.asarray(amplitudes[:, self.usable] @ self.weights)

    def misfit(self, omega: Array, amplitudes: Array) -> float:
        values = self.mixed(amplitudes)
        misses = np.abs(self.rational(self._x(omega)) - values) / np.maximum(
            self.scale, np.abs(values)
        )
        return float(np.nan_to_num(misses, nan=np.inf).max())

    def poles(self, least_residue: float = 0.0) -> Complex[Array, " pole"]:
        """Those on the sheet that the real axis borders."""
        with np.errstate(all="ignore"):
            x = self.rational.poles()
            strong = np.abs(self.rational.residues()) >= least_residue * self.scale
            t = self.centre + self.radius * x[strong & (np.abs(x.imag) < 1e3)]
            omega = np.asarray(self.stretch.frequency(t))
            return omega[np.abs(self.stretch.unfolded(omega) - t) <= 1e-6 * self.radius]


def search(
    response: Response, stretch: Stretch, noise: float, turns: float
) -> tuple[list[Pole], bool]:
    """The poles in the stretch, and whether it was resolved throughout.

    `noise` is the relative error of the amplitudes, and `turns` about how often their phase goes
    round.
    """
    pending, poles, resolved = [(stretch, 0)], list[Pole](), True
    while pending:
        part, halvings = pending.pop()
        can_halve = halvings < _MOST_HALVINGS and resolved
        if can_halve and turns * 0.6**halvings > 6:
            pending += [(half, halvings + 1) for half in part.halves()]
            continue
        omega, amplitudes, misfit = _sample(response, part, noise)
        if misfit > _HOPELESS and can_halve and len(omega):
            pending += [(half, halvings + 1) for half in part.halves()]
        elif misfit > _HOPELESS:
            resolved = False
        else:
            poles += _checked(response, stretch, part, omega, amplitudes, max(noise, 0.1 * misfit))
    return distinct(poles, stretch.low, stretch.high), resolved


def distinct(poles: list[Pole], low: float, high: float) -> list[Pole]:
    """Those in a window, each once."""
    kept: list[Pole] = []
    for pole in sorted(poles, key=lambda pole: pole.error):
        at, near = pole.frequency, 5 * pole.error + 1e-6 * abs(pole.frequency.imag)
        inside = low - pole.error <= at.real <= high + pole.error
        if inside and all(abs(at - other.frequency) > near for other in kept):
            kept.append(pole)
    return kept


def _sample(response: Response, stretch: Stretch, noise: float) -> tuple[Array, Array, float]:
    """More and more samples, until a fit foretells the next ones or only noise is left."""
    omega = stretch.spread(_FIRST_SAMPLES, 0.5)
    amplitudes, before, misfit = response(omega), np.inf, np.inf
    for round_ in range(1, 20):
        if not np.isfinite(amplitudes).all(axis=0).any():
            return omega[:0], amplitudes, np.inf
        fit = _Fit(stretch, omega, amplitudes, noise, 0)
        fresh = stretch.spread(len(omega) // 2 + 1, 0.5 + round_ * _GOLDEN)
        found = response(fresh)
        before, misfit = misfit, fit.misfit(fresh, found)
        omega, amplitudes = np.concatenate([omega, fresh]), np.concatenate([amplitudes, found])
        is_noise = 0.1 * before < misfit < min(_HOPELESS, 1e4 * noise)
        if misfit <= 100 * noise or is_noise or len(omega) > _MOST_SAMPLES:
            break
    return omega, amplitudes, misfit


def _checked(
    response: Response, whole: Stretch, part: Stretch, omega: Array, amplitudes: Array, noise: float
) -> list[Pole]:
    """The poles of a fit that other samples confirm. The rest only mimic a cut or noise."""
    width = part.high - part.low
    found = _Fit(part, omega, amplitudes, noise, 0).poles(0.1 * noise)
    found = found[np.abs(found.real - (part.low + part.high) / 2) <= 0.52 * width]
    poles, second = [], None
    for pole in found.tolist():
        narrow = abs(pole.imag) < _NARROW * width
        if narrow and (closer := _zoomed(response, whole, pole, width, noise)):
            poles += closer
            continue
        if second is None:
            samples = (part.spread(len(omega), offset) for offset in (0.27, 0.81))
            second = [_Fit(part, each, response(each), noise, 1).poles() for each in samples]
        distance = max(float(np.abs(each - pole).min(initial=np.inf)) for each in second)
        if distance <= _AGREEMENT * abs(pole.imag) and abs(pole.imag) < pole.real:
            poles.append(Pole(pole, 4 * distance))
    return poles


def _zoomed(
    response: Response, stretch: Stretch, guess: complex, width: float, noise: float
) -> list[Pole]:
    """A narrow line is sampled on its own scale, where it may turn out to be several, or none."""

    def half_width(pole: complex) -> float:
        return max(abs(pole.imag), _NARROWEST * pole.real)

    poles: list[Pole] = []
    pending, reach = list[tuple[complex, float]](), half_width(guess)
    while not pending and reach <= _NARROW * width:  # the guess may be many widths off
        pending = [
            (each, reach) for each, _ in _near(response, stretch, guess.real, reach, noise, 0)
        ]
        reach *= 300
    for attempt in range(1, _MOST_ZOOMS):
        if not pending:
            break
        pole, before = pending.pop(0)
        if any(abs(pole - each.frequency) < 0.3 * half_width(each.frequency) for each in poles):
            continue
        reach = max(half_width(pole), 1e-3 * min(before, abs(pole - guess)))
        seen = _near(response, stretch, pole.real, reach, noise, attempt)
        if not seen or reach > 5 * _NARROW * width:
            continue
        seen.sort(key=lambda each: abs(each[0] - pole))
        (better, spread), *others = seen
        if abs(better - pole) <= _AGREEMENT * half_width(better) and reach < 3 * half_width(better):
            poles.append(Pole(better, 2 * max(abs(better - pole), spread) + 1e-15 * better.real))
            pending += [(each, reach) for each, _ in others if abs(each.imag) < 10 * reach]
        else:
            pending.append((better, reach))
    return poles


def _near(
    response: Response, stretch: Stretch, centre: float, reach: float, noise: float, attempt: int
) -> list[tuple[complex, float]]:
    """The poles that two fits of a small neighbourhood share, and how far they differ on each."""
    omega = centre + reach * _AROUND * (1 + 0.2 * (attempt * _GOLDEN % 1))
    if omega[0] <= stretch.low or omega[-1] >= stretch.high:  # there is room on one side only
        low = max(stretch.low, min(centre, stretch.high) - 6 * reach)
        high = min(stretch.high, max(centre, stretch.low) + 6 * reach)
        omega = replace(stretch, low=low, high=high).spread(len(_AROUND), attempt * _GOLDEN)
    amplitudes = response(omega)
    if not np.isfinite(amplitudes).all(axis=0).any():
        return []
    noise = min(1e-2, max(noise, 3e-15 * centre / reach))
    first = _Fit(stretch, omega, amplitudes, noise, 1).poles(10 * noise)
    second = _Fit(stretch, omega[1:], amplitudes[1:], noise, 2).poles(10 * noise)
    spreads = np.abs(first[:, None] - second).min(axis=1, initial=np.inf)
    away = np.abs(first - centre)
    shared = (spreads <= 0.02 * away) & (away <= 300 * reach)
    return list(zip(first[shared].tolist(), spreads[shared].tolist(), strict=True))

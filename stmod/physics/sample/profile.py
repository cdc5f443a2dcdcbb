"""The shape h(u) of the interface, whose height is a = A·h(u)."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from ...arrays import Array, Complex, Float

_FIXED_BITS = 120


@dataclass(frozen=True)
class Profile:
    """A smooth periodic shape, given by its Fourier series.

    h(u) = Σ sines[j − 1]·sin(ju) + cosines[j − 1]·cos(ju). Both tuples have the same length.
    """

    sines: tuple[float, ...] = (1.0,)
    cosines: tuple[float, ...] = (0.0,)
    # The root mean square of h less the shape that was given, if this is only a fit to that.
    misfit: float = 0.0

    @property
    def is_sine(self) -> bool:
        """Whether it is exactly sin u."""
        return (self.sines, self.cosines) == (SINE.sines, SINE.cosines)

    @property
    def degree(self) -> int:
        """The number of its highest harmonic."""
        return len(self.sines)

    @cached_property
    def coefficients(self) -> Complex[Array, " harmonic"]:
        """The Fourier coefficients of h, from −degree to degree."""
        positive = (np.array(self.cosines) - 1j * np.array(self.sines)) / 2
        return np.concatenate([positive[::-1].conj(), [0], positive])

    def padded_coefficients(self, reach: int) -> Complex[Array, " harmonic"]:
        """The Fourier coefficients of h from −reach to reach, cut or padded with zeros."""
        return _centred(self.coefficients, reach)

    def shifted(self, phase: float) -> "Profile":
        """The shape h(u + phase)."""
        if phase == 0:
            return self
        turn = np.exp(1j * phase * np.arange(1, self.degree + 1))
        turned = 2 * self.coefficients[self.degree + 1 :] * turn
        moved = Profile(tuple((-turned.imag).tolist()), tuple(turned.real.tolist()), self.misfit)
        vars(moved).update(span=self.span, steepest=self.steepest)  # which a shift leaves alone
        return moved

    @cached_property
    def upside_down(self) -> "Profile":
        """The shape −h(u)."""
        sines, cosines = (tuple(0.0 - x for x in each) for each in (self.sines, self.cosines))
        return Profile(sines, cosines, self.misfit)

    def height(self, u: Float[Array, "*shape"], derivative: int = 0) -> Float[Array, "*shape"]:
        """h(u), or a derivative of it."""
        numbers = np.arange(1, self.degree + 1)
        weights = 2 * self.coefficients[self.degree + 1 :] * (1j * numbers) ** derivative
        return (np.exp(1j * np.multiply.outer(u, numbers)) @ weights).real

    def _extremes(self, derivative: int) -> tuple[float, float]:
        u = np.linspace(0, 2 * np.pi, 32 * self.degree, endpoint=False)
        spacing = u[1]
        for _ in range(6):  # Newton steps, kept short, carry the nearest samples onto the extremes
            bend = self.height(u, derivative + 2)
            step = self.height(u, derivative + 1) / np.where(bend == 0, 1, bend)
            u = u - np.clip(step, -spacing, spacing)
        values = self.height(u, derivative)
        return float(values.min()), float(values.max())

    @cached_property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest h."""
        return self._extremes(0)

    @property
    def reach(self) -> float:
        """The largest |h|."""
        return max(-self.span[0], self.span[1])

    @cached_property
    def steepest(self) -> float:
        """The largest |h′|."""
        return max(map(abs, self._extremes(1)))

    @cached_property
    def stride(self) -> int:
        """The highest harmonic with a thousandth of the strongest one's weight."""
        weights = np.abs(self.coefficients[self.degree + 1 :])
        return int(np.flatnonzero(weights >= 1e-3 * weights.max())[-1]) + 1

    @cached_property
    def rayleigh_limit(self) -> float:
        """The gA up to which plane waves converge on the surface itself: 0.448 for the sine.

        A field continued through the surface is singular at the images of the complex zeros
        of d(u + ia)/du. The plane-wave series holds while none of them is in the grooves.
        Theory, "Plane waves".
        """
        low, high = 0.0, 1 / self.steepest
        for _ in range(16):
            middle = (low + high) / 2
            low, high = (middle, high) if self._grooves_are_clear(middle) else (low, middle)
        return low

    def _grooves_are_clear(self, amplitude: float) -> bool:
        numbers = np.arange(-self.degree, self.degree + 1)
        # Harmonics at rounding level would only add zeros that are noise.
        weights = np.abs(self.coefficients)
        kept = np.where(weights > 1e-13 * weights.max(), amplitude * self.coefficients, 0)
        roots = np.roots(((numbers == 0) - numbers * kept)[::-1])
        roots = roots[roots != 0]
        depth = -np.log(np.abs(roots))  # Im u
        with np.errstate(over="ignore", invalid="ignore"):
            z = depth + (roots[:, None] ** numbers @ kept).real
        bottom, top = (amplitude * level for level in self.span)
        return not np.any(np.where(depth < 0, z > bottom, z < top))


SINE, COSINE = Profile(), Profile((0.0,), (1.0,))


def _centred(coefficients: Complex[Array, " given"], reach: int) -> Complex[Array, " harmonic"]:
    extra = reach - len(coefficients) // 2
    if extra < 0:
        return coefficients[-extra:extra]
    return np.concatenate([np.zeros(extra), coefficients, np.zeros(extra)])  # np.pad is slow


@lru_cache(maxsize=32)
def chebyshev_table(
    profile: Profile, reach: int, terms: int, words: int
) -> Complex[Array, "word harmonic term"]:
    """Fourier coefficients −reach…reach of 2 iᵖ T_p(h/max|h|), each a sum of `words` doubles.

    Theory, "Plane waves".
    """
    polynomials = _chebyshev(profile, terms, words)
    table = np.zeros((words, 2 * reach + 1, terms), complex)
    for p, (word, coefficients) in product(range(1, terms), enumerate(polynomials)):
        table[word, :, p] = 2 * 1j ** (p % 4) * _centred(coefficients[p - 1], reach)
    return table


@lru_cache(maxsize=8)
def _chebyshev(profile: Profile, terms: int, words: int) -> list[list[Complex[Array, " harmonic"]]]:
    """The series of T_1, T_2, … for each word. With two, it counts in multiples of 2⁻¹²⁰."""
    shape, one = profile.coefficients / profile.reach, 1 if words == 1 else 1 << _FIXED_BITS
    whole = np.frompyfunc(int, 1, 1) if words == 2 else np.asarray
    re, im = whole(shape.real * float(one)), whole(shape.imag * float(one))
    previous, current = np.array([[one], [0]], re.dtype), np.array([re, im])
    found: list[list[Array]] = [[] for _ in range(words)]
    for _ in range(1, terms):
        rest = current
        for word in found:
            leading = rest.astype(float)
            word.append((leading[0] + 1j * leading[1]) / float(one))
            rest = rest - whole(leading)
        (a, b), times = current, np.convolve
        following = 2 * np.array([times(a, re) - times(b, im), times(a, im) + times(b, re)])
        following = following if words == 1 else following >> _FIXED_BITS
        following[:, 2 * profile.degree : -2 * profile.degree] -= previous
        previous, current = current, following
    return found

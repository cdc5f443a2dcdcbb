"""Jones and Mueller matrices, and what an ellipsometer reports.

A Jones vector has p first and s second here, as ellipsometers write it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from ..arrays import UNKNOWN, Array, Complex, Float
from ..errors import StudyError
from ..inputs import units
from ..inputs.polarizations import UNPOLARIZED, vector_of
from ..physics.mueller import STOKES, of_jones
from ..study.definition import Definition, is_known
from ..study.reduced import sin_cos
from ..study.variables import INCIDENT, OUTGOING, WRT
from . import kinematics, media
from .result_arrays import ResultArrays

_BASIS = ("p", "s")
_STOKES = STOKES[:, ::-1, ::-1]  # in the order of `_BASIS`
# The elements that ellipsometry compares with r_ss: their suffixes, rows and columns.
_SUFFIXES, _ROWS, _COLUMNS = ("", "_ps", "_sp"), [0, 0, 1], [0, 1, 0]
_AT_ONCE = 4096  # orders, whose matrices then stay in the processor's cache
_ANY_POLARIZATION = {"polarization": 0}  # all have the same Mueller matrix


def _permittivity(arrays: ResultArrays, side: str) -> Array:
    """As the solver has it, which drops a trace of loss where the light comes from."""
    eps = media.permittivity(arrays, side, arrays["frequency"])
    return np.where(media.is_reflected(arrays, side), eps.real, eps)


def _wave_vectors(arrays: ResultArrays) -> tuple[Array, Array, Array]:
    """Each order's frequency, k_x and k_y. With ε before them they are the `orders` below."""
    return arrays["frequency"], arrays["kx"], kinematics.ky(arrays)


def _what_depolarizes(arrays: ResultArrays) -> str:
    """Why the result has Mueller matrices in place of amplitudes, or ''."""
    if "reflectance_mueller" not in arrays.result.variables and not is_known(arrays.result):
        return ""
    causes = [_cause_in(each) for each, _ in arrays.definitions]
    if any(causes) and not all(causes):
        raise StudyError("only some of these points have amplitudes; select those of one result")
    return causes[0]


def _cause_in(definition: Definition) -> str:
    for name in definition.layer_names:
        if name.endswith("_coherent"):
            return f"across the layer {name.removesuffix('_coherent')}, which has coherent: false"
    return "over the spread" * any(name.startswith("spread_") for name in definition.units)


def depolarizes(arrays: ResultArrays) -> bool:
    """Whether the result has Mueller matrices in place of amplitudes."""
    return bool(_what_depolarizes(arrays))


def require_amplitudes(arrays: ResultArrays, purpose: str) -> None:
    """Raise an error that says why, if the result has no amplitudes."""
    if cause := _what_depolarizes(arrays):
        raise StudyError(
            f"{purpose}: there are no amplitudes, because powers are added {cause}; "
            "use the reflectance, the transmittance or mueller()"
        )


def crossed(arrays: ResultArrays, name: str) -> Array:
    """The cross-polarized part of `r` or `t`."""
    cross = f"{name}_cross"
    if cross in arrays.result.variables:
        return arrays[cross]
    if cross in arrays.result.attrs.get("layout", cross):
        raise StudyError(f"the variable {cross} was dropped; keep it beside {name}")
    return np.zeros_like(arrays[name])  # the first release's stores leave it out where it is 0


def _labels(arrays: ResultArrays) -> list[str]:
    """Those along the dimension `polarization`, or none unless p and s are each there once."""
    if "polarization" not in arrays.dims:
        return []
    labels = arrays.variable("polarization").values.tolist()
    return labels if all(labels.count(each) == 1 for each in _BASIS) else []


def has_mueller(arrays: ResultArrays) -> bool:
    """Whether the result holds Mueller matrices, or the amplitudes that they follow from."""
    return depolarizes(arrays) or bool(_labels(arrays))


def _p_and_s(arrays: ResultArrays) -> tuple[ResultArrays, ResultArrays]:
    """The arrays for incident p light and for incident s light."""
    if not (labels := _labels(arrays)):
        raise StudyError("this needs a result with both polarizations: polarization: [s, p]")
    p, s = map(labels.index, _BASIS)
    if names := arrays.changing("polarization", p, s):
        raise StudyError(f"this needs the same {names[0]} for s and for p light")
    return arrays.at({"polarization": p}), arrays.at({"polarization": s})


def power(arrays: ResultArrays, side: str) -> Array:
    """The reflectance or the transmittance, whichever leaves on this side."""
    is_reflected = media.is_reflected(arrays, side)
    return media.choose(is_reflected, arrays.__getitem__, "reflectance", "transmittance")


def _kind(arrays: ResultArrays, side: str) -> str:
    is_reflected = media.is_reflected(arrays, side)
    if isinstance(is_reflected, bool):
        return "reflection" if is_reflected else "transmission"
    return f"the light {side}"


def _jones_of_amplitudes(
    pp: Array, sp: Array, ss: Array, ps: Array, arriving: Array, eps: Array, frequency: Array
) -> Complex[Array, "2 2 ..."]:
    """The amplitudes of p light are those of Z₀H, which is n times E."""
    inverse = np.where(np.isnan(eps), UNKNOWN, 1 / np.sqrt(eps))
    per_index = np.where(frequency < 0, inverse.conj(), inverse)
    matrix = np.empty((2, 2, *np.broadcast(pp, arriving, per_index).shape), complex)
    matrix[0, 0], matrix[0, 1] = pp * arriving * per_index, ps * per_index
    matrix[1, 0], matrix[1, 1] = sp * arriving, ss
    return matrix


def _jones(p: ResultArrays, s: ResultArrays, side: str) -> tuple[Complex[Array, "2 2 ..."], Array]:
    """The matrices, and the ε of the medium that the light leaves through."""
    is_reflected, eps = media.is_reflected(s, side), _permittivity(s, side)
    amplitudes = [
        media.choose(is_reflected, read, "r", "t")
        for light in (p, s)
        for read in (light.__getitem__, partial(crossed, light))
    ]
    others = kinematics.incident_index(s, s.in_gc("omega")), eps, s["frequency"]
    return s.elementwise(
        _jones_of_amplitudes, *amplitudes, *others, dtype=complex, shape=(2, 2)
    ), eps


def jones(arrays: ResultArrays, side: str) -> xr.DataArray:
    """Each order's Jones matrix of E."""
    require_amplitudes(arrays, "jones")
    matrix, name = _jones(*_p_and_s(arrays), side)[0], f"Jones matrix of {_kind(arrays, side)}"
    return arrays.labelled(matrix, "jones", name, new_axes={OUTGOING: _BASIS, INCIDENT: _BASIS})


def _p_weight(eps: Array, frequency: Array, kx: Array, ky: Array) -> Array:
    """The power of p over that of s for equal |E|. It is 1 without loss, and NaN if none leaves."""
    kz = np.sqrt(eps * frequency**2 - kx**2 - ky**2)
    ratio = (kz * eps.conj()).real / (abs(eps) * kz.real)
    return np.where(kinematics.is_one_wave(eps, frequency, kx, ky), ratio, np.nan)


def _only_where(
    wanted: Array,
    elsewhere: float,
    shape: tuple[int, int],
    function: Callable[..., Array],
    matrix: Array,
    *arrays: Array,
) -> Array:
    """A function of matrices and arrays, which is spared the many orders that carry no light.

    `shape` is that of its answer for one order.
    """
    wanted, *others = np.broadcast_arrays(wanted, *arrays)
    matrices = np.broadcast_to(matrix, (*matrix.shape[:2], *wanted.shape))[:, :, wanted]
    others, places = [each[wanted] for each in others], np.flatnonzero(wanted)
    found = np.full((*shape, wanted.size), elsewhere)
    for start in range(0, len(places), _AT_ONCE):
        some = slice(start, start + _AT_ONCE)
        found[..., places[some]] = function(matrices[..., some], *(each[some] for each in others))
    return found.reshape(*shape, *wanted.shape)


def _mueller_of_jones(
    matrix: Complex[Array, "2 2 ..."], share: Array, *orders: Array
) -> Float[Array, "4 4 ..."]:
    """`share` is the power that the order gets of unpolarized light."""

    def of_lit(matrix: Array, share: Array, weight: Array, sign: Array) -> Array:
        of_power = np.array([matrix[0] * np.sqrt(weight), matrix[1]])
        found = of_jones(np.moveaxis(of_power[::-1, ::-1], -1, 0), sign)  # which has s first
        return np.moveaxis(found, 0, -1) * share

    return _only_where(
        share != 0, 0.0, (4, 4), of_lit, matrix, share, _p_weight(*orders), np.sign(orders[1])
    )


def _stored_mueller(
    arrays: ResultArrays, side: str, ending: str = ""
) -> tuple[Float[Array, "4 4 ..."], Array]:
    """The matrices or their derivatives, and the ε of the medium that the light leaves through."""
    labels = [np.ravel(arrays.coordinates.get(axis, [])) for axis in (OUTGOING, INCIDENT)]
    if any(sorted(each) != [0, 1, 2, 3] for each in labels):
        raise StudyError(f"this needs all of {OUTGOING} and {INCIDENT}; select them afterwards")
    names = f"reflectance_mueller{ending}", f"transmittance_mueller{ending}"
    matrix = media.choose(media.is_reflected(arrays, side), arrays.__getitem__, *names)
    if any(each.tolist() != [0, 1, 2, 3] for each in labels):
        matrix = matrix[np.argsort(labels[0])][:, np.argsort(labels[1])]
    return matrix, _permittivity(arrays, side)


def mueller_matrices(arrays: ResultArrays, side: str) -> Float[Array, "4 4 ..."]:
    """Each order's Mueller matrix, which is NaN in an anisotropic medium."""
    if depolarizes(arrays):
        matrix, eps = _stored_mueller(arrays.at(_ANY_POLARIZATION), side)
    else:
        p, s = _p_and_s(arrays)
        amplitudes, eps = _jones(p, s, side)
        share = (power(p, side) + power(s, side)) / 2
        matrix = s.elementwise(
            _mueller_of_jones, amplitudes, share, eps, *_wave_vectors(s), shape=(4, 4)
        )
    return np.where(np.isnan(eps), np.nan, matrix)


def mueller(arrays: ResultArrays, side: str) -> xr.DataArray:
    """The same with labels."""
    matrix, name = mueller_matrices(arrays, side), f"Mueller matrix of {_kind(arrays, side)}"
    axes = dict.fromkeys((OUTGOING, INCIDENT), (0, 1, 2, 3))
    return arrays.labelled(matrix, "mueller", name, new_axes=axes, without=["polarization"])


def _stokes_of(label: str | float) -> Float[Array, " 4"]:
    if label == UNPOLARIZED:
        return np.eye(4)[0]
    if isinstance(label, str) and not label.endswith(" deg"):
        field = np.array(vector_of(label))[::-1]
    else:
        field = np.array(sin_cos(np.array(float(str(label).removesuffix(" deg")))))[::-1]
    return np.asarray((field.conj() @ _STOKES @ field).real)


def incident_stokes(arrays: ResultArrays) -> Float[Array, "4 ..."]:
    """The Stokes vector of each point's own light."""
    labels = arrays.loaded("polarization")
    return np.array([_stokes_of(each) for each in labels.flat]).T.reshape(4, *labels.shape)


def _angles(
    own: Float[Array, "3 ..."], ss: Array, turn: Complex[Array, "3 ..."], sign: Array
) -> Float[Array, "2 3 ..."]:
    """Ψ and Δ of each element r, from the means of |r|², of |r_ss|² and of 2·r_ss·r*.

    Over their sum, the first two differ by N. The last has C and S as its parts.
    """
    psi = np.degrees(np.arctan2(abs(turn), ss - own)) / 2
    # Ellipsometers count phases with the time factor exp(+iωt), or its mirror image if ω_m < 0.
    delta = np.degrees(np.arctan2(turn.imag * sign, turn.real))
    delta = delta + 360 * (delta < 0)
    delta[delta == 360] = 0
    delta[turn == 0] = np.nan
    return np.where(own + ss > 0, [psi, delta], np.nan)


def _angles_of_jones(matrix: Complex[Array, "2 2 ..."], *orders: Array) -> Float[Array, "2 3 ..."]:
    """A weak element keeps its digits here, which it would lose in a Mueller matrix."""

    def of_lit(matrix: Array, sign: Array) -> Array:
        sizes = abs(matrix)
        largest = np.fmax.reduce(sizes, axis=(0, 1))  # products may underflow
        scale = 1 / np.where(largest > np.finfo(float).tiny, largest, 1)
        matrix, squares = matrix * scale, (sizes * scale) ** 2
        turn = 2 * matrix[1, 1] * matrix[_ROWS, _COLUMNS].conj()
        return _angles(squares[_ROWS, _COLUMNS], squares[1, 1], turn, sign)

    is_lit = kinematics.is_one_wave(*orders) & (matrix != 0).any(axis=(0, 1))
    return _only_where(is_lit, np.nan, (2, 3), of_lit, matrix, np.sign(orders[1]))


def _mean_product(
    mueller: Float[Array, "4 4 ..."], a: tuple[int, int], b: tuple[int, int]
) -> Array:
    """The mean of the element a of the Jones matrix times the conjugate of the element b."""
    weights = np.outer(_STOKES[:, a[0], b[0]], _STOKES[:, b[1], a[1]]) / 2
    return np.tensordot(weights, mueller)


def _means_of_mueller(matrix: Float[Array, "4 4 ..."], weight: Array, sign: Array) -> list[Array]:
    """The first three arguments of `_angles`, which are linear in the matrix."""
    # First the matrix for |E|² in place of power, with the handedness of the amplitudes.
    whole, linear, diagonal, circular = matrix
    p, s, root = (whole + linear) / (2 * weight), (whole - linear) / 2, np.sqrt(weight)
    matrix = np.array([p + s, p - s, diagonal / root, circular * sign / root])
    elements, ss = list(zip(_ROWS, _COLUMNS, strict=True)), (1, 1)
    own = np.array([_mean_product(matrix, each, each).real for each in elements])
    turn = np.array([2 * _mean_product(matrix, ss, each) for each in elements])
    return [own, _mean_product(matrix, ss, ss).real, turn]


def _angles_of_mueller(matrix: Float[Array, "4 4 ..."], *orders: Array) -> Float[Array, "2 3 ..."]:
    def of_lit(matrix: Array, weight: Array, sign: Array) -> Array:
        own, ss, turn = _means_of_mueller(matrix, weight, sign)
        return _angles(own, ss, turn, sign)

    is_lit = kinematics.is_one_wave(*orders) & (matrix[0, 0] != 0)
    return _only_where(
        is_lit, np.nan, (2, 3), of_lit, matrix, _p_weight(*orders), np.sign(orders[1])
    )


def _slopes_of_mueller(matrix: Array, change: Array, *orders: Array) -> Float[Array, "2 ..."]:
    """The derivatives of Ψ and Δ in degrees, from a Mueller matrix and its derivative."""
    weight, sign = _p_weight(*orders), np.sign(orders[1])
    (own, ss, turn), (d_own, d_ss, d_turn) = (
        _means_of_mueller(each, weight, sign) for each in (matrix, change)
    )
    n, d_n, size, rate = ss - own[0], d_ss - d_own[0], abs(turn[0]), d_turn[0] / turn[0]
    psi = size * (n * rate.real - d_n) / (2 * (n**2 + size**2))
    return np.degrees([psi, rate.imag * sign])


def _slopes_of_jones(
    psi: Array, pp: Array, d_pp: Array, ss: Array, d_ss: Array, frequency: Array
) -> Float[Array, "2 ..."]:
    """The same from the amplitudes, by the logarithm of tan Ψ·exp(−iΔ) = r_pp/r_ss."""
    rate = d_pp / pp - d_ss / ss
    return np.degrees(
        [np.sin(np.radians(2 * psi)) / 2 * rate.real, -rate.imag * np.sign(frequency)]
    )


def _moves_outer_media(arrays: ResultArrays) -> Array:
    """Along `wrt`, whether a parameter may change the ε above or below."""
    own = tuple(f"{key}_{side}" for key in ("eps", "n") for side in media.SIDES)
    of_light = ("omega", "wavelength", "period", "mod_frequency") * media.is_dispersive(arrays)
    names = arrays.loaded(WRT)
    moves = [str(name).startswith(own) or str(name).endswith(of_light) for name in names.flat]
    return np.reshape(moves, names.shape)


def _angle_slopes(arrays: ResultArrays, side: str, psi: Array) -> Float[Array, "2 ..."]:
    """The derivatives of Ψ and Δ. They are NaN where they need that of an outer medium's index."""
    is_reflected = media.is_reflected(arrays, side)
    if depolarizes(arrays):
        s = arrays.at(_ANY_POLARIZATION)
        (matrix, eps), (change, _) = (_stored_mueller(s, side, end) for end in ("", "_derivative"))
        found = s.elementwise(
            _slopes_of_mueller, matrix, change, eps, *_wave_vectors(s), shape=(2,)
        )
        is_free = eps.imag == 0
    else:
        p, s = _p_and_s(arrays)
        amplitudes = (
            media.choose(is_reflected, light.__getitem__, f"r{end}", f"t{end}")
            for light in (p, s)
            for end in ("", "_derivative")
        )
        found = s.elementwise(_slopes_of_jones, psi, *amplitudes, s["frequency"], shape=(2,))
        # Reflected light leaves through the index in which it came, so that drops out.
        is_free = is_reflected & np.isclose(s["frequency"], s.in_gc("omega"), 1e-12, 0)
        is_free = is_free | (is_reflected & (not media.is_dispersive(s)))
    return np.where(np.isnan(psi) | (~is_free & _moves_outer_media(s)), np.nan, found)


def ellipsometry(arrays: ResultArrays, side: str) -> xr.Dataset:
    """Each order's Ψ and Δ, and the four further angles of generalized ellipsometry."""
    if depolarizes(arrays):
        s = arrays.at(_ANY_POLARIZATION)
        function, (matrix, eps) = _angles_of_mueller, _stored_mueller(s, side)
    else:
        p, s = _p_and_s(arrays)
        function, (matrix, eps) = _angles_of_jones, _jones(p, s, side)
    angles = s.elementwise(function, matrix, eps, *_wave_vectors(s), shape=(2, 3))
    parts = {
        name + suffix: (angles[row, column], f"ellipsometric angle {symbol}{suffix}")
        for column, suffix in enumerate(_SUFFIXES)
        for row, (name, symbol) in enumerate((("psi", "Ψ"), ("delta", "Δ")))
    }
    found = arrays.dataset(parts, units.ANGLE)
    if "r_derivative" not in arrays.result.variables:  # the first releases stored none
        return found
    psi, delta = _angle_slopes(arrays, side, angles[0, 0])
    parts = {
        "psi_derivative": (psi, "derivative of Ψ"),
        "delta_derivative": (delta, "derivative of Δ"),
    }
    return arrays.dataset(parts, f"{units.ANGLE}/[{WRT}]", found)

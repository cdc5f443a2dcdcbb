"""The names in a result, and what each means."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import xarray as xr

from ..physics.accuracy.methods import METHODS, MODAL_METHODS
from ..physics.status import Status

FORMAT_VERSION = 2
MISSED = int(Status.NOT_CONVERGED | Status.SHAPE_DIFFERS)  # flags that a tolerance decides
CROSS = ("r_cross", "t_cross")
KINEMATIC = ("frequency", "kx", "ky")  # `ky` only where the orders have several indices
ORDER_DIMS = ORDER, ORDER2, ORDER_Y = "order", "order2", "order_y"
CUTOFF2 = "wave2_cutoff"
CUTOFFS = ("cutoff", CUTOFF2)
LAYER = "layer"
MODE = "mode"
OUTGOING, INCIDENT = "outgoing", "incident"  # the rows and columns of a Mueller matrix
WRT = "wrt"  # the dimension of derivatives
SKETCH, PROJECTION = "field_sketch", "projection"  # a variable of each mode, and its dimension
WINDOW = ("window_start", "window_stop")  # the coordinates of a search for resonances
DEFINITION = "point_definition"
DISPLAY = "display_units"
SPREADS = ("spread_wavelength", "spread_theta")
FULL_WIDTH = math.sqrt(8 * math.log(2))  # of a spread at half maximum, in standard deviations
TYPED = "typed_units"  # the attribute of a coordinate with the unit that the user gave

CONVENTIONS = (
    "The interface is z = A·h(gx − Ωt), with h = sin unless the study names a profile, and light "
    "arrives from z > 0. The time factor is exp(−iωt), so Im ε > 0 is loss; μ = 1. Order m has "
    "kx + m·g and ω + m·Ω. r and t are amplitudes at x = y = z = t = 0 over the incident one: "
    "of E for s and of Z₀H for p, along each order's s direction, which is y at azimuth 0. "
    "With layers, the interface is the top face, and t is taken at the mean plane of the last "
    "face. g = 2π/period, and gc is the unit of angular frequency."
)
OF_TWO_WAVES = (
    " With a second wave, the order (m, n) = (order, order2) has k + m·g + n·g₂ and "
    "ω + m·Ω + n·Ω₂. A standing wave counts g by m and Ω by n."
)

OF_PILLARS = (
    " With pillars, (m, l) = (order, order_y) adds m·b₁ + l·b₂ to k. In units of g, b₁ = (1, 0) "
    "and b₂ = (0, period/period_y), or in a hexagonal lattice (1, −1/√3) and (0, 2/√3)."
)


class OrderAxis(NamedTuple):
    """One index of the orders, which counts one vector of the engine's lattice."""

    vector: int  # its place in the lattice, and in a window
    dim: str
    long_name: str
    cutoff: str  # the coordinate that limits it
    used: str  # the variable with the cutoff that each point chose


ORDER_AXES = (
    OrderAxis(0, ORDER, "diffraction order m", "cutoff", "cutoff_used"),
    OrderAxis(1, ORDER2, "order n of the second wave", CUTOFF2, "cutoff2_used"),
    OrderAxis(2, ORDER_Y, "diffraction order l along y", "cutoff", "cutoff_used"),
)

# The highest index that is wanted along each of `ORDER_AXES`, or None if only solving can tell.
Limits = tuple[int | None, ...]


class OrderWindow(NamedTuple):
    """The highest index that a result holds along each of `ORDER_AXES`; 0 along one it lacks."""

    first: int = 0
    second: int = 0
    along_y: int = 0

    @classmethod
    def at_least(cls, limits: Limits) -> "OrderWindow":
        return cls(*(each or 0 for each in limits))

    @property
    def orders(self) -> int:
        return math.prod(2 * each + 1 for each in self)

    def joined(self, other: "OrderWindow") -> "OrderWindow":
        return OrderWindow(*map(max, self, other))

    def fits(self, limits: Limits) -> bool:
        return all(most is None or own <= most for own, most in zip(self, limits, strict=True))


@dataclass(frozen=True)
class Variable:
    long_name: str
    units: str = "1"
    extra: dict[str, Any] | None = None

    @property
    def attrs(self) -> dict[str, Any]:
        return {"long_name": self.long_name, "units": self.units, **(self.extra or {})}


DIFFERENTIATED = {
    "reflectance": "the reflectance",
    "transmittance": "the transmittance",
    "total_reflectance": "the total reflectance",
    "total_transmittance": "the total transmittance",
    **{name: name for name in ("r", "t", *CROSS, "reflectance_mueller", "transmittance_mueller")},
}
VARIABLES = {
    "r": Variable("reflected amplitude"),
    "t": Variable("transmitted amplitude"),
    "r_cross": Variable("cross-polarised reflected amplitude"),
    "t_cross": Variable("cross-polarised transmitted amplitude"),
    "reflectance": Variable("reflectance"),
    "transmittance": Variable("transmittance"),
    "frequency": Variable("frequency of the order", "gc"),
    "kx": Variable("wave number of the order along x", "g"),
    "ky": Variable("wave number of the order along y", "g"),
    "total_reflectance": Variable("reflectance of all orders, stored or not"),
    "total_transmittance": Variable("transmittance of all orders, stored or not"),
    "reflectance_mueller": Variable("Mueller matrix of the reflected power"),
    "transmittance_mueller": Variable("Mueller matrix of the transmitted power"),
    **{
        f"{name}_derivative": Variable(f"derivative of {meaning}", "1/[wrt]")
        for name, meaning in DIFFERENTIATED.items()
    },
    "absorptance": Variable("share of the power absorbed above the troughs of the last face"),
    "layer_absorptance": Variable("share of the incident photons absorbed in the layer"),
    "sheet_absorptance": Variable("share of the incident photons absorbed in all sheets"),
    "photon_defect": Variable("photons that leave for each that arrives, less one"),
    "cutoff_used": Variable("cutoff chosen for the point"),
    "cutoff2_used": Variable("second wave's cutoff at the point"),
    "error_estimate": Variable("estimated bound on the absolute error"),
    "method_used": Variable(
        "method that solved the point",
        extra={
            "flag_values": [0, *(method.code for method in METHODS.values())],
            "flag_meanings": " ".join(["none", *METHODS]),
            "comment": f"chandezon stands for {MODAL_METHODS}",
        },
    ),
    "status": Variable(
        "status flags",
        extra={
            "flag_masks": [int(flag) for flag in Status],
            "flag_meanings": " ".join(str(flag.name).lower() for flag in Status),
        },
    ),
}


ADVICE = {
    Status.SINGULAR: "The system could not be solved, and the values are NaN. Try method: auto, "
    "or a lower cutoff; ε = 0 with p polarization has no solution.",
    Status.FASTER_THAN_LIGHT: "The surface itself moves faster than light in one medium, which "
    "is outside the model. Lower amplitude or mod_frequency.",
    Status.TOO_STEEP: "The profile is too steep for the method. Use method: auto. If that "
    "was used, no other method covers grooves this deep that move in a lossy or dispersive medium.",
    Status.NOT_CONSERVED: "The photon defect is too large for the method. Raise the cutoff, or "
    "use cutoff: auto with method: auto.",
    Status.TRUNCATED: "An order beyond the cutoff matters. Raise the cutoff, or use cutoff: auto.",
    Status.NOT_CONVERGED: "No cutoff met the tolerance; error_estimate says what was reached. "
    "Loosen the tolerance, or use method: auto. It can also mean that an average over a spread, a "
    "derivative or a count of modes did not settle, or that light tunnels through an incoherent "
    "layer.",
    Status.OUTSIDE_MATERIAL_DATA: "An order that carries weight is outside the material's data, "
    "so ε from the nearer end was used. Give data over a wider range.",
    Status.NOT_COVERED: "No chosen method covers this combination, and the values are NaN. "
    "docs/limits.md lists what cannot be solved.",
    Status.GAIN: "Im ε < 0 amplifies. If it was meant as loss, flip its sign.",
    Status.UNSOLVED: "The point has not been solved yet. Run the study again to resume.",
    Status.FACES_CROSS: "The two faces of a layer pass through each other, or its ridges or "
    "pillars overlap, and the values are NaN. Make the layer thicker, its faces more alike, or its "
    "ridges or pillars narrower.",
    Status.DISPERSION_IN_MOTION: "A dispersive medium or a lossy pattern moves, and the ε that "
    "each order is given is only approximate. No cutoff removes this error of the model. Without "
    "loss, photon_defect shows its size.",
    Status.SONIC: "The pattern outruns light in one part of a layer and not in another. No steady "
    "solution exists there, and the values are NaN. Change mod_frequency.",
    Status.SHAPE_DIFFERS: "The shape that was solved is a fit to the samples, or has a vertical "
    "wall tilted, and error_estimate allows for that. Loosen the tolerance, or give the shape by "
    "its corners or harmonics.",
    Status.ORDERS_COINCIDE: "Two orders are one and the same wave, so they interfere. The powers "
    "are averages over the phase between them, and the amplitudes can be added. Detune a period or "
    "a frequency slightly, or give two waves of one speed as one profile.",
    Status.UNSTABLE: "A mode with the light's own k_x grows in time, so the steady result is never "
    "reached. Lower the gain or the modulation; stmod.resonances with that kx and dark=True gives "
    "the mode.",
    Status.INCOMPLETE_DATA: "A constant that could change this result by more than about 1 % is "
    "not known, and was left out. Give the film's elastic constants or the crystal's missing ones. "
    "Give a clear film as a crystal, so that the light sees its strain. For ridges, see the page "
    "on sound: their bending is not solved.",
}


def count_flags(tally: dict[int, int]) -> list[tuple[str, int, str]]:
    """Each flag that occurs, its points and what to do, from the points with each `status`."""
    counts = {flag: sum(n for value, n in tally.items() if value & flag) for flag in Status}
    return [(str(flag.name).lower(), n, ADVICE[flag]) for flag, n in counts.items() if n]


def clearing_tolerance(result: xr.Dataset) -> str:
    """One line on the tolerance that every point which missed its own would meet, or ''."""
    if "error_estimate" not in result:
        return ""
    missed = (result["status"] & MISSED) != 0
    worst = float(result["error_estimate"].where(missed, 0).max())
    if not 0 < worst < 0.9:
        return ""
    unit = 10.0 ** math.floor(math.log10(worst))
    enough = (math.floor(worst / unit) + 1) * unit
    return f"the largest error estimate is {worst:.2g}, so tolerance: {enough:.0e} would be met"


OWN, OWN2 = "study_cutoff", "study_wave2_cutoff"


class Verdict(IntEnum):
    UNSOLVED = 0
    CONVERGED = 1
    IMPROVING = 2
    STALLED = 3
    DIVERGING = 4
    FAILED = 5


MEANINGS = {
    Verdict.CONVERGED: "The two highest cutoffs agree within the tolerance.",
    Verdict.IMPROVING: "The error still falls at the highest cutoff. Add higher cutoffs.",
    Verdict.STALLED: "The error has stopped falling above the tolerance. Loosen it, or try "
    "method: auto.",
    Verdict.DIVERGING: "Higher cutoffs make the result worse. Use method: auto or chandezon.",
    Verdict.FAILED: "No two cutoffs gave numbers. See the sweep's status flags.",
}

CONVERGENCE_VARIABLES = {
    "error": Variable("error against the best cutoff"),
    "best_cutoff": Variable("cutoff that serves as the reference"),
    "required_cutoff": Variable("smallest cutoff that meets the tolerance"),
    "study_error": Variable("error of the study's own cutoff"),
    "study_cutoff_ok": Variable("1 if the study's own cutoff is shown to meet the tolerance"),
    "verdict": Variable(
        "how the results settle",
        extra={
            "flag_values": [int(verdict) for verdict in Verdict],
            "flag_meanings": " ".join(verdict.name.lower() for verdict in Verdict),
        },
    ),
}

SECOND_LADDER_VARIABLES = {
    "error2": Variable("error against the second wave's best cutoff"),
    "best_cutoff2": Variable("second wave's cutoff that serves as the reference"),
    "required_cutoff2": Variable("second wave's smallest cutoff that meets the tolerance"),
}

RESONANCE_VARIABLES = {
    "frequency": Variable("complex frequency of the pole", "gc"),
    "frequency_derivative": Variable("derivative of the complex frequency", "gc/[wrt]"),
    "quality": Variable("quality factor Q"),
    "resonant_wavelength": Variable("vacuum wavelength of the resonance", "µm"),
    "error_estimate": Variable("estimated error of the complex frequency", "gc"),
    "weight": Variable("share of the mode's field that has the frequency of order 0"),
    "bright": Variable("1 if the light excites the mode, and 0 if it is dark"),
    SKETCH: Variable("fixed projections of the mode's field, by which it is followed"),
    "searched_half_width": Variable("largest |Im ω| that was searched", "gc"),
    "cutoff_used": Variable("cutoff of the search"),
    "cutoff2_used": Variable("second wave's cutoff in the search"),
    "solves": Variable("number of frequencies that the search solved"),
    "status": VARIABLES["status"],
}

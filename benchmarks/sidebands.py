"""Patterns at rest under a wave, for a point of a sweep, beside one dense solve of all orders."""

import time
import warnings
from unittest import mock

import numpy as np

import stmod
from stmod.physics.sidebands import route

from .timing import best_times

SILICON = {"eps": 1, "ridge_eps": 12.1104, "fill": 0.5, "thickness": 0.475}
AT_REST = {"omega": 0.516, "theta": 10, "eps_below": 2.085, "layers": [SILICON]}
RIDGES = AT_REST | {
    "layers": [SILICON | {"wave2": {"ridge_modulation": 0.60552}}],
    "wave2": {"period": 3.3, "mod_frequency": 0.002},
    "tolerance": 1e-5,
}
GUIDE = RIDGES | {
    "omega": 0.5285253,
    "theta": np.degrees(np.arcsin(0.05 / 0.5285253)),
    "polarization": "p",
    "layers": [
        {"eps": 1, "ridge_eps": 2.085, "fill": 0.5, "thickness": 0.1},
        {"eps": 12.1104, "thickness": 0.275, "wave2": {"eps_modulation": 0.0121104}},
    ],
    "wave2": {"period": 1 / 0.15, "mod_frequency": 0.0350145},
}
PAIR = [{"n": 3.48, "fill": 0.25}, {"n": 3.48, "fill": 0.24, "phase": 180}]
NARROW = {
    "period": "0.8 µm",
    "wavelength": "2.05639 µm",
    "theta": 0,
    "n_below": 1.45,
    "layers": [{"eps": 1, "thickness": 0.3, "ridges": PAIR, "wave2": {"ridge_modulation": 0.002}}],
    "wave2": {"mod_frequency": "20 GHz"},
    "tolerance": 1e-4,
}
RIBBONS = {
    "period": "60 µm",
    "omega": "1.175 THz",
    "theta": 0,
    "polarization": "p",
    "eps_below": 1,
    "sheet": {"graphene": {"fermi_energy": "0.135 eV", "relaxation": "1 ps"}},
    "sheet_fill": 0.7,
    "wave2": {"mod_frequency": "200 GHz", "sheet_modulation": 0.3},
    "tolerance": 1e-3,
}
GOLD = "main/Au/Johnson"
ITO = {"eps_inf": 3.9, "drude": {"plasma": "1.7 eV", "damping": "0.12 eV"}}
GATED = {
    "period": "400 nm",
    "wavelength": "1530 nm",
    "theta": 0,
    "polarization": "p",
    "eps_below": GOLD,
    "layers": [
        {"eps": 1, "ridge_eps": GOLD, "fill": 0.6, "thickness": "40 nm"},
        {"n": 2, "thickness": "10 nm"},
        {"eps": ITO, "thickness": "5 nm", "wave2": {"drude_modulation": 0.2}},
    ],
    "wave2": {"mod_frequency": "1 MHz"},
    "tolerance": 1e-3,
}
SAMPLES = {
    "silicon ridges modulated by 5 %, s": RIDGES,
    "the same in p": RIDGES | {"polarization": "p"},
    "carrier and sideband both resonant, p": GUIDE,
    "two ridges on a line of Q = 19,000": NARROW,
    "gated graphene ribbons": RIBBONS,
    "gold ridges over gated ITO": GATED,
}


def swept(sample, count):
    """A spectrum so narrow that its points stay on a sharp line, but they share no work."""
    key = "omega" if "omega" in sample else "wavelength"
    number, _, unit = str(sample[key]).partition(" ")
    ends = (f"{float(number) * factor} {unit}" for factor in (1, 1 + 1e-9))
    return sample | {key: dict(zip(("start", "stop"), ends, strict=True), num=count)}


def dense_seconds(sample, result):
    """Those of one solve with all orders in one system, at the cutoffs that were chosen."""
    wave = sample["wave2"] | {"cutoff": int(result.cutoff2_used)}
    fixed = sample | {"cutoff": int(result.cutoff_used), "wave2": wave, "tolerance": None}
    with mock.patch.object(route, "covers", return_value=np.zeros(1, bool)):
        start = time.perf_counter()
        stmod.solve(**fixed)
        return time.perf_counter() - start


def run():
    with warnings.catch_warnings(action="ignore", category=stmod.StudyWarning):
        for name, sample in SAMPLES.items():
            result = stmod.solve(**sample)
            calls = (lambda s=each: stmod.solve(**s) for each in (sample, swept(sample, 16)))
            alone, seconds = best_times(*calls, rounds=3)
            dense, flagged = dense_seconds(sample, result), ", flagged" * bool(result.status)
            own = f"{1e3 * seconds / 16:.0f} ms{flagged}, or {1e3 * alone:.0f} ms alone"
            yield name, f"{own}; one dense solve {1e3 * dense:,.0f} ms"
    for tolerance in (1e-3, 1e-6):
        sample = swept(AT_REST, 200) | {"tolerance": tolerance}
        (seconds,) = best_times(lambda s=sample: stmod.solve(**s))
        yield f"ridges at rest in s, to {tolerance:g}", f"{1e3 * seconds / 200:.2f} ms"

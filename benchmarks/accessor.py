"""Each method of `ds.stmod`, on one point and on a million, and the Ψ and Δ of a small fit."""

import time
import warnings

import numpy as np

import stmod

BOTH = {"polarization": ["s", "p"]}
GRATING = BOTH | {"amplitude": "10 nm", "mod_frequency": 0.1, "azimuth": 20, "orders": 1}
GRATING |= {"n_below": "main/SiO2/Malitson", "cutoff": 2}
FILMS = [{"n": 1.46, "thickness": "100 nm"}, {"n": 2, "thickness": "50 nm"}]

CALLS = {
    "sel": lambda analysis: analysis.sel(theta=30),
    "as_typed": lambda analysis: analysis.as_typed(),
    "total_reflectance": lambda analysis: analysis.total_reflectance(),
    "total_transmittance": lambda analysis: analysis.total_transmittance(),
    "total_absorptance": lambda analysis: analysis.total_absorptance(),
    "energy_gain": lambda analysis: analysis.energy_gain(),
    "flagged": lambda analysis: analysis.flagged(),
    "frequency": lambda analysis: analysis.frequency("nm"),
    "propagating": lambda analysis: analysis.propagating("below"),
    "direction": lambda analysis: analysis.direction("below"),
    "wood_anomalies": lambda analysis: analysis.wood_anomalies(),
    "wood_anomalies in wavelength": lambda analysis: analysis.wood_anomalies("wavelength"),
    "order_asymmetry": lambda analysis: analysis.order_asymmetry(),
    "angle_asymmetry": lambda analysis: analysis.angle_asymmetry(),
    "jones": lambda analysis: analysis.jones(),
    "mueller": lambda analysis: analysis.mueller(),
    "ellipsometry": lambda analysis: analysis.ellipsometry(),
    "degree_of_polarization": lambda analysis: analysis.degree_of_polarization(),
    "plot": lambda analysis: closed(analysis.plot()),
    "plot_geometry": lambda analysis: closed(analysis.plot_geometry()),
}
# These solve again, so on a million points they would only time the solver.
SOLVING = {
    "isolation": lambda analysis: analysis.isolation(),
    "fields": lambda analysis: analysis.fields(),
    "plot_field": lambda analysis: closed(analysis.plot_field()),
}


def closed(figure):
    import matplotlib.pyplot as plt

    plt.close(figure)


def milliseconds(call, result, seconds=0.3):
    """The least processor time of as many calls as fit, each with an accessor of its own."""
    times = []
    while sum(times) < seconds and len(times) < 200:
        fresh = result.copy()
        start = time.process_time()
        call(fresh.stmod)
        times.append(time.process_time() - start)
    return f"{1e3 * min(times):8.2f} ms"


def run():
    import matplotlib as mpl

    mpl.use("agg")
    warnings.simplefilter("ignore", stmod.StudyWarning)
    wavelengths = np.linspace(0.4, 0.8, 300)
    films = stmod.solve(wavelength=wavelengths, theta=70, layers=FILMS, n_below=3.9 + 0.02j, **BOTH)
    films.stmod.ellipsometry()  # which loads what it needs
    yield "Ψ and Δ of two films at 300 wavelengths", milliseconds(CALLS["ellipsometry"], films)

    point = stmod.solve(**GRATING, wavelength="600 nm", theta=[30])
    axes = {"wavelength": np.linspace(0.5, 0.8, 1000), "theta": np.linspace(-30, 30, 500)}
    million = stmod.solve(**GRATING, **axes)
    for name, call in CALLS.items():
        call(point.stmod)
        yield (
            f"{name}: one point, a million",
            "".join(milliseconds(call, x) for x in (point, million)),
        )
    point = point.sel(theta=30, polarization="s")
    for name, call in SOLVING.items():
        call(point.stmod)
        yield f"{name}: one point", milliseconds(call, point)

"""
Optimising a frequency converter
================================

A drive at 10 GHz changes the ε of silicon ridges on gold by 0.02, and so shifts a little of the
reflected light to ω + Ω. SciPy's ``minimize`` finds the width and the height of the ridges, and the
thickness of the oxide under them, at which most is shifted. It takes its gradient from
``derivatives``. It ends on a resonance, which holds the light in the ridges for longer.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize

import stmod


def converter(design, wavelength="1550 nm", derivatives=None):
    fill, height, oxide = design  # lengths are in µm
    bars = {"name": "bars", "n": 1, "ridge_n": 3.48, "fill": fill, "thickness": height}
    ds = stmod.solve(
        wavelength=wavelength,
        period="800 nm",
        wave2={"mod_frequency": "10 GHz"},
        layers=[
            bars | {"wave2": {"ridge_modulation": 0.02}},
            {"name": "oxide", "n": 1.45, "thickness": oxide},
        ],
        eps_below="main/Au/Johnson",
        tolerance=1e-3,
        derivatives=derivatives,
    )
    assert not ds.status.any()
    return ds.sel(order=0, order2=1)


def loss(design):
    """Minus the logarithm of the converted share, and its gradient."""
    sideband = converter(design, derivatives=["bars_fill", "bars_thickness", "oxide_thickness"])
    share = float(sideband.reflectance)
    tried.append(share)
    return -np.log(share), -sideband.reflectance_derivative.values / share


tried, start = [], [0.58, 0.34, 0.12]
bounds = [(0.55, 0.7), (0.3, 0.37), (0.05, 0.15)]
best = minimize(loss, start, jac=True, bounds=bounds, tol=1e-2)
label = "fill {:.3f}, height {:.3f} µm, oxide {:.3f} µm"
print(f"{tried[0]:.4%} → {np.exp(-best.fun):.2%} in {len(tried)} solves:", label.format(*best.x))

plt.style.use(stmod.figure_style())
figure, (left, right) = plt.subplots(1, 2, figsize=(6, 3.4), sharey=True)
left.semilogy(np.arange(1, len(tried) + 1), 100 * np.array(tried), "k.-", lw=0.5)
left.set(xlabel="designs tried", ylabel="power shifted to ω + Ω (%)")
left.xaxis.get_major_locator().set_params(integer=True)
wavelength = np.linspace(1.52, 1.58, 41)
for design, word in ((start, "first"), (best.x, "best")):
    shares = converter(design, wavelength).reflectance
    right.plot(1000 * wavelength, 100 * shares, label=f"{word}: {label.format(*design)}")
right.set(xlabel="wavelength (nm)")
figure.legend(loc="outside lower center")
figure.suptitle("Modulated silicon ridges on gold\ns-polarized, normal incidence, for 1550 nm")
figure.savefig("optimised_converter.png")

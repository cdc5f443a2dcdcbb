"""
A metasurface that converts light in one direction only
=======================================================

The narrow line of the silicon metasurface moves with the angle. A wave that travels through the
blocks can supply just the momentum and the energy that lead from the line at 20° to that at 10°.
Light at +20° is then converted from one resonance to the other. Light at −20° meets the same line,
but the wave leads it to no resonance, and so it keeps its frequency. The cutoffs are given, which
saves the search for them. With a lower one, points on the line are flagged as truncated.
"""

import matplotlib.pyplot as plt
import numpy as np

import stmod

block = {"n": 3.48, "width": "400 nm", "width_y": "300 nm"}
blocks = {"n": 1, "thickness": "300 nm", "pillars": [block]}
sample = {"period": "600 nm", "n_below": 1.45, "polarization": "s"}

window = {"start": "1330 nm", "stop": "1350 nm"}
lines = stmod.resonances(**sample, layers=[blocks], theta=[20, 10], wavelength=window).isel(mode=0)
omega = lines.frequency.real.values  # in gc, as kx is in g
kx = omega * np.sin(np.radians(lines.theta.values))

ds = stmod.solve(
    **sample,
    layers=[blocks | {"wave2": {"ridge_modulation": 0.02}}],
    wave2={
        "period": 0.6 / (kx[0] - kx[1]),
        "direction": 180,
        "mod_frequency": omega[1] - omega[0],
        "cutoff": 4,
    },
    cutoff=9,
    theta=[20, -20],
    wavelength=lines.resonant_wavelength[0].item() + np.sinh(np.linspace(-1.8, 1.8, 9)) / 1400,
)
photons = (ds.reflectance + ds.transmittance) * ds.frequency.sel(order2=0) / ds.frequency
converted = photons.drop_sel(order2=0).sum(["order", "order2", "order_y"])

plt.style.use(stmod.figure_style())
figure, ax = plt.subplots()
for theta, label in ((20, "θ = +20°"), (-20, "θ = −20°")):
    ax.plot(1000 * ds.wavelength, converted.sel(theta=theta), "o-", label=label)
ax.set(xlabel="wavelength (nm)", ylabel="share of photons converted")
ax.legend()
shift = ds.stmod.frequency("THz").diff("order2").mean()
figure.suptitle(
    f"Silicon blocks under a travelling wave\nδε = 0.02 at {shift:.2f} THz, s-polarized"
)
figure.savefig("one_way_metasurface.png")

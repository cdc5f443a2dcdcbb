"""
A Gaussian beam, by superposition
=================================

A beam is a sum of plane waves at neighbouring angles. In total internal reflection each of them
comes back with a slightly different phase, and so the whole beam slides along the surface. This
is the Goos–Hänchen shift. It is larger for p than for s, and grows towards the critical angle,
which here is 41.8°.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import stmod

ds = stmod.solve(
    wavelength="633 nm",
    theta={"start": 42, "stop": 48, "num": 301},
    polarization=["s", "p"],
    n_above=1.5,
    n_below=1,
    amplitude=0,
).sel(order=0)

kx = 2 * np.pi * ds.kx / ds.period  # in 1/µm
spectrum = np.exp(-(((kx - kx.sel(theta=45)) * 15 / 2) ** 2))  # of exp(−(x / 15 µm)²)
x = xr.DataArray(np.linspace(-50, 50, 1001), dims="x")
waves = spectrum * kx.differentiate("theta") * np.exp(1j * kx * x)
incident, reflected = abs(waves.sum("theta")) ** 2, abs((waves * ds.r).sum("theta")) ** 2
shift = (x * reflected).sum("x") / reflected.sum("x")

plt.style.use(stmod.figure_style())
figure, ax = plt.subplots()
ax.plot(x, incident / incident.max(), "k:", label="incident")
for each in "sp":
    label = f"reflected {each}, shifted by {1000 * shift.sel(polarization=each):.0f} nm"
    ax.plot(x, reflected.sel(polarization=each) / incident.max(), label=label)
ax.set(xlabel="x (µm)", ylabel="intensity on the surface", xlim=(-25, 25), ylim=(0, 1.45))
ax.legend()
figure.suptitle("Total reflection of a beam inside glass\nλ = 633 nm, θ = 45°")
figure.savefig("gaussian_beam.png")

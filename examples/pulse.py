"""
A short pulse, by superposition
===============================

The sample is linear, so a pulse is a sum of plane waves of many frequencies. Here 10 fs of light
cross a plate of glass 10 µm thick. The pulse arrives after n·d/c with 96 % of its amplitude, and
a faint echo follows after each round trip. For a moving sample, give each order its own
``ds.stmod.frequency()`` in the sum.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import stmod

ds = stmod.solve(
    omega={"start": "255 THz", "stop": "495 THz", "num": 481},
    layers=[{"n": 1.5, "thickness": "10 µm"}],
    n_below=1,
).sel(order=0)

frequency = ds.stmod.frequency("THz") / 1000  # in 1/fs
spectrum = np.exp(-((np.pi * 10 * (frequency - 0.375)) ** 2))  # of exp(−(t / 10 fs)²)
time = xr.DataArray(np.linspace(-50, 200, 2501), dims="time")
waves = spectrum / spectrum.sum() * np.exp(-2j * np.pi * frequency * time)
incident, transmitted = abs(waves.sum("omega")), abs((waves * ds.t).sum("omega"))

plt.style.use(stmod.figure_style())
figure, ax = plt.subplots()
ax.plot(time, incident, label="incident, at the front")
ax.plot(time, transmitted, label="transmitted, at the back")
ax.set(xlabel="time (fs)", ylabel="envelope of the field")
ax.legend()
figure.suptitle("Pulse of 10 fs through 10 µm of glass\nλ = 800 nm, normal incidence")
figure.savefig("pulse.png")

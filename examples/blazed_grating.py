"""
The efficiency curve of a blazed grating
========================================

In the Littrow mount, order −1 goes back towards the source. It is brightest near the blaze
wavelength, at which the light meets each facet head on. There a perfect conductor with
right-angled grooves returns all of the p light, as Maréchal and Stroke showed. Aluminium loses
a little, and s light peaks at a shorter wavelength.
"""

import matplotlib.pyplot as plt
import numpy as np

import stmod

grating = {
    "period": "600 lines/mm",
    "profile": {"shape": "blazed", "blaze_angle": "17.5°"},
    "theta": {"littrow": -1},
    "tolerance": 1e-3,
}
# The steps are finer across the Wood anomaly near 670 nm.
wavelengths = [f"{each} nm" for each in np.r_[500:650:10, 650:740:2.5, 740:2001:15]]
ds = stmod.solve(
    **grating, wavelength=wavelengths, n_below="main/Al/Rakic", polarization=["s", "p"]
)

blaze = 2e6 / 600 * np.sin(np.radians(17.5))  # in nm
ideal = stmod.solve(**grating, wavelength=f"{blaze} nm", eps_below="pec", polarization="p")

plt.style.use(stmod.figure_style())
figure, ax = plt.subplots()
ds.stmod.plot(quantity="reflectance", orders=[-1], ax=ax)
ax.plot(blaze, ideal.reflectance.sel(order=-1), "k*", label="perfect conductor, p")
ax.set(title="", ylabel="efficiency", ylim=(0, 1.05))
ax.legend()
figure.suptitle("Aluminium grating of 600 lines/mm, blazed at 17.5°\nLittrow mount of order −1")
figure.savefig("blazed_grating.png")

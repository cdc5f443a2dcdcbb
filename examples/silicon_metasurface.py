"""
A silicon metasurface and its resonances
========================================

Silicon blocks on glass have a broad Mie resonance, near which they reflect everything. They
also have a mode that symmetry hides from light at normal incidence. Tilt the light, and that mode
appears as a narrow Fano line. ``stmod.resonances`` finds both, and so tells where the spectrum
needs more points. A tolerance of 0.01 is ample for a figure. Most points meet it at a cutoff of 8,
and those on the narrow line take more.
"""

import matplotlib.pyplot as plt
import numpy as np

import stmod

block = {"n": 3.48, "width": "400 nm", "width_y": "300 nm"}
sample = {
    "period": "600 nm",
    "layers": [{"n": 1, "thickness": "300 nm", "pillars": [block]}],
    "n_below": 1.45,
    "polarization": "s",
}

modes = stmod.resonances(**sample, theta=20, wavelength={"start": "1280 nm", "stop": "1350 nm"})
line = modes.isel(mode=int(modes.quality.argmax("mode")))

widths = np.sinh(np.linspace(-2.4, 2.4, 17)) / 1.5
across = line.resonant_wavelength.item() * (1 + widths / line.quality.item())
coarse = np.linspace(1.2, 1.45, 31)
ds = stmod.solve(**sample, theta=20, wavelength=np.union1d(coarse, across), tolerance=0.01)
normal = stmod.solve(**sample, wavelength=coarse, tolerance=0.01)

plt.style.use(stmod.figure_style())
figure, ax = plt.subplots()
ax.plot(1000 * ds.wavelength, ds.total_transmittance, label="θ = 20°")
ax.plot(1000 * normal.wavelength, normal.total_transmittance, "--", label="θ = 0°")
for centre, quality in zip(1000 * modes.resonant_wavelength, modes.quality, strict=True):
    ax.axvline(centre, color="0.6", lw=0.6, zorder=0)
    ax.text(centre - 2, 1.03, f"Q = {quality:.0f}", ha="right")
ax.set(xlabel="wavelength (nm)", ylabel="transmittance", ylim=(0, 1.12))
ax.legend(loc="lower right")
figure.suptitle("Silicon blocks of 400 × 300 × 300 nm on glass\nperiod 600 nm, s-polarized")
figure.savefig("silicon_metasurface.png")

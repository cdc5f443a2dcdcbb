"""
Non-reciprocal conversion in a travelling index wave
====================================================

An index wave gives light both momentum and energy. At the right angle this carries a beam wholly
from the frequency ω to ω + Ω. Send the converted beam back along its path, and the wave now
pushes it towards ω + 2Ω, for which the phases do not match. So the way back is closed, which no
structure at rest could do.
"""

import matplotlib.pyplot as plt
import numpy as np

import stmod

eps, omega, speed = 4, 3, 0.05  # frequencies are in units of 2πc/period
sample = {
    "eps_above": eps,
    "eps_below": eps,
    "mod_frequency": speed,
    "layers": [
        {"name": "wave", "eps": eps, "eps_modulation": 0.01, "thickness": np.linspace(0, 80, 161)}
    ],
}

# Orders 0 and +1 have the same wave number along z if the light comes in with this one along x.
kx = (eps * ((omega + speed) ** 2 - omega**2) - 1) / 2
there = stmod.solve(**sample, omega=omega, theta=np.degrees(np.arcsin(kx / (eps**0.5 * omega))))

leaving = there.stmod.direction("below").theta_out.sel(order=1)
back = stmod.solve(**sample, omega=omega + speed, theta=-float(leaving))

plt.style.use(stmod.figure_style())
figure, ax = plt.subplots()
for ds, label in ((there, "forward"), (back, "the converted beam, sent back")):
    photons = ds.transmittance.sel(order=1) * ds.omega / ds.frequency.sel(order=1)
    ax.plot(ds.wave_thickness, photons, label=label)
ax.set(xlabel="thickness (µm)", ylabel="share of photons converted")
ax.legend()
figure.suptitle(
    "Travelling index wave, δε = 0.01 in ε = 4\ns-polarized, at the angle of phase matching"
)
figure.savefig("one_way_conversion.png")

"""
A metasurface that steers its sidebands
=======================================

These silicon ridges on a mirror lie too close together to diffract the light by themselves. A
second wave modulates their ε, as a row of electrodes does when each lags behind its neighbour.
The sidebands at ω + Ω and ω − Ω then leave on opposite sides of the normal. The lag sets the
period of the wave, so it steers them, while the light that keeps its frequency stays in place.
"""

import matplotlib.pyplot as plt
import numpy as np

import stmod

light = {"wavelength": "1550 nm", "period": "800 nm", "eps_below": "pec", "tolerance": 1e-4}
ridges = {"eps": 1, "ridge_eps": 12.1, "fill": 0.5, "thickness": "380 nm"}
lag = np.linspace(5, 125, 7)  # from one ridge to the next, in degrees

ds = stmod.solve(
    **light,
    layers=[ridges | {"wave2": {"ridge_modulation": 0.1}}],
    wave2={"period": 0.8 * 360 / lag, "mod_frequency": "1 GHz"},
)
beams = ds.stmod.direction().merge(ds.reflectance).sel(order=0)

plt.style.use(stmod.figure_style())
figure, (left, right) = plt.subplots(1, 2, figsize=(6, 3.2))
for order2, label in ((1, "ω + Ω"), (-1, "ω − Ω"), (0, "ω")):
    beam = beams.sel(order2=order2)
    left.plot(lag, beam.theta_out, "o-", ms=3, label=label)
    if order2:
        right.plot(beam.theta_out, 100 * beam.reflectance, "o-", ms=3)
left.set(xlabel="lag from ridge to ridge (°)", ylabel="angle of the reflected beam (°)")
right.set(xlabel="angle of the sideband (°)", ylabel="reflectance (%)", ylim=(0, 1))
left.legend()
figure.suptitle(
    "Silicon ridges on a mirror, modulated at 1 GHz\ns-polarized, λ = 1550 nm, normal incidence"
)
figure.savefig("steered_sidebands.png")

"""
A surface wave on lithium niobate
=================================

A surface acoustic wave ripples a crystal. Its strain and its electric field also change ε, to a
depth of about one period. stmod finds the wave from the crystal and its cut, and sets the
frequency from the period. The ripple makes almost all of a reflected sideband. In a transmitted
one, the waves from the ripple and from the strain interfere, and at 10° the ripple alone gives
only a seventh of the power.
"""

import matplotlib.pyplot as plt

import stmod

ds = stmod.solve(
    wavelength="633 nm",
    theta={"start": -60, "stop": 60, "step": 1},
    n_below={"crystal": "LiNbO3", "cut": "Y", "along": "Z"},
    sound="surface",
    sound_effects=["both", "ripple", "strain"],
    period="8 µm",
    amplitude="0.3 nm",
)

sideband = ds.transmittance.sel(theta=10, order=1)
both, ripple = (sideband.sel(sound_effects=each) for each in ("both", "ripple"))
print(f"The wave runs at {ds.sound_speed:.0f} m/s and carries {ds.sound_power:.1f} mW/mm")
print(f"At 10°, order +1 transmits {both:.3e}, and {ripple:.3e} with the ripple alone")

plt.style.use(stmod.figure_style())
figure, axes = plt.subplots(1, 2, figsize=(6, 3.2))
for ax, quantity in zip(axes, ("reflectance", "transmittance"), strict=True):
    ds.stmod.plot(quantity=quantity, orders=[1], log=True, ax=ax)
figure.suptitle("Surface wave on YZ lithium niobate, period 8 µm\ns-polarized, λ = 633 nm")
figure.savefig("lithium_niobate.png")

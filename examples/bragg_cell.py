"""
An acousto-optic Bragg cell
===========================

A longitudinal sound wave of 200 MHz runs through fused silica, and light crosses it over 20 mm.
At the Bragg angle, the waves scattered along the way add in phase. Nearly all of the s light then
goes into one order, whose frequency is shifted by that of the sound. The strain changes the index
along the sound less than half as much as across it, so p light is diffracted less.
"""

import matplotlib.pyplot as plt

import stmod

glass = {"crystal": "fused silica"}
cell = {"n": glass, "thickness": "20 mm", "sound": "longitudinal", "sound_intensity": "30 W/cm²"}
ds = stmod.solve(
    wavelength="633 nm",
    theta={"start": -0.7, "stop": 0, "num": 281},  # inside the glass
    polarization=["s", "p"],
    n_above="main/SiO2/Malitson",
    layers=[cell],
    n_below="main/SiO2/Malitson",
    mod_frequency="200 MHz",
    tolerance=1e-6,
)

shifted = ds.transmittance.sel(order=1, polarization="s")
print(f"{shifted.max():.1%} of the s light goes into order +1 at {shifted.idxmax():.3f}°")

plt.style.use(stmod.figure_style())
figure, ax = plt.subplots()
ds.stmod.plot(quantity="transmittance", orders=[0, 1], ax=ax)
figure.suptitle("Sound of 200 MHz in 20 mm of fused silica\nλ = 633 nm")
figure.savefig("bragg_cell.png")

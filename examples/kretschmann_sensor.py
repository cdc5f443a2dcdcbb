"""
A Kretschmann sensor
====================

Light comes through a glass prism onto 50 nm of gold, with water behind it. At one angle it
matches the surface plasmon on the far side of the film, and almost none is reflected. That angle
moves when the index of the water changes, which is how such a sensor detects molecules.
"""

import stmod

ds = stmod.solve(
    wavelength="633 nm",
    theta={"start": 64, "stop": 80, "step": 0.005},
    polarization="p",
    n_above=1.515,
    layers=[{"name": "gold", "n": "main/Au/Johnson", "thickness": "50 nm"}],
    n_below=[1.33, 1.34],
)

dips = ds.total_reflectance.idxmin("theta").values
print(f"The dip lies at {dips[0]:.2f}°, and moves by {dips[1] - dips[0]:.2f}° for 0.01 of index")

ds.stmod.plot(quantity="total_reflectance").savefig("kretschmann_sensor.png")

"""
A graphene isolator
===================

A gate wave runs along a sheet of graphene above a mirror, and couples terahertz light to the
sheet's plasmon. Light that runs with the wave meets the plasmon at ω + Ω, and light that runs
against it meets the plasmon at ω − Ω. The two lines of absorption therefore lie about 2Ω
apart. On either line the sample absorbs a beam, but reflects one that goes the other way.
"""

import matplotlib.pyplot as plt

import stmod

sample = {
    "omega": {"start": "3.3 THz", "stop": "3.9 THz", "num": 151},
    "theta": [40, -40],
    "polarization": "p",
    "period": "20 µm",
    "sheet": {"graphene": {"fermi_energy": "0.4 eV", "relaxation": "3 ps", "temperature": "300 K"}},
    "sheet_modulation": 0.37,
    "layers": [{"name": "spacer", "n": 1.53, "thickness": "14 µm"}],
    "eps_below": "pec",
    "tolerance": 1e-6,
}
ds = stmod.solve(**sample, mod_frequency=["0 GHz", "100 GHz"]).stmod.as_typed()
at_rest, moving = (ds.reflectance.sel(order=0, mod_frequency=each) for each in (0, 100))

plt.style.use(stmod.figure_style())
figure, ax = plt.subplots()
ax.plot(ds.omega, moving.sel(theta=40), label="with the wave")
ax.plot(ds.omega, moving.sel(theta=-40), label="the way back")
ax.plot(ds.omega, at_rest.sel(theta=40), ":", color="0.4", label="either way, wave at rest")
ax.set(xlabel="frequency (THz)", ylabel="specular reflectance", ylim=(0, 1))
figure.legend(loc="outside lower center", ncols=3)
figure.suptitle("Gate wave of 100 GHz on graphene, above a mirror\np-polarized, θ = ±40°")
figure.savefig("graphene_isolator.png")

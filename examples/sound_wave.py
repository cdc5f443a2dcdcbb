"""
Sidebands from a rippling mirror
================================

A ripple that is a fraction of a nanometre high travels over a gold mirror at 436 MHz. The
reflected light gains two faint sidebands, which are shifted by ±436 MHz and leave at their own
angles. Each carries about (2πA/λ)² of the reflected power, so its strength measures the
amplitude A of the ripple.

A surface acoustic wave makes such a ripple, but it also strains the medium, which this model
leaves out. That matters little under an opaque metal. In a transparent medium it changes the
transmitted sidebands several times over, as the example of lithium niobate shows.
"""

import matplotlib.pyplot as plt

import stmod

ds = stmod.solve(
    wavelength="633 nm",
    n_below="main/Au/Johnson",
    period="8 µm",
    mod_frequency="436 MHz",
    amplitude={"start": "0.01 nm", "stop": "100 nm", "num": 41, "spacing": "log"},
)

point = ds.stmod.sel(amplitude="1 nm", order=1)
angle = point.stmod.direction().theta_out
print(f"At 1 nm, order +1 carries {point.reflectance:.3e} and leaves at {angle:.2f}°")

plt.style.use(stmod.figure_style())
figure, ax = plt.subplots()
ds.stmod.plot(quantity="reflectance", orders=[0, 1, 2], log=True, ax=ax)
ax.set_ylim(1e-12, 2)
figure.suptitle(
    "Travelling ripple on gold, period 8 µm, Ω = 436 MHz\ns-polarized, λ = 633 nm, normal incidence"
)
figure.savefig("sound_wave.png")

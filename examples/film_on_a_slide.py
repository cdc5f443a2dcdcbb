"""
A film on a glass slide
=======================

An ellipsometer looks at 80 nm of amorphous silicon on a millimetre of glass. Where the film
absorbs, no light reaches the back of the slide. Towards its gap the film turns transparent, and the
beam from the back joins that from the front. The two do not interfere and are polarized
differently, so Ψ and Δ shift and the light is partly depolarized.
"""

import matplotlib.pyplot as plt

import stmod

silicon = {"amplitude": 122, "resonance": 3.45, "broadening": 2.54, "gap": 1.2, "eps_inf": 1.15}
film = {"name": "film", "eps": {"tauc_lorentz": silicon}, "thickness": "80 nm"}
slide = {"name": "slide", "n": 1.52, "thickness": "1 mm", "coherent": False}
light = {
    "wavelength": {"start": "350 nm", "stop": "1500 nm", "num": 231},
    "theta": 65,
    "polarization": ["s", "p", "45 deg"],
}
samples = {
    "on a slide": stmod.solve(**light, layers=[film, slide], n_below=1),
    "on glass without a back": stmod.solve(**light, layers=[film], n_below=1.52),
}

plt.style.use(stmod.figure_style())
figure, axes = plt.subplots(3, sharex=True, figsize=(5, 4.6))
curves = {}
for (label, ds), dashes in zip(samples.items(), ("-", "--"), strict=True):
    specular = ds.sel(order=0).stmod.as_typed().stmod
    angles = specular.ellipsometry()
    degree = specular.degree_of_polarization().sel(polarization="45 deg")
    curves[label] = angles.psi, angles.delta, 100 * (1 - degree**2)
    for ax, curve in zip(axes, curves[label], strict=True):
        ax.plot(curve.wavelength, curve, dashes, label=label)
for ax, name in zip(axes, ("Ψ (°)", "Δ (°)", "depolarization\n1 − P² (%)"), strict=True):
    ax.set_ylabel(name)
axes[-1].set_xlabel("wavelength (nm)")
axes[0].legend()
figure.suptitle("80 nm of amorphous silicon on glass\nθ = 65°")
figure.savefig("film_on_a_slide.png")

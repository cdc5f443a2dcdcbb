"""
A band diagram with a one-way gap
=================================

An index wave in a slab reflects the guided mode whose wave number is about half of its own, which
opens a gap in the band. When the wave travels, the reflected light is shifted by its frequency Ω.
The gap of the light that runs with the wave then lies Ω above that of the light that runs against
it. Once Ω is wider than the gaps, the slab guides the frequencies of each gap in one direction
only. The pale bands are replicas, whose field lies mostly in a sideband.
"""

import matplotlib.pyplot as plt
import numpy as np

import stmod

slab = {
    "omega": {"start": 0.32, "stop": 0.43},
    "mod_frequency": 0.03,
    "layers": [{"eps": 4, "eps_modulation": 0.4, "thickness": 0.3}],
    "eps_below": 1,
}
backwards = stmod.resonances(kx={"start": -0.57, "stop": -0.41, "step": 0.01}, **slab)
forwards = stmod.resonances(kx={"start": 0.45, "stop": 0.61, "step": 0.01}, **slab)

plt.style.use(stmod.figure_style())
figure, panels = plt.subplots(1, 2, figsize=(6, 3.6), sharey=True)
gaps = {}
for axes, name, bands in zip(panels, ("against", "with"), (backwards, forwards), strict=True):
    lower, upper = bands.frequency.real.min("mode"), bands.frequency.real.max("mode")
    both = bands.frequency.count("mode") == 2
    gaps[name] = np.array([lower[both].max(), upper[both].min()])
    print(f"{name} the wave, the gap runs from {gaps[name][0]:.4f} to {gaps[name][1]:.4f} gc")
    bands.stmod.plot(ax=axes)
    axes.axhspan(*gaps[name], color="gold", alpha=0.3, lw=0)
    axes.set_title(f"{name} the wave")
    axes.locator_params("x", nbins=5)
    axes.label_outer()
    axes.get_legend().remove()

figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
figure.suptitle("Guided modes of a slab with a travelling index wave\ns-polarized, Ω = 0.03 gc")
figure.savefig("one_way_gap.png")

"""
A guided-mode filter and its Q
==============================

A faint ripple on a slab of high index couples light into a guided mode, which leaks out again.
The slab then reflects everything within one narrow line, which an ordinary sweep would step over.
``stmod.resonances`` finds the line from a window a thousand times as wide. The slab is that of
Wu and Lu, JOSA A 26, 2444 (2009), scaled to a period of 1 µm.
"""

import stmod

found = stmod.resonances(
    wavelength={"start": "1000 nm", "stop": "1100 nm"},
    period="1000 nm",
    amplitude="1.2732395447 nm",
    layers=[{"name": "slab", "eps": 11.4, "thickness": "159.15494309 nm", "amplitude": 0}],
    eps_below=1,
)

line = found.isel(mode=int(found.quality.argmax("mode")))
print(f"λ = {1000 * line.resonant_wavelength:.4f} nm and Q = {line.quality:.0f}")
print(f"from {int(found.solves)} solves")

found.stmod.plot().savefig("guided_mode_filter.png")

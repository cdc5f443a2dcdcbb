"""
The four figures of Oue, Ding and Pendry
========================================

Light in air meets glass whose surface ripples with a period of 1 µm. At rest, order +1 at the
angle θ is the mirror image of order −1 at −θ. A ripple that travels raises the frequency of one
order and lowers that of the other, which breaks this symmetry. These are the numerical figures
of arXiv:2104.00614, by the paper's own boundary conditions. The markers are its thin-sheet model.
"""

import stmod

ripple = {"mod_frequency": [0, 0.2], "cutoff": 3}  # frequencies are in units of 2πc/period
both = ripple | {"method": ["surface_current", "thin_sheet"]}

angles = {"start": -90, "stop": 90, "num": 721}
by_angle = stmod.solve(**both, theta=angles, omega=0.8, amplitude="1 nm")
by_angle.stmod.plot(style="paper").savefig("paper_figures.png")

frequencies = {"start": 0.01, "stop": 2, "step": 0.0025}
by_frequency = stmod.solve(**both, omega=frequencies, amplitude="1 nm")
by_frequency.stmod.plot(style="paper").savefig("paper_frequency.png")

amplitudes = {"start": 0, "stop": "10 nm", "num": 73}
by_amplitude = stmod.solve(**both, omega=0.8, amplitude=amplitudes)
by_amplitude.stmod.plot(style="paper").savefig("paper_amplitude.png")

matrices = stmod.paper_matrices(**ripple, omega=0.8, amplitude="10 nm")
matrices.stmod.plot().savefig("paper_matrices.png")

"""Static gratings in nannos, a Fourier modal solver, as a stack of slices."""

import warnings

import numpy as np

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import nannos


def efficiencies(
    theta, omega, amplitude, slices, harmonics, samples=4096, eps=2.25, azimuth=0, psi=90
):
    """R and T (side, order −1…1) of a sine with a period of 1 µm. psi = 90 is s."""
    # Slices are thinnest at the crests and troughs, where the width changes fastest.
    edges = np.cos(np.linspace(0, np.pi, slices + 1))
    areas = edges * np.arccos(edges) - np.sqrt(1 - edges**2)
    widths = np.diff(areas) / np.diff(edges) / np.pi
    steps = [(d, 0.5, width) for d, width in zip(-amplitude * np.diff(edges), widths, strict=True)]
    return of_steps(theta, omega, steps, harmonics, samples, eps, azimuth, psi)


def of_steps(theta, omega, steps, harmonics, samples, eps, azimuth=0, psi=90, form="original"):
    """`steps` has the thickness, middle and width of the ridge in each slice, from the top."""
    lattice = nannos.Lattice(1.0, discretization=samples)
    x = (np.arange(samples) + 0.5) / samples
    stack = [lattice.Layer("above", epsilon=1)]
    for thickness, middle, width in steps:
        filled = np.clip((width / 2 - np.abs(x - middle)) * samples + 0.5, 0, 1)
        layer = lattice.Layer(f"slice {len(stack)}", thickness=thickness)
        layer.epsilon = lattice.ones() * (1 + (eps - 1) * filled)[:, None]
        stack.append(layer)
    stack.append(lattice.Layer("below", epsilon=eps))
    wave = nannos.PlaneWave(wavelength=1 / omega, angles=(theta, azimuth, psi))
    simulation = nannos.Simulation(stack, wave, nh=harmonics, formulation=form)
    sides = simulation.diffraction_efficiencies(orders=True)
    return np.real([[simulation.get_order(side, m) for m in (-1, 0, 1)] for side in sides])

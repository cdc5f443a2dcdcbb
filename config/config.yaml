# yaml-language-server: $schema=schema.json
# A bare number is in degrees, in µm, or for a frequency in gc = 2πc/period.
studies:
  modulator:
    description: >-
      An electro-optic modulator for free space. Ridges of silicon nitride couple light into a
      guided mode of a lithium niobate film. A field of 1 V/µm at 40 GHz shakes that resonance,
      which sends light into the sidebands.
    period: 875 nm
    layers:
      - {name: grating, n: 1, ridge_n: 2, fill: 0.5, thickness: 30 nm}
      - name: niobate
        n: {crystal: LiNbO3, cut: X, along: Y}
        thickness: 300 nm
        wave2: {field_y: 1 V/µm}
    n_below: main/SiO2/Malitson
    wave2: {mod_frequency: 40 GHz}
    wavelength: {start: 1533.5 nm, stop: 1539 nm, step: 0.05 nm}
    plot: {quantity: reflectance, orders: [[0, -1], [0, 0], [0, 1]]}

  # The four numerical figures of Oue, Ding and Pendry (arXiv:2104.00614), by their own method.
  paper_angle:
    description: Motion breaks the mirror symmetry between order +1 at θ and order −1 at −θ.
    theta: {start: -90, stop: 90, num: 721}
    omega: 0.8
    amplitude: 1 nm
    mod_frequency: [0, 0.2]
    cutoff: 3
    convergence: true
    method: [surface_current, thin_sheet]
    plot: {style: paper}

  paper_frequency:
    description: At normal incidence the spectra of the orders ±1 part once the surface moves.
    omega: {start: 0.01, stop: 2, step: 0.0025}
    amplitude: 1 nm
    mod_frequency: [0, 0.2]
    cutoff: 3
    convergence: true
    method: [surface_current, thin_sheet]
    plot: {style: paper}

  paper_amplitude:
    description: Both first orders grow as the square of the amplitude.
    omega: 0.8
    amplitude: {start: 0, stop: 10 nm, num: 73}
    mod_frequency: [0, 0.2]
    cutoff: 3
    convergence: true
    method: [surface_current, thin_sheet]
    plot: {style: paper}

  paper_matrices:
    description: The elements of the paper's matrices fall off quickly away from the diagonal.
    omega: 0.8
    amplitude: 10 nm
    mod_frequency: [0, 0.2]
    cutoff: 3
    convergence: true
    method: surface_current
    matrices: true
    plot: {style: matrices}

  exact_conditions:
    description: >-
      The paper's boundary conditions leave out v×B. They part from Maxwell's exact ones as the
      surface speeds up.
    theta: 17
    omega: 0.83
    amplitude: {start: 0.3 nm, stop: 28 nm, num: 60, spacing: log}
    mod_frequency: [0.05, 0.2, 0.6]
    polarization: [s, p]
    method: [rayleigh, surface_current]
    plot: {style: methods}

  five_axes:
    description: Angle, frequency, amplitude, modulation and cutoff at once, on Dask workers.
    theta: {start: -80, stop: 80, step: 2}
    omega: {start: 0.4, stop: 1.4, step: 0.02}
    amplitude: {start: 4 nm, stop: 20 nm, num: 5}
    mod_frequency: {start: -0.3, stop: 0.3, step: 0.1}
    cutoff: [4, 5, 6]
    convergence: {cutoffs: [1, 2, 3, 4, 5, 6, 8, 10], tolerance: 1e-8}
    execution: {cluster: local}

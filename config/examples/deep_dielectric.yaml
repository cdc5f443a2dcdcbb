# yaml-language-server: $schema=../schema.json
studies:
  deep_dielectric:
    description: >-
      A fused-silica transmission grating at the Littrow angle, from a plane to grooves three
      periods deep. The method and the cutoff change along the way.
    wavelength: 1064 nm
    period: 800 nm
    theta: 41.68
    amplitude: {start: 0, stop: 1.2, num: 61}
    polarization: [s, p]
    eps_below: main/SiO2/Malitson
    convergence: {cutoffs: [4, 8, 12, 16, 24, 32, 40], tolerance: 1e-8}
    plot: {orders: [-1, 0]}

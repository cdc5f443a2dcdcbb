# yaml-language-server: $schema=../schema.json
studies:
  gold_plasmon:
    description: >-
      A surface plasmon on a gold grating. When the grating moves, the orders +1 and −1 reach the
      plasmon at different frequencies, and the two dips are no longer mirror images.
    theta: {start: -25, stop: 25, step: 0.05}
    wavelength: 800 nm
    period: 650 nm
    amplitude: 12 nm
    mod_frequency: [0, 10 THz]
    polarization: p
    eps_below: main/Au/Johnson
    plot: {quantity: total_reflectance}

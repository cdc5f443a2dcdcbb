# yaml-language-server: $schema=../schema.json
studies:
  kretschmann:
    description: >-
      A sound wave seen through a gold film on a prism, under water. Near the plasmon's angle the
      film takes almost all of the light. The orders ±1 are shifted by the sound's 436 MHz.
    n_above: 1.515
    layers:
      - {name: gold, n: main/Au/Johnson, thickness: [40 nm, 50 nm]}
    n_below: 1.33
    wavelength: 633 nm
    theta: {start: 60, stop: 80, num: 401}
    polarization: p
    amplitude: 0.3 nm
    period: 8 µm
    mod_frequency: 436 MHz
    convergence: true
    plot: {quantity: reflectance}

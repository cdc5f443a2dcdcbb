# yaml-language-server: $schema=../schema.json
studies:
  bragg_cell:
    description: >-
      A sound wave of 200 MHz in fused silica, crossed by light over 20 mm. At the Bragg angles,
      ±0.418° inside the glass, nearly all of the light goes into one order, shifted by ∓200 MHz.
    n_above: 1.457
    layers:
      - {name: sound, n: 1.457, thickness: 20 mm, eps_modulation: 4.6e-5}
    n_below: 1.457
    wavelength: 633 nm
    theta: {start: -0.8, stop: 0.8, num: 321}
    period: 29.8 µm
    mod_frequency: 200 MHz
    tolerance: 1e-6
    plot: {quantity: transmittance}

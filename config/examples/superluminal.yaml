# yaml-language-server: $schema=../schema.json
studies:
  superluminal:
    description: >-
      The pattern outruns light in the glass from Ω = 2/3, and in the air from Ω = 1. Orders of
      negative frequency then propagate, and carry off energy that the modulation supplies.
    theta: {start: -80, stop: 80, num: 81}
    omega: 0.4
    amplitude: 10 nm
    mod_frequency: {start: 0, stop: 2, num: 101}
    orders: 3
    plot: {x: mod_frequency, y: theta}

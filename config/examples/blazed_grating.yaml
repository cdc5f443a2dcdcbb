# yaml-language-server: $schema=../schema.json
studies:
  blazed_grating:
    description: >-
      A ruled aluminium grating with 600 lines/mm, blazed for 500 nm, in the Littrow mount. The
      order −1 goes back towards the source, and its reflectance is the catalogue's efficiency.
    period: 600 lines/mm
    profile: {shape: blazed, blaze_angle: 8.6°}
    n_below: main/Al/Rakic
    wavelength: {start: 300 nm, stop: 1295 nm, num: 200}
    theta: {littrow: -1}
    polarization: [s, p]
    tolerance: 1e-4
    plot: {quantity: reflectance, orders: [-1, 0]}

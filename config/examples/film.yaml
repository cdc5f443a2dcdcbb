# yaml-language-server: $schema=../schema.json
# Edit this study to describe your own sample. `stmod check` says how it was read.
studies:
  film: # its results go to results/film/
    description: A film of tantalum pentoxide on a glass slide.

    # The sample, from the top. An index is a number or a page of refractiveindex.info.
    n_above: 1
    layers:
      - {name: film, n: main/Ta2O5/Gao, thickness: 300 nm, amplitude: 0} # its lower face is flat
      - {name: slide, n: 1.52, thickness: 1 mm, coherent: false} # too thick to show fringes
    n_below: 1

    # The light. A list or a range, in place of any value, makes an axis of the result.
    wavelength: {start: 400 nm, stop: 900 nm, step: 2 nm}
    theta: 45 # degrees from the normal
    polarization: [s, p]

    # To put a sine grating on top of the film, remove the # from the next two lines.
    # period: 800 nm
    # amplitude: 20 nm

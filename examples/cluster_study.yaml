# Submit it from a login node with: stmod run cluster_study.yaml
# After any stop, the same command resumes.
results_dir: results
execution:
  cluster: slurm
  jobs: 8
  cores: 32
  walltime: 1 h
  # queue: compute
  # account: photonics
studies:
  moving_ripple:
    description: A ripple on glass, from rest to a third of the speed of light.
    theta: {start: -80, stop: 80, step: 0.5}
    wavelength: {start: 700 nm, stop: 1500 nm, step: 4 nm}
    amplitude: {start: 1 nm, stop: 40 nm, step: 1 nm}
    mod_frequency: {start: 0, stop: 100 THz, step: 5 THz}
    polarization: [s, p]
    orders: 1

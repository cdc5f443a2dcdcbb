"""
A study on a cluster
====================

A travelling ripple moves the angles at which the orders ±1 appear, and makes one of them
stronger than the other. To map that over angle, wavelength, depth and speed takes a hundred
million points. The study file ``cluster_study.yaml`` spreads them over eight Slurm jobs. This
script solves one slice of it, which is worth a look before you submit the rest.

.. literalinclude:: /../examples/cluster_study.yaml
   :language: yaml
"""

from pathlib import Path

import yaml

import stmod

file = Path("cluster_study.yaml")  # run this script in the folder that has it
study = yaml.safe_load(file.read_text())["studies"]["moving_ripple"]
del study["description"]

ds = stmod.solve(**study | {"amplitude": "1 nm", "mod_frequency": "60 THz", "polarization": "s"})
ds.stmod.plot(quantity="transmittance", orders=[-1, 1]).savefig("cluster_study.png")

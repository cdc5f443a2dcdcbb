"""Compile the kernels once, or each of the tests' processes would do it at the same time."""

import stmod


def compile_kernels():
    point = {"omega": 0.8, "amplitude": 0.01, "cutoff": 1, "azimuth": [0, 30]}
    stmod.solve(**point, method=["rayleigh", "surface_current", "thin_sheet"])
    stmod.solve(**point, layers=[{"eps": 4, "thickness": 0.1}])


if __name__ == "__main__":
    compile_kernels()

"""
Fitting depth and thickness to a curve
======================================

The reflectance of a rippled film on glass, taken against the angle, holds both the depth of the
ripple and the thickness of the film. SciPy's ``least_squares`` finds the two. It takes its Jacobian
from ``derivatives``, and the same Jacobian gives their error bars. The curve here stands in for a
measurement: another program, nannos, computed it for a depth of 120 nm and a thickness of 210 nm,
and noise was added.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import least_squares

import stmod

# Put your own curve here, with the standard deviation of its noise.
noise = 0.002
theta = np.arange(0, 61, 2.5)
measured = np.array([
    0.0920, 0.0928, 0.0916, 0.0893, 0.0951, 0.0963, 0.0988, 0.1305, 0.1743,
    0.1217, 0.1385, 0.1642, 0.1803, 0.1932, 0.1989, 0.2039, 0.2041, 0.2043,
    0.2046, 0.2075, 0.1974, 0.1929, 0.1985, 0.2040, 0.2056,
])  # fmt: skip


def model(nanometres, theta=theta, derivatives=None):
    depth, thickness = nanometres
    ds = stmod.solve(
        theta=theta,
        wavelength="633 nm",
        period="900 nm",
        amplitude=f"{depth / 2} nm",
        layers=[{"name": "film", "n": 2.0, "thickness": f"{thickness} nm", "amplitude": 0}],
        n_below=1.46,
        derivatives=derivatives,
    )
    assert not ds.status.any()
    return ds.sel(order=0)


def residuals(nanometres):
    return (model(nanometres).reflectance.values - measured) / noise


def jacobian(nanometres):
    ds = model(nanometres, derivatives=["amplitude", "film_thickness"])
    # The derivatives are per µm, and the amplitude is half of the depth.
    return ds.reflectance_derivative.values * [0.5e-3, 1e-3] / noise


fit = least_squares(residuals, x0=[100, 200], jac=jacobian)
errors = np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac)))
label = "fit: depth {:.1f} ± {:.1f} nm, thickness {:.1f} ± {:.1f} nm".format(
    *np.ravel([fit.x, errors], "F")
)
print(label)

plt.style.use(stmod.figure_style())
figure, ax = plt.subplots()
ax.errorbar(theta, measured, noise, fmt="k.", label="data")
fine = np.linspace(0, 60, 1201)
ax.plot(fine, model(fit.x, fine).reflectance, lw=1, label=label)
ax.set(xlabel="angle of incidence (°)", ylabel="reflectance of order 0")
figure.legend(loc="outside lower center", ncols=2)
figure.suptitle("Rippled film on glass, period 900 nm\ns-polarized, λ = 633 nm")
figure.savefig("fit_to_a_curve.png")

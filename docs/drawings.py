"""The drawings of docs/conventions.md. Each function returns one figure."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Arc, Circle, Rectangle

BLUE, RED, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#777777"
PALE, FILM, DARK = "#dcebf5", "#f3dfae", "#8fb4d1"
KEY = {"family": "monospace", "fontsize": 8.5}  # what a user types


def panels(*titles, height=2.9):
    figure, axes = plt.subplots(1, len(titles), figsize=(8, height), layout="constrained")
    for ax, title in zip(axes, titles, strict=True):
        ax.set(aspect="equal", title=title)
        ax.set_axis_off()
    return figure, axes


def towards(degrees, length=1.0):
    """The vector at this angle from x."""
    return length * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def arrow(ax, start, end, color="k", style="-|>"):
    look = {"arrowstyle": style, "color": color, "shrinkA": 0, "shrinkB": 0, "lw": 1.2}
    ax.annotate("", end, start, arrowprops=look, annotation_clip=False)


def label(ax, place, text, color="k", **options):
    ax.text(*place, text, color=color, **{"ha": "center", "va": "center"} | options)


def measure(ax, start, end, key, place):
    arrow(ax, start, end, style="<->")
    label(ax, place, key, **KEY)


def angle(ax, centre, radius, first, last):
    ax.add_patch(Arc(centre, 2 * radius, 2 * radius, theta1=first, theta2=last, lw=0.9))


def frame(ax, corner, upwards, size=0.35):
    """The axis x, and the one that points up the page."""
    for name, degrees in (("x", 0), (upwards, 90)):
        arrow(ax, corner, corner + towards(degrees, size), GREY)
        label(ax, corner + towards(degrees, 1.25 * size), name, GREY)


def axes_and_angles():
    figure, (side, top) = panels("From the side", "From above")
    side.set(xlim=(-1.9, 1.9), ylim=(-0.95, 1.55))
    side.add_patch(Rectangle((-1.9, -0.95), 3.8, 0.95, color=PALE))
    side.plot([0, 0], [-0.9, 1.4], ":", color=GREY, lw=1)
    arrow(side, towards(125, 1.5), (0, 0), RED)
    label(side, (-1.15, 1.3), "light, ω", RED)
    angle(side, (0, 0), 0.7, 90, 125)
    label(side, (-0.27, 0.85), "theta", **KEY)
    for degrees, name in ((77, "−1: ω − Ω"), (55, "0: ω"), (22, "+1: ω + Ω")):
        arrow(side, (0, 0), towards(degrees, 1.25), BLUE)
        label(side, towards(degrees, 1.33), name, BLUE, ha="left")
    arrow(side, (0, 0), towards(-67, 0.9), BLUE)
    label(side, (0.4, -0.7), "transmitted orders", BLUE, ha="left")
    label(side, (-1.5, 0.15), "n_above", **KEY)
    label(side, (-1.5, -0.15), "n_below", **KEY)
    frame(side, np.array([-1.75, -0.85]), "z", 0.32)

    top.set(xlim=(-1.9, 1.9), ylim=(-1.25, 1.25))
    for x in np.arange(-1.9, 1.9, 0.5):
        top.add_patch(Rectangle((x, -1.25), 0.25, 2.5, color=PALE))
    top.plot([0, 1.7], [0, 0], ":", color=GREY, lw=1)
    top.plot(*np.transpose([(0, 0), towards(30, 1.8)]), ":", color=GREY, lw=1)
    arrow(top, towards(210, 1.6), (0, 0), RED)
    label(top, (-0.85, -0.75), "light", RED)
    angle(top, (0, 0), 0.85, 0, 30)
    label(top, (1.25, 0.25), "azimuth", **KEY)
    arrow(top, towards(210, 0.8), towards(210, 0.8) + towards(120, 0.55), GREEN)
    label(top, (-1.1, 0.22), "E of s light", GREEN)
    label(top, (0, 1.05), "grooves run along y", GREY)
    frame(top, np.array([1.2, -1.1]), "y")
    return figure


def ripples_and_ridges():
    figure, (ripple, ridges) = panels("A rippled film", "A layer of ridges", height=2.5)
    x = np.linspace(-0.3, 3.5, 300)
    z = 0.25 * np.sin(np.pi * x)
    ripple.fill_between(x, -0.85, z, color=FILM)
    ripple.add_patch(Rectangle((-0.3, -1.25), 3.8, 0.4, color=PALE))
    ripple.plot(x, z, "k", lw=1)
    ripple.plot(x, 0 * x, ":", color=GREY, lw=1)
    measure(ripple, (0.5, 0.4), (2.5, 0.4), "period", (1.5, 0.52))
    measure(ripple, (0.5, 0), (0.5, 0.25), "amplitude", (0.45, -0.14))
    measure(ripple, (2.3, 0), (2.3, -0.85), "thickness", (2.78, -0.55))
    arrow(ripple, (2.75, 0.45), (3.45, 0.45), RED)
    label(ripple, (3.1, 0.62), "Ω > 0", RED)
    label(ripple, (3.55, 0), "z = 0", GREY, ha="left")

    for left, width, bottom, height, color in (
        (-0.8, 3.8, -1.25, 0.4, PALE),
        (-0.4, 0.8, -0.85, 0.85, DARK),
        (1.6, 0.8, -0.85, 0.85, DARK),
    ):
        ridges.add_patch(Rectangle((left, bottom), width, height, color=color))
    measure(ridges, (0, 0.4), (2, 0.4), "period", (1, 0.52))
    measure(ridges, (1.6, 0.08), (2.4, 0.08), "fill × period", (2, 0.22))
    label(ridges, (0, -0.42), "ridge_n", **KEY)
    label(ridges, (1, -0.42), "n", **KEY)
    for ax, left in ((ripple, -0.3), (ridges, -0.8)):
        ax.set(xlim=(left, left + 4.2), ylim=(-1.5, 0.8))
        ax.plot([0, 0], [-1.3, -0.85], ":", color=GREY, lw=1)
        label(ax, (0, -1.42), "x = 0", GREY)
    return figure


def two_waves():
    figure, (top, orders) = panels("From above", "The orders, if the first wave is at rest")
    top.set(xlim=(-1.9, 1.9), ylim=(-1.25, 1.25))
    for x in np.arange(-1.9, 1.9, 0.5):
        top.add_patch(Rectangle((x, -1.25), 0.25, 2.5, color=PALE))
    for distance in (-1.3, 0, 1.3):
        crest = towards(40, distance) + np.outer([-3, 3], towards(130))
        top.plot(*crest.T, color=GREEN, lw=1)
    measure(top, (-1.775, -1.1), (-1.275, -1.1), "period", (-1.5, -0.93))
    arrow(top, (0, 0), towards(40, 1.3), GREEN)
    label(top, (0.35, 0.75), "wave2's\nperiod", GREEN, **KEY)
    top.plot([0, 1.7], [0, 0], ":", color=GREY, lw=1)
    angle(top, (0, 0), 0.65, 0, 40)
    label(top, (1.1, 0.18), "direction", **KEY)
    frame(top, np.array([1.3, -1.1]), "y")

    orders.set(xlim=(-2.1, 2.1), ylim=(-1.35, 1.4))
    for m in (-1, 0, 1):
        for n in (-1, 0, 1):
            place = np.array([1.15 * m + 0.3 * n, 0.75 * n])
            orders.plot(*place, "o", color=BLUE if m or n else RED, ms=5)
            name = f"({m}, {n})".replace("-", "−")
            label(orders, place + np.array([0, 0.18 if n == 1 else -0.18]), name, fontsize=8)
    arrow(orders, (0, 0), (1.1, 0))
    label(orders, (0.65, 0.12), "g")
    arrow(orders, (0, 0), (0.28, 0.7), GREEN)
    label(orders, (-0.2, 0.36), "g₂, Ω₂", GREEN)
    corner = np.array([-2, -1.25])
    arrow(orders, corner, (2, -1.25), GREY)
    arrow(orders, corner, (-2, 1.2), GREY)
    label(orders, (1.9, -1.1), "$k_x$", GREY)
    label(orders, (-1.9, 1.15), "frequency", GREY, ha="left")
    return figure


def lattices():
    figure, (square, hexagonal) = panels("A rectangular lattice", "lattice: hexagonal", height=2.6)
    for ax, second in ((square, np.array([0, 1.0])), (hexagonal, towards(60, 1.3))):
        ax.set(xlim=(-1, 3.6), ylim=(-0.7, 1.7))
        for m in range(3):
            for n in (0, 1):
                ax.add_patch(Circle(n * second + [1.3 * m, 0], 0.3, color=DARK))
        arrow(ax, (0, 0), (1.3, 0))
        arrow(ax, (0, 0), second)
        label(ax, (0.65, -0.15), "period", **KEY)
        frame(ax, np.array([-0.95, -0.65]), "y", 0.28)
    label(square, (0.45, 0.5), "period_y", **KEY)
    arrow(square, (2.6, 0), (2.6, 0.3))
    label(square, (2.6, 0.43), "radius", **KEY)
    angle(hexagonal, (0, 0), 0.45, 0, 60)
    label(hexagonal, (0.62, 0.33), "60°")
    return figure


DRAWINGS = (axes_and_angles, ripples_and_ridges, two_waves, lattices)

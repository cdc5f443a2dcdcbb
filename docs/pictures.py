"""Redraw the pictures of the manual and of the gallery's list: python -m docs.pictures [NAME ...]

A NAME is that of a page or an example, such as `tutorial` or `pulse`. With none, all are drawn.
"""

import contextlib
import os
import re
import runpy
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
from PIL import Image, ImageOps

import stmod

from .drawings import DRAWINGS

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "docs/figures"
SAVED = re.compile(r'savefig\("(\w+\.png)"')


def blocks(page):
    """The language and the text of each block of code in a page."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def save(paths, target, size=(840, 420)):
    """Side by side, and small enough to keep in the repository."""
    parts = [Image.open(path).convert("RGB") for path in paths]
    parts = [
        ImageOps.expand(each.crop(ImageOps.invert(each).getbbox()), 40, "white") for each in parts
    ]
    for part in parts:
        part.thumbnail(size, Image.Resampling.LANCZOS)
    height = max(part.height for part in parts)
    picture, left = Image.new("RGB", (sum(part.width for part in parts), height), "white"), 0
    for part in parts:
        picture.paste(part, (left, (height - part.height) // 2))
        left += part.width
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(target, optimize=True)


def draw_example(script):
    with contextlib.chdir(script.parent):
        runpy.run_path(script.name)
        save([script.with_suffix(".png")], f"figures/{script.stem}.png")


def draw_page(page):
    """What one block saves becomes one picture, which has the name of its first file."""
    if not SAVED.search(page.read_text()) and page.stem != "conventions":
        return
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for language, code in blocks(page):
            if files := SAVED.findall(code):
                exec(code, {})
                save(files, FIGURES / files[0], (840, 420) if files[1:] else (840, 700))
            elif language == "sh":
                for program, *words in (shlex.split(x, comments=True) for x in code.splitlines()):
                    if program == "stmod":
                        subprocess.run([sys.executable, "-m", "stmod", *words], check=True)
                    elif program == "cd":
                        os.chdir(words[0])
            elif named := re.match(r"# (\w+\.\w+)\n", code):
                Path(named[1]).write_text(code)
        for drawing in DRAWINGS if page.stem == "conventions" else ():
            with plt.style.context(stmod.figure_style()):
                drawing().savefig("drawing.png")
            save(["drawing.png"], FIGURES / f"{drawing.__name__}.png", (1400, 700))


if __name__ == "__main__":
    mpl.use("agg")
    for source in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.py")]:
        if not sys.argv[1:] or source.stem in sys.argv[1:]:
            with mpl.rc_context():
                (draw_example if source.suffix == ".py" else draw_page)(source)
            plt.close("all")

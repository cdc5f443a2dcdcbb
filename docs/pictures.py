"""Redraw the pictures of the README and of the gallery's list: python -m docs.pictures"""

import contextlib
import re
import runpy
import tempfile
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
from PIL import Image, ImageOps

ROOT = Path(__file__).parents[1]
HEIGHT = 420


def save(paths, target):
    """Side by side, and small enough to keep in the repository."""
    parts = [Image.open(path).convert("RGB") for path in paths]
    parts = [
        ImageOps.expand(each.crop(ImageOps.invert(each).getbbox()), 40, "white") for each in parts
    ]
    for part in parts:
        part.thumbnail((2 * HEIGHT, HEIGHT), Image.Resampling.LANCZOS)
    height = max(part.height for part in parts)
    picture, left = Image.new("RGB", (sum(part.width for part in parts), height), "white"), 0
    for part in parts:
        picture.paste(part, (left, (height - part.height) // 2))
        left += part.width
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(target, optimize=True)


if __name__ == "__main__":
    mpl.use("agg")
    with contextlib.chdir(ROOT / "examples"):
        for script in sorted(Path().glob("*.py")):
            with mpl.rc_context():
                runpy.run_path(script.name)
            plt.close("all")
            save([script.with_suffix(".png")], f"figures/{script.stem}.png")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1], {})
        save(["sample.png", "orders.png"], ROOT / "docs/sound_on_gold.png")

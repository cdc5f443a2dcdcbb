"""Redraw the small figures of the gallery's list: python -m docs.pictures"""

import contextlib
import runpy
from pathlib import Path

import matplotlib as mpl
from PIL import Image

EXAMPLES = Path(__file__).parents[1] / "examples"

if __name__ == "__main__":
    mpl.use("agg")
    with contextlib.chdir(EXAMPLES):
        for script in sorted(EXAMPLES.glob("*.py")):
            runpy.run_path(script.name)
            picture = Image.open(script.with_suffix(".png")).convert("RGB")
            picture.thumbnail((800, 420), Image.Resampling.LANCZOS)
            picture.quantize(128).save(f"figures/{script.stem}.png", optimize=True)

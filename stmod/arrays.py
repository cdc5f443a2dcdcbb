"""Array types. A shape is written as jaxtyping does it: `Float[Array, "order point"]`.

A single name has a space before it, or Ruff would take it for a variable.
"""

from typing import TypeAlias

import numpy as np
from jaxtyping import Bool, Complex, Float, Int, Shaped

__all__ = ["UNKNOWN", "Array", "Arrays", "Bool", "Complex", "Float", "Int", "Shaped", "fill_value"]

Array: TypeAlias = np.ndarray
Arrays = dict[str, Array]

UNKNOWN = complex(np.nan, np.nan)  # plain NaN would leave a plausible imaginary part of 0


def fill_value(dtype: np.dtype[np.generic]) -> complex | float | int:
    return {"c": UNKNOWN, "f": np.nan}.get(dtype.kind, 0)

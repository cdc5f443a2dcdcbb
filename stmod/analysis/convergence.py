"""What a convergence store says, in words."""

import json

import numpy as np
import xarray as xr

from ..study.variables import MEANINGS, OWN, Verdict


def describe(result: xr.Dataset) -> list[str]:
    """A convergence store in a few sentences, the verdict first."""
    method = json.loads(result.attrs["convergence"])
    verdict = result["verdict"]
    totals = xr.Dataset(
        {each.name: (verdict == each).sum() for each in MEANINGS}
        | {
            "required": result["required_cutoff"].fillna(-1).max(),
            "ok": result["study_cutoff_ok"].sum(verdict.dims),
        }
    ).compute()
    lines = [
        f"{int(totals[each.name]):,} of {verdict.size:,} points {each.name.lower()}"
        + (f" to {method['tolerance']:g}." if each == Verdict.CONVERGED else f". {meaning}")
        for each, meaning in MEANINGS.items()
        if totals[each.name]
    ]
    if totals["required"] >= 0:
        lines.append(
            f"The highest cutoff that a point was found to need is {int(totals['required'])}."
        )
    for cutoff, good in zip(np.atleast_1d(result[OWN]), np.atleast_1d(totals["ok"]), strict=True):
        share = "all" if good == verdict.size else f"only {good:,} of {verdict.size:,}"
        lines.append(
            f"The study's cutoff {cutoff} is shown to meet the tolerance at {share} points."
        )
    if "sample_points" in method:
        corners = method.get("sample_corners", "every corner")
        lines.append(
            f"The points are a sample of {method['grid_points']:,}: {corners} of the grid, and "
            f"the rest drawn with seed {method['sample_seed']}."
        )
    return lines

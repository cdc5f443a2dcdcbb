"""What a convergence store says, in words."""

import json
from typing import NamedTuple

import xarray as xr

from ..study.variables import CUTOFF2, MEANINGS, OWN, OWN2, Verdict


class Ladder(NamedTuple):
    """The names in a store that belong to the cutoffs of one wave."""

    dim: str
    error: str
    required: str
    own: str
    whose: str  # empty if there is only one


def ladders(result: xr.Dataset) -> list[Ladder]:
    """Those of a convergence store, one for each wave."""
    first = Ladder("cutoff", "error", "required_cutoff", OWN, "")
    if "error2" not in result:
        return [first]
    second = Ladder(CUTOFF2, "error2", "required_cutoff2", OWN2, " of the second index")
    return [first._replace(whose=" of the first index"), second]


def own_cutoffs(result: xr.Dataset, only_too_low: bool = False) -> list[str]:
    """For each of the study's own cutoffs, a sentence on how many points it suffices for."""
    verdict, lines = result["verdict"], []
    enough = result["study_cutoff_ok"].sum(verdict.dims)
    columns = xr.broadcast(*(result[each.own] for each in ladders(result)), enough)
    for *pair, good in zip(*(each.values.flat for each in columns), strict=True):
        if only_too_low and good == verdict.size:
            continue
        share = "all" if good == verdict.size else f"only {good:,} of {verdict.size:,}"
        subject = f"cutoffs ({pair[0]}, {pair[1]}) are" if pair[1:] else f"cutoff {pair[0]} is"
        lines.append(f"The study's {subject} shown to meet the tolerance at {share} points.")
    return lines


def describe(result: xr.Dataset) -> list[str]:
    """A convergence store in a few sentences, the verdict first."""
    method = json.loads(result.attrs["convergence"])
    verdict, found = result["verdict"], ladders(result)
    totals = xr.Dataset(
        {each.name: (verdict == each).sum() for each in MEANINGS}
        | {each.required: result[each.required].fillna(-1).max() for each in found}
    ).compute()
    lines = [
        f"{int(totals[each.name]):,} of {verdict.size:,} points {each.name.lower()}"
        + (f" to {method['tolerance']:g}." if each == Verdict.CONVERGED else f". {meaning}")
        for each, meaning in MEANINGS.items()
        if totals[each.name]
    ]
    lines += [
        f"The highest cutoff{each.whose} that a point was found to need is {int(most)}."
        for each in found
        if (most := totals[each.required]) >= 0
    ]
    lines += own_cutoffs(result)
    if "sample_points" in method:
        corners = method.get("sample_corners", "every corner")
        lines.append(
            f"The points are a sample of {method['grid_points']:,}: {corners} of the grid, and "
            f"the rest drawn with seed {method['sample_seed']}."
        )
    return lines

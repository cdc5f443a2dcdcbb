"""A search finds the roots of an independent determinant: all of them, and nothing else."""

import numpy as np
import pytest

from benchmarks.modes import DRAWS, measure
from tests import roots
from tests.roots import Layer, Sample


@pytest.mark.parametrize("kind", DRAWS)
def test_no_pole_is_missed_or_invented(kind):
    counts, faults = measure(3, 1, kind)
    assert not faults
    assert counts["expected"] > 0
    assert not counts["flagged"]


def test_a_slab_is_flagged_unstable_just_where_a_mode_grows():
    counts, faults = measure(6, 1, "growth")
    assert not faults
    assert 0 < counts["growing"] < 6


def test_the_independent_roots_are_those_of_a_plain_slab():
    n, thickness = 3, 2.1
    found = roots.find(Sample((Layer(n**2, thickness),)), 0.3 - 0.2j, 1 + 0.2j)
    exact = (np.pi * np.arange(4, 13) + 1j * np.log((n - 1) / (n + 1))) / (
        2 * np.pi * n * thickness
    )
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-13)

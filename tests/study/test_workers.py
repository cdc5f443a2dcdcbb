"""The pool of processes that a long call of `solve` uses."""

import sys
import time
import warnings

import numpy as np

from stmod.solving import parallel


def test_a_worker_that_grows_is_replaced_without_a_warning():
    def grow(number):
        vars(sys).setdefault("kept_by_a_test", []).append(np.ones(40_000_000))
        time.sleep(1.1)  # joblib looks at a worker's memory at most once a second
        return number

    with warnings.catch_warnings(record=True, action="always") as caught:
        found = list(parallel.each(grow, [(i,) for i in range(6)], 100, 2, lambda _: None))
    assert found == list(range(6))
    assert not [each.message for each in caught]

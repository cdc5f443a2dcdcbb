"""A search is a generator that asks for values, so that many searches can share each batch."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ...arrays import Array, Complex

Result = TypeVar("Result")

# Where a value is wanted, and which function is meant: that of a sample, continued from an anchor
# on the real axis, by choices that suit the real numbers within reach of it.
PROBE = np.dtype([("at", complex), ("sample", int), ("anchor", float), ("reach", float)])
# It yields probes, and is sent the function's logarithm at each.
Search: TypeAlias = Generator[Array, Complex[Array, " probe"], Result]


def probes(at: Complex[Array, " probe"], sample: int, anchor: Any, reach: Any) -> Array:
    made = np.empty(len(at), PROBE)
    made["at"], made["sample"], made["anchor"], made["reach"] = at, sample, anchor, reach
    return made


def together(searches: Sequence[Search[Result]]) -> Search[list[Result]]:
    results: dict[int, Result] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(searches)))
    while True:
        asked = {}
        for number, answer in answers.items():
            try:
                asked[number] = searches[number].send(answer)
            except StopIteration as stop:
                results[number] = stop.value
        if not asked:
            return [results[number] for number in range(len(searches))]
        values = yield np.concatenate(list(asked.values()))
        ends = np.cumsum([len(each) for each in asked.values()])
        answers = dict(zip(asked, np.split(values, ends[:-1]), strict=True))


def run(search: Search[Result], logarithm: Callable[[Array], Complex[Array, " probe"]]) -> Result:
    try:
        asked = next(search)
        while True:
            asked = search.send(logarithm(asked))
    except StopIteration as stop:
        result: Result = stop.value
        return result

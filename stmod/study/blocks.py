"""Cut a grid into blocks, each of which is one run of its points in C order."""

import math
from dataclasses import dataclass
from functools import cached_property

Region = dict[str, slice]


@dataclass(frozen=True)
class Blocks:
    sizes: dict[str, int]
    chunks: dict[str, int]

    @classmethod
    def of_at_most(cls, points: int, sizes: dict[str, int]) -> "Blocks":
        chunks = {}
        for dim, size in reversed(sizes.items()):
            # Even pieces, since a store pads the last chunk to full size.
            chunks[dim] = math.ceil(size / math.ceil(size / max(1, points)))
            points = points // size
        return cls(sizes, {dim: chunks[dim] for dim in sizes})

    @cached_property
    def counts(self) -> dict[str, int]:
        return {dim: math.ceil(size / self.chunks[dim]) for dim, size in self.sizes.items()}

    def __len__(self) -> int:
        return math.prod(self.counts.values())

    def position(self, number: int) -> dict[str, int]:
        position = {}
        for dim, count in reversed(self.counts.items()):
            number, position[dim] = divmod(number, count)
        return {dim: position[dim] for dim in self.sizes}

    def region(self, number: int) -> Region:
        return {
            dim: slice(
                index * self.chunks[dim], min((index + 1) * self.chunks[dim], self.sizes[dim])
            )
            for dim, index in self.position(number).items()
        }

    def points(self, number: int) -> int:
        return math.prod(part.stop - part.start for part in self.region(number).values())

    def around(self, numbers: range) -> Region:
        """A region that holds these consecutive blocks, and little else."""
        first, last, region, apart = self.region(numbers[0]), self.region(numbers[-1]), {}, False
        for dim, size in self.sizes.items():
            region[dim] = slice(0, size) if apart else slice(first[dim].start, last[dim].stop)
            apart = apart or first[dim] != last[dim]
        return region


def within(part: Region, whole: Region) -> Region:
    """`part`, counted from the corner of `whole`."""
    return {d: slice(s.start - whole[d].start, s.stop - whole[d].start) for d, s in part.items()}

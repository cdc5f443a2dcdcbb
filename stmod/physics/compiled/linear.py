"""Dense complex systems, one in each lane.

A system is stored by columns: `size` columns of `size` entries, then the right-hand side.
`size` is even.
"""

from ..lanes import Buffer, Numbers, abs2, any_lane, inlined, jitable, minus_product, where

# Elimination without pivoting is kept only if it leaves this little of the right-hand side.
_TRUSTED_RESIDUAL = 2e-14


def scratch_slots(size: int) -> int:
    return size * (size + 3) + 4


@jitable
def solve(system: Buffer, size: int, unknowns: Buffer, scratch: Buffer) -> Numbers:
    """Fill `unknowns`, and return the squared residual relative to the right-hand side."""
    _eliminate_in_pairs(system, size, unknowns, scratch)
    residual = _residual(system, size, unknowns, scratch)
    trusted = residual <= _TRUSTED_RESIDUAL**2
    if any_lane(~trusted):
        pivoted = scratch + size * size
        _eliminate_with_pivots(system, size, scratch)
        for i in range(size):
            unknowns[i] = where(trusted, unknowns[i], pivoted[i])
        residual = _residual(system, size, unknowns, scratch)
    return residual


@inlined
def _reduced_block(
    system: Buffer, size: int, i: int, j: int, lower: Buffer, upper: Buffer, depth: int
) -> tuple[Numbers, Numbers, Numbers, Numbers]:
    """The 2×2 block at (i, j) less L·U so far. Its eight sums stay in registers."""
    corner = system + (j * size + i)
    a, c, b, d = corner[0], corner[1], corner[size], corner[size + 1]
    for k in range(0, 2 * depth, 2):
        top, bottom, left = lower[k], lower[k + 1], upper[k]
        a, c = minus_product(a, top, left), minus_product(c, bottom, left)
        right = upper[k + 1]
        b, d = minus_product(b, top, right), minus_product(d, bottom, right)
    return a, b, c, d


@jitable
def _eliminate_in_pairs(system: Buffer, size: int, unknowns: Buffer, scratch: Buffer) -> None:
    """Crout's LU in 2×2 blocks with no pivoting: an order's own block dominates its rows.

    Rows i, i + 1 of L are interleaved from slot i²/2 + i on, and likewise columns of U, so
    that both factors of every sum are read in order. U's diagonal is stored inverted.
    """
    lower, upper = scratch, scratch + (size * size // 2 + size)
    source = system + size * size
    for k in range(0, size, 2):
        rows, columns = lower + (k * k // 2 + k), upper + (k * k // 2 + k)
        a, b, c, d = _reduced_block(system, size, k, k, rows, columns, k)
        first = 1.0 / a
        factor = c * first
        second = 1.0 / minus_product(d, factor, b)
        columns[2 * k], columns[2 * k + 1], columns[2 * k + 3] = first, b, second
        for j in range(k + 2, size, 2):
            target = upper + (j * j // 2 + j)
            w, x, y, z = _reduced_block(system, size, k, j, rows, target, k)
            target[2 * k], target[2 * k + 1] = w, x
            target[2 * k + 2] = minus_product(y, factor, w)
            target[2 * k + 3] = minus_product(z, factor, x)
        for i in range(k + 2, size, 2):
            target = lower + (i * i // 2 + i)
            w, x, y, z = _reduced_block(system, size, i, k, target, columns, k)
            w, y = w * first, y * first
            target[2 * k], target[2 * k + 1] = w, y
            target[2 * k + 2] = minus_product(x, w, b) * second
            target[2 * k + 3] = minus_product(z, y, b) * second
        w, y = source[k], source[k + 1]
        for i in range(k):
            w = minus_product(w, rows[2 * i], unknowns[i])
            y = minus_product(y, rows[2 * i + 1], unknowns[i])
        unknowns[k], unknowns[k + 1] = w, minus_product(y, factor, w)

    for k in range(size - 2, -1, -2):
        columns = upper + (k * k // 2 + k)
        y = unknowns[k + 1] * columns[2 * k + 3]
        w = minus_product(unknowns[k], columns[2 * k + 1], y) * columns[2 * k]
        unknowns[k], unknowns[k + 1] = w, y
        for i in range(k):
            rest = minus_product(unknowns[i], columns[2 * i + 1], y)
            unknowns[i] = minus_product(rest, columns[2 * i], w)


@jitable
def _eliminate_with_pivots(system: Buffer, size: int, work: Buffer) -> None:
    """Partial pivoting, lane by lane. The solution replaces the right-hand side in `work`."""
    for i in range(size * (size + 1)):
        work[i] = system[i]
    for k in range(size):
        pivots = work + k * size
        for i in range(k + 1, size):
            swap = abs2(pivots[i]) > abs2(pivots[k])
            if any_lane(swap):
                for j in range(k, size + 1):
                    column = work + j * size
                    top, other = column[k], column[i]
                    column[k], column[i] = where(swap, other, top), where(swap, top, other)
        inverse = 1.0 / pivots[k]
        for j in range(k + 1, size + 1):
            column = work + j * size
            top = column[k] * inverse
            column[k] = top
            for i in range(k + 1, size):
                column[i] = minus_product(column[i], pivots[i], top)
    solution = work + size * size
    for k in range(size - 1, 0, -1):
        for i in range(k):
            solution[i] = minus_product(solution[i], work[k * size + i], solution[k])


@jitable
def _residual(system: Buffer, size: int, unknowns: Buffer, rest: Buffer) -> Numbers:
    source = system + size * size
    left = given = abs2(source[0]) * 0.0
    for i in range(size):
        given = given + abs2(source[i])
    for j in range(0, size, 2):
        first, second, x, y = (
            system + j * size,
            system + (j + 1) * size,
            unknowns[j],
            unknowns[j + 1],
        )
        for i in range(size):
            rest[i] = minus_product(minus_product(source[i], first[i], x), second[i], y)
        source = rest
    for i in range(size):
        left = left + abs2(rest[i])
    return left / given

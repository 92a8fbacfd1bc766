"""NSGA-II's selection (Deb et al., 2002): non-dominated fronts, then crowding distance.

Most of a plain NSGA-II's time goes to mispredicted branches here. So values are sorted by
counting, which is quadratic but compares eight at a time, and dominance is read from bit sets
as in merge non-dominated sorting (Moreno et al., 2021).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgcc.solver.compiling import inline_kernel, lean_kernel
from dgcc.solver.population import Population, Singles, copy_individual

Rows = NDArray[np.uint32]
Bits = NDArray[np.uint64]


class Workspace(NamedTuple):
    """Arrays that selection reuses. A set of rows takes one bit a row."""

    order: Rows  # [objective, position]: rows from best to worst
    no_worse: Rows  # [objective, row]: how many rows are at least as good
    leading: Bits  # [objective, n]: the set of the n best rows
    fronts: Bits  # [front]: the set of its rows
    sizes: Rows  # by front
    members: Rows  # [objective, position]: one front's rows from best to worst
    sequence: Rows
    places: Rows
    counts: Rows
    values: Singles
    survives: NDArray[np.uint8]  # by row, as it stood before the last selection


def new_workspace(rows: int) -> Workspace:
    """Space for selecting among up to `rows` individuals."""
    words = -(-rows // 256) * 4
    order, no_worse, members = np.zeros((3, 3, rows + 1), np.uint32)
    sizes, sequence, places, counts = np.zeros((4, 3 * rows + 32), np.uint32)
    return Workspace(
        order,
        no_worse,
        np.zeros((3, rows + 1, words), np.uint64),
        np.zeros((rows + 1, words), np.uint64),
        sizes,
        members,
        sequence,
        places,
        counts,
        np.zeros(rows + 32, np.float32),
        np.zeros(rows, np.uint8),
    )


@lean_kernel
def sort_values(values: Singles, count: int, places: Rows, counts: Rows, order: Rows) -> None:
    """Write the stable ascending `order` of the first `count` values, and in `places` how many
    are no greater than each. `values` and `places` need room to pad to a multiple of 32."""
    padded = (count + 31) & ~31
    for index in range(count, padded):
        values[index] = np.nan
    for index in range(padded):
        places[index] = 0
        counts[index] = 0
    for group in range((count + 3) >> 2):
        first, second = values[4 * group], values[4 * group + 1]
        third, fourth = values[4 * group + 2], values[4 * group + 3]
        for index in range(padded):
            value = values[index]
            places[index] += (
                np.uint32(first <= value)
                + np.uint32(second <= value)
                + np.uint32(third <= value)
                + np.uint32(fourth <= value)
            )
    for index in range(count - 1, -1, -1):
        last = np.uint32(places[np.uint32(index)] - 1)
        order[np.uint32(last - counts[last])] = index
        counts[last] += 1


@lean_kernel
def sort_into_fronts(work: Workspace, population: Population, count: int) -> None:
    """Number the fronts of the first `count` rows from 0. A copy falls behind its original."""
    words = work.fronts.shape[1]
    for objective in range(3):
        for row in range(count):
            work.values[row] = population.objectives[objective, row]
        sort_values(work.values, count, work.places, work.counts, work.order[objective])
        leading = work.leading[objective]
        for word in range(words):
            bits = np.uint64(0)
            for position in range(count):
                row = work.order[objective, position]
                bits |= np.uint64((row >> 6) == word) << np.uint64(row & 63)
                leading[position + 1, word] = bits
        for row in range(count):
            work.no_worse[objective, row] = work.places[row]

    _sequence_by_dominance(work, count)
    for front in range(count + 1):
        work.sizes[front] = 0
        for word in range(words):
            work.fronts[front, word] = 0
    for position in range(count):
        row = work.sequence[position]
        front = 0
        while _is_dominated(work, row, front):
            front += 1
        work.fronts[front, row >> 6] |= np.uint64(1) << np.uint64(row & 63)
        work.sizes[front] += 1
        population.front[row] = front


@inline_kernel
def _sequence_by_dominance(work: Workspace, count: int) -> None:
    """Counting-sort rows by the sum of their three places, so each follows all that dominate it."""
    for total in range(3 * count + 1):
        work.counts[total] = 0
    for row in range(count):
        work.places[row] = work.no_worse[0, row] + work.no_worse[1, row] + work.no_worse[2, row]
        work.counts[work.places[row]] += 1
    before = 0
    for total in range(3 * count + 1):
        tied = work.counts[total]
        work.counts[total] = before
        before += tied
    for row in range(count):
        work.sequence[work.counts[work.places[row]]] = row
        work.counts[work.places[row]] += 1


@inline_kernel
def _is_dominated(work: Workspace, row: int, front: int) -> bool:
    """Whether the front holds a row that is no worse in all three objectives."""
    time = work.leading[0, work.no_worse[0, row]]
    cost = work.leading[1, work.no_worse[1, row]]
    experience = work.leading[2, work.no_worse[2, row]]
    found = np.uint64(0)
    for word in range(len(time)):
        found |= time[word] & cost[word] & experience[word] & work.fronts[front, word]
    return found != 0


@lean_kernel
def measure_crowding(work: Workspace, population: Population, count: int, front: int) -> None:
    """Set the crowding distances in one front, and leave its rows in `work.members`."""
    for objective in range(3):
        members, values = work.members[objective], population.objectives[objective]
        size = 0
        for position in range(count):
            row = work.order[objective, position]
            members[np.uint32(size)] = row
            size += population.front[row] == front
        if objective == 0:
            for position in range(size):
                population.crowding[members[position]] = 0
        span = values[members[size - 1]] - values[members[0]]
        if span > 0:
            for position in range(size - 2):
                gap = values[members[position + 2]] - values[members[position]]
                population.crowding[members[position + 1]] += gap / span
        population.crowding[members[0]] = np.inf
        population.crowding[members[size - 1]] = np.inf


@lean_kernel
def select_survivors(work: Workspace, population: Population, count: int, size: int) -> None:
    """Leave the best `size` of the first `count` rows in the first `size`."""
    sort_into_fronts(work, population, count)
    front, room = 0, size
    measure_crowding(work, population, count, front)
    while work.sizes[front] < room:
        room -= work.sizes[front]
        front += 1
        measure_crowding(work, population, count, front)

    for row in range(count):
        work.survives[row] = population.front[row] < front
    members = work.members[0]
    for position in range(work.sizes[front]):
        work.values[position] = -population.crowding[members[position]]
    sort_values(work.values, np.int64(work.sizes[front]), work.places, work.counts, work.sequence)
    for position in range(room):
        work.survives[members[work.sequence[position]]] = 1
    close_ranks(work, population, count, size)


@lean_kernel
def close_ranks(work: Workspace, population: Population, count: int, size: int) -> None:
    """Move the survivors beyond the first `size` rows into the rows of those that fell."""
    vacant = late = 0
    for row in range(size):
        work.places[vacant] = row
        vacant += 1 - work.survives[row]
    for row in range(size, count):
        work.sequence[late] = row
        late += work.survives[row]
    for move in range(late):
        copy_individual(population, work.sequence[move], population, work.places[move])

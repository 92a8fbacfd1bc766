"""NSGA-II's selection (Deb et al., 2002): non-dominated fronts, then crowding distance.

Most of a plain NSGA-II's time goes to mispredicted branches here. So both sorting and dominance
compare all pairs, which is quadratic but has no branches and takes eight pairs at a time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgcc.solver.compiling import inline_kernel, lean_kernel
from dgcc.solver.population import Population, Singles, as_int, copy_individual

Rows = NDArray[np.uint32]

# Loops over all pairs run to a multiple of this, which leaves vector code no remainder to do.
_LANES = 8
# The rows that are held in registers and compared with the others in one pass.
_GROUP = 4


class Workspace(NamedTuple):
    """Arrays that selection reuses."""

    order: Rows  # [objective, position]: all rows from best to worst
    members: Rows  # [objective, position]: the same for one front
    sizes: Rows  # by front
    survives: NDArray[np.uint8]  # by row, as it stood before the last selection
    # Scratch, of no meaning between calls.
    rows: Rows
    places: Rows
    counts: Rows
    values: Singles
    other_values: Singles


def new_workspace(rows: int) -> Workspace:
    """Space for selecting among up to `rows` individuals."""
    room = rows + 2 * _LANES
    order, members = np.zeros((2, 3, room), np.uint32)
    sizes, listed, places, counts = np.zeros((4, room), np.uint32)
    values, other_values = np.zeros((2, room), np.float32)
    survives = np.zeros(rows, np.uint8)
    return Workspace(order, members, sizes, survives, listed, places, counts, values, other_values)


@lean_kernel
def sort_rows(
    keys: Singles, rows: Rows, count: int, values: Singles, places: Rows, counts: Rows, order: Rows
) -> None:
    """Write the first `count` of `rows` to `order` by rising key; ties keep their sequence."""
    padded = _padded(count)
    for index in range(padded):
        values[index] = keys[rows[index]] if index < count else np.inf
    for index in range(padded):
        places[index] = 0
        counts[index] = 0
    for block in range(padded // _LANES):
        for index in range(padded):
            smaller = np.uint32(0)
            for lane in range(_LANES):
                smaller = np.uint32(smaller + (values[block * _LANES + lane] < values[index]))
            places[index] += smaller
    for index in range(count):
        place = places[index]
        order[np.uint32(place + counts[place])] = rows[index]
        counts[place] += 1


@lean_kernel
def sort_into_fronts(work: Workspace, population: Population, count: int, wanted: int) -> int:
    """Number the fronts of the first `count` rows from 0, until they hold `wanted` rows.

    A copy falls one front behind its original. Returns the last front that was needed; the rows
    beyond it get a higher number.
    """
    for row in range(count):
        work.rows[row] = row
    # Stable sorts from the last objective to the first leave the rows in lexicographic order,
    # where each comes after all that dominate it.
    rows = work.rows
    for objective in range(2, -1, -1):
        keys, order = population.objectives[objective], work.order[objective]
        sort_rows(keys, rows, count, work.values, work.places, work.counts, order)
        rows = order
    for position in range(count):
        work.rows[position] = rows[position]

    front, left = 0, count
    while True:
        _mark_dominated(work, population, left)
        dominated = 0
        for position in range(left):
            row = work.rows[position]
            population.front[row] = front + work.counts[position]
            work.rows[np.uint32(dominated)] = row
            dominated += work.counts[position]
        work.sizes[front] = left - dominated
        if count - dominated >= wanted:
            return front
        front, left = front + 1, dominated


@inline_kernel
def _mark_dominated(work: Workspace, population: Population, count: int) -> None:
    """Set `work.counts` to 1 for each of `work.rows` that an earlier one dominates, else to 0."""
    cost, experience, dominated = work.values, work.other_values, work.counts
    for position in range(count):
        cost[position] = population.objectives[1, work.rows[position]]
        experience[position] = population.objectives[2, work.rows[position]]
    for position in range(count):
        dominated[position] = 0
    for start in range(0, count, _GROUP):
        _mark_dominated_by_group(cost[start:], experience[start:], dominated[start:], count - start)


@inline_kernel
def _mark_dominated_by_group(cost: Singles, experience: Singles, marks: Rows, count: int) -> None:
    """Mark what the first few positions dominate: among themselves, then among all the rest."""
    for later in range(1, _GROUP):
        for early in range(later):
            marks[later] |= (cost[early] <= cost[later]) & (experience[early] <= experience[later])
    for step in range(_padded(count - _GROUP)):
        later, beaten = _GROUP + step, False
        for early in range(_GROUP):
            beaten |= (cost[early] <= cost[later]) & (experience[early] <= experience[later])
        marks[later] |= beaten


@inline_kernel
def _padded(count: int) -> int:
    return (count + _LANES - 1) & -_LANES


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
    last = sort_into_fronts(work, population, count, size)
    excess = -size
    for front in range(last + 1):
        measure_crowding(work, population, count, front)
        excess += work.sizes[front]
    for row in range(count):
        work.survives[row] = population.front[row] <= last
    members, tied = work.members[0], as_int(work.sizes[last])
    sort_rows(population.crowding, members, tied, work.values, work.places, work.counts, work.rows)
    for position in range(excess):
        work.survives[work.rows[position]] = 0
    close_ranks(work, population, count, size)


@lean_kernel
def close_ranks(work: Workspace, population: Population, count: int, size: int) -> None:
    """Move the survivors beyond the first `size` rows into the rows of those that fell."""
    vacant = late = 0
    for row in range(size):
        work.places[vacant] = row
        vacant += 1 - work.survives[row]
    for row in range(size, count):
        work.rows[late] = row
        late += work.survives[row]
    for move in range(late):
        copy_individual(population, work.rows[move], population, work.places[move])

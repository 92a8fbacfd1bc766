"""Keeping the non-dominated points of many groups at once.

Points are weighted first. One point *covers* another if its sum is no larger and it is nowhere
worse by more than a tolerance. A tolerance of `EXACT` makes that Pareto dominance, and `BEST_ONLY`
leaves each group its best weighted sum; those between thin a front evenly.
"""

import math
from typing import NamedTuple

import numpy as np

from dgcc.solver.compiling import inline_kernel, lean_kernel
from dgcc.solver.plus.routes import Floats, Ids

# Equal sums, added up in another order, differ by less.
EXACT = 1e-12
BEST_ONLY = math.inf


class Shelves(NamedTuple):
    """A linked list of points for each group. Slot 0 ends a list."""

    first: Ids
    following: Ids
    points: Floats
    # What the caller stored with each point; 0 for a slot that holds none.
    tag: Ids
    # The slots used, and the comparisons made.
    tally: Ids


def empty_shelves(groups: int, slots: int) -> Shelves:
    """Room for `slots` points. Memory that is never touched costs nothing."""
    return Shelves(
        np.zeros(groups, np.int64),
        np.empty(slots + 1, np.int64),
        np.empty((slots + 1, 3)),
        np.zeros(slots + 1, np.int64),
        np.zeros(2, np.int64),
    )


def stored_tags(shelves: Shelves) -> Ids:
    """The tags of the points that are left, in rising order."""
    tags = shelves.tag[: shelves.tally[0] + 1]
    return np.sort(tags[tags > 0]) - 1


def sift(groups: Ids, points: Floats, tolerance: float) -> Ids:
    """The rows that no other of their group covers. O(rows × the size of a group's front)."""
    shelves = empty_shelves(int(groups.max(initial=0)) + 1, len(groups))
    _admit_all(shelves, groups, points, tolerance)
    return stored_tags(shelves)


@lean_kernel
def _admit_all(shelves: Shelves, groups: Ids, points: Floats, tolerance: float) -> None:
    for row in range(len(groups)):
        admit(shelves, groups[row], points[row, 0], points[row, 1], points[row, 2], row, tolerance)


@inline_kernel
def admit(
    shelves: Shelves, group: int, x: float, y: float, z: float, tag: int, tolerance: float
) -> None:
    """Store a point unless its group covers it, and drop those it covers. Needs a free slot."""
    first, following, points = shelves.first, shelves.following, shelves.points
    total, compared = x + y + z, 1
    previous, slot = 0, first[group]
    while slot:
        a, b, c = points[slot, 0], points[slot, 1], points[slot, 2]
        if (max(a - x, b - y, c - z) <= tolerance) & (a + b + c <= total + EXACT):
            if previous:
                # What covers this point is likely to cover the next.
                following[previous], following[slot] = following[slot], first[group]
                first[group] = slot
            shelves.tally[1] += compared
            return
        previous, slot, compared = slot, following[slot], compared + 1
    shelves.tally[1] += 2 * compared

    previous, slot, free = 0, first[group], 0
    while slot:
        a, b, c = points[slot, 0], points[slot, 1], points[slot, 2]
        if (max(x - a, y - b, z - c) <= tolerance) & (total <= a + b + c):
            if previous:
                following[previous] = following[slot]
            else:
                first[group] = following[slot]
            shelves.tag[slot], free = 0, slot
        else:
            previous = slot
        slot = following[slot]
    if not free:
        shelves.tally[0] += 1
        free = shelves.tally[0]
    points[free, 0], points[free, 1], points[free, 2] = x, y, z
    shelves.tag[free], following[free], first[group] = tag + 1, first[group], free

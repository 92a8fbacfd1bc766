"""Dominance and hypervolume in three minimised objectives, each by one sweep.

Both sweep along one objective and keep the staircase of the other two in a sorted list, after
Kung, Luccio and Preparata (1975). That takes O(n log n) comparisons.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from math import fsum
from operator import itemgetter

from dgcc.results.run import Triple


class _Staircase:
    """Points of a plane, none of which covers another: x rises as y falls."""

    def __init__(self) -> None:
        self.steps: list[tuple[float, float, int]] = []

    def covering(self, x: float, y: float) -> int | None:
        """The label of a step that is no worse in x and y."""
        left = bisect_right(self.steps, x, key=itemgetter(0)) - 1
        return self.steps[left][2] if left >= 0 and self.steps[left][1] <= y else None

    def add(self, x: float, y: float, label: int, corner: tuple[float, float]) -> float:
        """Insert a point that no step covers, and return the area it adds within `corner`."""
        first = last = bisect_left(self.steps, x, key=itemgetter(0))
        edge, height = x, self.steps[first - 1][1] if first else corner[1]
        area = 0.0
        while last < len(self.steps) and self.steps[last][1] >= y:
            area += (self.steps[last][0] - edge) * (height - y)
            edge, height, _ = self.steps[last]
            last += 1
        end = self.steps[last][0] if last < len(self.steps) else corner[0]
        self.steps[first:last] = [(x, y, label)]
        return area + (end - edge) * (height - y)


def dominators(points: Sequence[Triple]) -> dict[int, int]:
    """For the index of each point that another dominates or repeats, that other's index."""
    staircase, found = _Staircase(), {}
    for index in sorted(range(len(points)), key=points.__getitem__):
        _, x, y = points[index]
        if (better := staircase.covering(x, y)) is not None:
            found[index] = better
        else:
            staircase.add(x, y, index, (x, y))
    return dict(sorted(found.items()))


def hypervolume(points: Iterable[Triple], reference: Triple) -> float:
    """The volume dominated by the points and bounded by the reference point."""
    inside = sorted(p for p in points if all(a < b for a, b in zip(p, reference, strict=True)))
    staircase, slabs = _Staircase(), []
    for depth, x, y in inside:
        if staircase.covering(x, y) is None:
            slabs.append(staircase.add(x, y, 0, reference[1:]) * (reference[0] - depth))
    return fsum(slabs)

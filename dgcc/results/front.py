"""From the itineraries that an algorithm returns to a scored front."""

from collections.abc import Sequence

import moocore
import numpy as np

from dgcc.model.itinerary import Itinerary
from dgcc.model.problem import Problem
from dgcc.results.run import Solution, Triple


def scored_front(problem: Problem, itineraries: Sequence[Itinerary]) -> tuple[Solution, ...]:
    """Score by the model, drop what is dominated or repeated, and number by rising score."""
    instance, model = problem.instance, problem.model
    objectives = [settled(model.objectives(instance, one)) for one in itineraries]
    rows = [
        (settled(model.totals(instance, itineraries[index])), index)
        for index in np.flatnonzero(moocore.is_nondominated(objectives))
    ]
    rows.sort(key=lambda row: (row[0][2], row[0]))
    return tuple(
        Solution(solution_id, itineraries[index], *totals, objectives[index])
        for solution_id, (totals, index) in enumerate(rows)
    )


def hypervolume(problem: Problem, solutions: Sequence[Solution]) -> float:
    """The volume that the solutions dominate, up to the problem's reference point."""
    points = np.array([solution.objectives for solution in solutions]).reshape(-1, 3)
    return float(moocore.hypervolume(points, ref=problem.reference_point))


def settled(values: Triple) -> Triple:
    """Round to 12 digits, so that the order of a sum cannot decide which solution dominates."""
    first, second, third = (float(f"{value:.12g}") for value in values)
    return first, second, third

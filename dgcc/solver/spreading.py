"""Days for a plan of the paper's model, whose objectives see only the order of its sights."""

from collections.abc import Sequence

from dgcc.model.itinerary import Itinerary


def share_days(counts: Sequence[int], days: int) -> list[int]:
    """Days for each city, given its number of sights, so that the busiest day is lightest."""
    shares, loads = [1] * len(counts), list(map(float, counts))
    for _ in range(days - len(counts)):
        city = loads.index(max(loads))
        shares[city] += 1
        loads[city] = counts[city] / shares[city]
    return shares


def spread_sights(paths: Sequence[Sequence[int]], days: int) -> Itinerary:
    """Cut each city's path into days that are as even as can be, the fuller ones first."""
    plan = []
    for path, share in zip(paths, share_days([len(path) for path in paths], days), strict=True):
        start, size = 0, len(path)
        for days_left in range(share, 0, -1):
            end = start - (start - size) // days_left
            plan.append(tuple(path[start:end]))
            start = end
    return Itinerary(tuple(plan))

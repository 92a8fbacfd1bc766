"""The inequality of the paper's Theorem 1, with the edges that decide it."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dgcc.model.instance import Floats, Ids, Instance, Method

WEIGHTS = ("time_min", "cost")


@dataclass(frozen=True)
class Witness:
    """An edge that sets one term of the inequality."""

    origin: int
    destination: int
    origin_name: str
    destination_name: str
    origin_city: str
    destination_city: str
    weight: float
    method: str


@dataclass(frozen=True)
class Inequality:
    """`lhs <= rhs` for one weight. With one city there is no `rhs`, and it holds trivially."""

    # The sum over cities of the heaviest edge between two of the city's sights.
    lhs: float
    # The lightest edge between sights of different cities.
    rhs: float | None
    margin: float | None
    holds: bool
    # One per city that has two sights or more.
    heaviest: tuple[Witness, ...]
    lightest: Witness | None


@dataclass(frozen=True)
class Theorem1:
    """The inequality for time and for cost; `holds` needs both."""

    holds: bool
    time_min: Inequality
    cost: Inequality

    def as_json(self) -> dict[str, Any]:
        """The manifest's `theorem1` entry."""
        entry = asdict(self)
        for weight in WEIGHTS:
            entry[weight]["heaviest"] = list(entry[weight]["heaviest"])
        return entry


def check_theorem1(instance: Instance) -> Theorem1:
    """Check both weights, over sights only and in both directions. O(n²)."""
    time_min = _inequality(instance, instance.time_min)
    cost = _inequality(instance, instance.cost)
    return Theorem1(time_min.holds and cost.holds, time_min, cost)


def deciding_edges(
    weights: Floats, groups: list[Ids]
) -> tuple[list[tuple[int, int]], tuple[int, int] | None]:
    """The heaviest edge within each group of two nodes or more, and the lightest between groups."""
    heaviest = []
    for group in groups:
        if len(group) > 1:
            within = weights[np.ix_(group, group)]
            np.fill_diagonal(within, -np.inf)
            row, column = divmod(int(within.argmax()), len(group))
            heaviest.append((int(group[row]), int(group[column])))
    if len(groups) == 1:
        return heaviest, None
    nodes = np.concatenate(groups)
    labels = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    between = np.where(labels[:, None] == labels, np.inf, weights[np.ix_(nodes, nodes)])
    row, column = divmod(int(between.argmin()), len(nodes))
    return heaviest, (int(nodes[row]), int(nodes[column]))


def _inequality(instance: Instance, weights: Floats) -> Inequality:
    def witness(edge: tuple[int, int]) -> Witness:
        start, end = (instance.places[node] for node in edge)
        method = Method(int(instance.method[edge])).name.lower()
        return Witness(
            *edge, start.name, end.name, start.city, end.city, float(weights[edge]), method
        )

    heaviest, lightest = deciding_edges(weights, [instance.sights(c) for c in instance.cities])
    lhs = math.fsum(weights[edge] for edge in heaviest)
    witnesses = tuple(map(witness, heaviest))
    if lightest is None:
        return Inequality(lhs, None, None, True, witnesses, None)
    rhs = float(weights[lightest])
    # Minimum fares make ties; a routed leg is the better evidence among them.
    ties = np.argwhere((weights == rhs) & (instance.method == Method.ROUTED))
    cities = instance.city_index[ties]
    ties = ties[instance.is_sight[ties].all(axis=1) & (cities[:, 0] != cities[:, 1])]
    if len(ties):
        lightest = int(ties[0, 0]), int(ties[0, 1])
    return Inequality(lhs, rhs, rhs - lhs, lhs <= rhs, witnesses, witness(lightest))

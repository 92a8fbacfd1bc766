"""Instances whose cities differ in ways that a test chooses."""

from dataclasses import dataclass

import numpy as np

from tests.support.instances import make_instance, place


@dataclass(frozen=True)
class Town:
    scores: tuple
    ticket: float = 0.0


def towns_instance(towns, days, max_pois_per_day=5):
    """Towns 200 minutes apart on a line, each with its sights round a circle 20 minutes across."""
    places, positions = [], []
    for index, town in enumerate(towns):
        for number, score in enumerate(town.scores):
            name = f"Town {index}"
            places.append(place(f"{name}, sight {number}", name, score=score, price=town.ticket))
            positions.append(200 * index + 10 * np.exp(2j * np.pi * number / len(town.scores)))
    minutes = abs(np.subtract.outer(positions, positions))
    return make_instance(places, minutes, days=days, max_pois_per_day=max_pois_per_day)


def uneven_instance(sizes=(7, 2, 9), days=5, max_pois_per_day=3, seed=0):
    """Random one-way legs, scores and tickets, with cities and hotels mixed among the node ids."""
    rng = np.random.default_rng(seed)
    places = [
        place("Sight", f"Town {index}", score=rng.uniform(1, 10), price=float(rng.integers(20)))
        for index, size in enumerate(sizes)
        for _ in range(size)
    ] + [place("Hotel", f"Town {index}", "hotel", price=90.0) for index in range(len(sizes))]
    places = [places[index] for index in rng.permutation(len(places))]
    cities = np.array([one.city for one in places])
    legs = rng.uniform(5, 30, (2, len(places), len(places))) + 100 * (cities[:, None] != cities)
    legs *= 1 - np.eye(len(places))
    return make_instance(places, *legs, days=days, max_pois_per_day=max_pois_per_day)

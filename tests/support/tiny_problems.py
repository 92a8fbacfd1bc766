"""Seeded problems small enough for the exact solver, with every awkward feature of real ones."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from dgcc.model.outcome import Limits
from dgcc.model.paper import PaperModel
from dgcc.model.problem import Problem
from dgcc.model.trip import TripModel
from dgcc.progress import SILENT
from dgcc.results.checker.rules import itinerary_faults
from tests.support.instances import make_instance, place

HOURS = (
    None,
    None,
    "09:00-17:00",
    "Tu-Su 10:00-18:00",
    "09:00-12:00,14:00-18:00",
    "Mo-Fr 13:00-16:00",
)


def tiny_problem(seed, model_name, most_sights=6):
    """One to three cities of 3 to `most_sights` sights, on legs neither symmetric nor metric.

    Half the trips have a start date, a third a must-see and a third a never-see. Some are
    impossible.
    """
    rng = np.random.default_rng(seed)
    cities = int(rng.choice([1, 2, 2, 3]))
    places, positions = [], []
    for city in range(cities):
        name, centre = f"City {city}", np.array([city * rng.uniform(60, 200), rng.uniform(0, 80)])
        for number in range(rng.integers(3, most_sights + 1)):
            sight = place(
                f"Sight {city}.{number}",
                name,
                score=round(rng.uniform(1, 10), 1),
                price=float(rng.choice([0, 0, 5, 12, 20, 35])),
                visit_min=float(rng.choice([30, 60, 90, 120, 180])),
                opening_hours=HOURS[rng.integers(len(HOURS))],
            )
            places.append(sight)
        for number in range(2):
            price = float(rng.integers(50, 120))
            places.append(place(f"Hotel {city}.{number}", name, "hotel", price=price))
        positions += list(centre + rng.uniform(-25, 25, (len(places) - len(positions), 2)))
    gaps = np.linalg.norm(np.array(positions)[:, None] - positions, axis=2)
    instance = make_instance(
        places,
        (gaps * rng.uniform(0.75, 1.25, gaps.shape)).round(1),
        (gaps * rng.uniform(0.2, 0.6, gaps.shape)).round(2),
        days=cities + int(rng.integers(1, 3)),
        max_pois_per_day=int(rng.integers(2, 4)),
        name=f"tiny-{seed}",
    )
    if model_name == "paper":
        return Problem(instance, PaperModel())
    model = TripModel(day_minutes=float(rng.choice([360, 480, 600])))
    wanted, unwanted = rng.choice(instance.sights(), 2, replace=False).tolist()
    if rng.random() < 1 / 2:
        model = replace(model, start_date=date(2026, 6, 1) + timedelta(int(rng.integers(7))))
    if rng.random() < 1 / 3:
        model = replace(model, must_see=(wanted,))
    if rng.random() < 1 / 3:
        model = replace(model, never_see=(unwanted,))
    return Problem(instance, model)


def changed(instance, node, **fields):
    """The instance with other fields for one place."""
    places = list(instance.places)
    places[node] = replace(places[node], **fields)
    return replace(instance, places=tuple(places))


def solve(algorithm, problem, seed=1, reporter=SILENT, **limits):
    return algorithm.search(problem, Limits(**limits), np.random.default_rng(seed), reporter)


def checked_points(problem, outcome):
    """The objectives of plans that the independent checker has passed."""
    instance, model = problem.instance, problem.model
    for plan in outcome.itineraries:
        assert itinerary_faults(instance, model, plan) == []
    return np.array([model.objectives(instance, plan) for plan in outcome.itineraries])


def hub_instance():
    """Four cities for which Theorem 1's inequality holds, yet the best path enters A twice.

    Nodes: b, a1, a2, c, d.
    """
    minutes = [
        [0, 10, 11, 20, 21],
        [10, 0, 1, 10, 11],
        [11, 1, 0, 10, 10],
        [20, 10, 10, 0, 20],
        [21, 11, 10, 20, 0],
    ]
    places = [place(f"Sight {node}", city) for node, city in enumerate("BAACD")]
    return make_instance(places, minutes, days=5, max_pois_per_day=2)

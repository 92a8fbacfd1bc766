"""Short ways to route places and to compare the results."""

from dataclasses import astuple

import numpy as np

from dgcc.catalog.paper import CITIES
from dgcc.model.instance import Instance
from dgcc.progress import SILENT, Reporter
from dgcc.routing.options import RoutingOptions
from dgcc.routing.route import open_routing
from dgcc.settings import load_settings

LYON, NICE, PARIS, MARSEILLE = (CITIES[name] for name in ("Lyon", "Nice", "Paris", "Marseille"))


class Remarks(Reporter):
    def __init__(self):
        self.notes, self.warnings = [], []

    def note(self, message):
        self.notes.append(message)

    def warn(self, message):
        self.warnings.append(message)


def routing(reporter=SILENT, cache=None, **flags):
    """As a command would open it, but with credits to spare unless told otherwise."""
    settings = load_settings()
    if cache:
        settings = settings.model_copy(update={"cache_dir": cache})
    return open_routing(RoutingOptions(**{"max_credits": 10**6} | flags), settings, reporter)


def route(places, cities=None, currency="EUR", **flags):
    return routing(**flags).route(places, cities or CITIES.values(), currency)


def same_legs(first, second):
    return all(map(np.array_equal, astuple(first.legs), astuple(second.legs)))


def as_instance(routed):
    cities = tuple(dict.fromkeys(place.city for place in routed.places))
    return Instance(
        name="routed",
        cities=cities,
        days=len(cities),
        max_pois_per_day=5,
        currency="EUR",
        places=routed.places,
        legs=routed.legs,
    )


def spot(place):
    """The position as routers take it."""
    return place.lon, place.lat


def same_city(places):
    names = np.array([place.city for place in places])
    return names[:, None] == names

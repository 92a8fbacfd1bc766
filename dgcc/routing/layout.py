"""An instance's places as arrays."""

from collections.abc import Sequence

import numpy as np

from dgcc.model.city import City
from dgcc.model.instance import Ids
from dgcc.model.place import Place
from dgcc.routing.points import crow_km, pack


class Layout:
    """Where the places are and which city each is in. A node is an index into `places`."""

    def __init__(self, places: Sequence[Place], cities: Sequence[City]) -> None:
        self.places = tuple(places)
        by_name = {city.name: city for city in cities}
        # In the order of the places, so that the order of `cities` changes nothing.
        self.cities = tuple(by_name[name] for name in dict.fromkeys(p.city for p in places))
        index = {city.name: position for position, city in enumerate(self.cities)}
        self.city_index: Ids = np.array([index[place.city] for place in places], dtype=np.int64)
        # Each city's nodes.
        self.groups: list[Ids] = [np.flatnonzero(self.city_index == i) for i in index.values()]
        self.is_sight = np.array([place.kind == "poi" for place in places], dtype=np.bool_)
        self.points = pack([place.lat for place in places], [place.lon for place in places])
        self.centres = pack([city.lat for city in self.cities], [city.lon for city in self.cities])
        # These two are indexed [origin, destination].
        self.crow_km = crow_km(self.points, self.points)
        self.same_city = self.city_index[:, None] == self.city_index

"""An instance's places as arrays."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dgcc.model.city import City
from dgcc.model.geometry import great_circle_km
from dgcc.model.instance import Floats, Ids
from dgcc.model.place import Place

# About 0.1 m. Routers are asked for the rounded position, so that it can key the leg cache.
POSITION_DECIMALS = 6


class Layout:
    """Where the places are and which city each is in. A node is an index into `places`."""

    def __init__(self, places: Sequence[Place], cities: Sequence[City]) -> None:
        self.places = tuple(places)
        self.cities = tuple(cities)
        positions = np.array([(place.lat, place.lon) for place in places], dtype=np.float64)
        # Rows of (lat, lon).
        self.positions: Floats = positions.reshape(-1, 2).round(POSITION_DECIMALS)
        index = {city.name: position for position, city in enumerate(cities)}
        self.city_index: Ids = np.array([index[place.city] for place in places], dtype=np.int64)
        self.is_sight = np.array([place.kind == "poi" for place in places], dtype=np.bool_)
        # Each city's nodes.
        self.groups: list[Ids] = [np.flatnonzero(self.city_index == i) for i in index.values()]

    @cached_property
    def crow_km(self) -> Floats:
        """Great-circle distances, [origin, destination]."""
        lat, lon = self.positions.T
        return great_circle_km(lat[:, None], lon[:, None], lat, lon)

    @cached_property
    def same_city(self) -> np.typing.NDArray[np.bool_]:
        """True for the legs within a city."""
        return np.asarray(self.city_index[:, None] == self.city_index)

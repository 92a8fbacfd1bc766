"""Which city a position lies in."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from dgcc.model.city import City
from dgcc.model.geometry import great_circle_km


def km_from_centre(city: City, lat: ArrayLike, lon: ArrayLike) -> NDArray[np.float64]:
    """Great-circle distances from the city's centre."""
    return great_circle_km(city.lat, city.lon, lat, lon)


def holds(city: City, lat: ArrayLike, lon: ArrayLike) -> NDArray[np.bool_]:
    """Which positions lie in the city's polygon, or in its circle if it has none."""
    if city.boundary_wkt is None:
        return km_from_centre(city, lat, lon) <= city.radius_km
    polygon = shapely.from_wkt(city.boundary_wkt)
    shapely.prepare(polygon)
    return np.asarray(shapely.intersects_xy(polygon, lon, lat))


def assign(
    cities: Sequence[City], lat: ArrayLike, lon: ArrayLike, labels: Sequence[set[str]]
) -> list[City | None]:
    """Each position's one city: the nearest of those that hold it, or None.

    Where a position's `labels` name cities, only those can have it.
    """
    nearest_km = np.full(len(labels), np.inf)
    chosen = np.full(len(labels), -1)
    for index, city in sorted(enumerate(cities), key=lambda pair: pair[1].name):
        allowed = np.array([not names or city.name in names for names in labels], dtype=bool)
        distance_km = km_from_centre(city, lat, lon)
        better = allowed & holds(city, lat, lon) & (distance_km < nearest_km)
        nearest_km[better], chosen[better] = distance_km[better], index
    return [cities[index] if index >= 0 else None for index in chosen.tolist()]

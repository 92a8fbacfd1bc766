"""Positions packed into integers, which name the same point in every request and in the cache."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dgcc.model.geometry import great_circle_km
from dgcc.model.instance import Floats

Points = NDArray[np.int64]

# A millionth of a degree is about 0.1 m.
_STEPS_PER_DEGREE = 10**6
_LATITUDE_PLACE = 10**9


def pack(lat: ArrayLike, lon: ArrayLike) -> Points:
    """Positions in degrees, as points."""
    north = np.rint(np.multiply(lat, _STEPS_PER_DEGREE)).astype(np.int64) + 90 * _STEPS_PER_DEGREE
    east = np.rint(np.multiply(lon, _STEPS_PER_DEGREE)).astype(np.int64) + 180 * _STEPS_PER_DEGREE
    return np.asarray(north * _LATITUDE_PLACE + east)


def unpack(points: Points) -> tuple[Floats, Floats]:
    """Latitudes and longitudes."""
    north, east = np.divmod(points, _LATITUDE_PLACE)
    return (
        (north - 90 * _STEPS_PER_DEGREE) / _STEPS_PER_DEGREE,
        (east - 180 * _STEPS_PER_DEGREE) / _STEPS_PER_DEGREE,
    )


def lon_lat(points: Points) -> list[tuple[float, float]]:
    """The points in the order that routers take them: longitude first."""
    lat, lon = unpack(points)
    return list(zip(lon.tolist(), lat.tolist(), strict=True))


def crow_km(origins: Points, destinations: Points) -> Floats:
    """Great-circle distances, [origin, destination]."""
    return great_circle_km(*unpack(origins[:, None]), *unpack(destinations))

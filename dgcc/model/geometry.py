"""Distances on the globe."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_KM = 6371.0088


def great_circle_km(
    lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike
) -> NDArray[np.float64]:
    """The haversine distance between positions in degrees; the arguments broadcast."""
    north = np.radians(np.subtract(lat2, lat1))
    east = np.radians(np.subtract(lon2, lon1))
    parallels = np.cos(np.radians(lat1)) * np.cos(np.radians(lat2))
    haversine = np.sin(north / 2) ** 2 + parallels * np.sin(east / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))

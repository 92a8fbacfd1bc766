"""Turning a router's numbers into a table, unless the reply as a whole is nonsense."""

import time
from typing import Any

import numpy as np

from dgcc.errors import ServiceError
from dgcc.model.geometry import great_circle_km
from dgcc.model.instance import Floats
from dgcc.routing.points import Points, unpack
from dgcc.routing.router import CELL, Table, Tile
from dgcc.web.service import DAY_S

# A few zeros can be places that share a stretch of road, and are judged one by one later.
_ZEROS_THAT_TELL = 4
_SURELY_APART_KM = 0.1


class BadReply(ServiceError):
    """A reply that cannot be used at all, and so is not cached."""

    def __init__(self, service: str, problem: str) -> None:
        super().__init__(f"{service} sent {problem}; none of it was used, so run again later")


def empty_table(shape: tuple[int, int]) -> Table:
    """A table of today's date that knows no route."""
    table = np.zeros(shape, dtype=CELL)
    table["time_s"] = table["distance_m"] = np.nan
    table["day"] = time.time() // DAY_S
    return table


def read_table(
    service: str, tile: Tile, times_s: Any, distances_m: Any, origins: Any, destinations: Any
) -> Table:
    """Make a table from rows of numbers or nulls, and lists of `{"location": [lon, lat]}`."""
    table = empty_table(tile.shape)
    try:
        table["time_s"] = _numbers(times_s, tile.shape)
        table["distance_m"] = _numbers(distances_m, tile.shape)
        table["origin_snap_m"] = _snaps_m(tile.origins, origins)[:, None]
        table["destination_snap_m"] = _snaps_m(tile.destinations, destinations)
    except (ValueError, TypeError, AttributeError, OverflowError):
        raise wrong_shape(service, tile) from None
    apart = least_km(table, tile.crow_km) > _SURELY_APART_KM
    if apart.sum() >= _ZEROS_THAT_TELL and not (
        table["time_s"].any() and table["distance_m"].any()
    ):
        raise BadReply(service, "nothing but zeros for places that lie apart")
    return table


def wrong_shape(service: str, tile: Tile) -> BadReply:
    """The error for a reply that is not the matrix asked for."""
    rows, columns = tile.shape
    return BadReply(service, f"a reply of the wrong shape for a {rows} x {columns} matrix")


def least_km(table: Table, crow_km: Floats) -> Floats:
    """The least that each leg's ends can lie apart once they are moved onto roads."""
    return np.asarray(crow_km - (table["origin_snap_m"] + table["destination_snap_m"]) / 1000)


def _numbers(rows: Any, shape: tuple[int, int]) -> Floats:
    if not {type(value) for row in rows for value in row} <= {int, float, type(None)}:
        raise TypeError("not numbers")
    numbers = np.array(rows, dtype=np.float64)
    if numbers.shape != shape:
        raise ValueError("another shape")
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _snaps_m(points: Points, waypoints: Any) -> Floats:
    """Routers may leave waypoints out, and then nothing speaks against the position."""
    if waypoints is None:
        return np.zeros(len(points))
    located = [(waypoint or {}).get("location") or [None, None] for waypoint in waypoints]
    lon, lat = _numbers(located, (len(points), 2)).T
    return np.nan_to_num(1000 * great_circle_km(*unpack(points), lat, lon))

"""Where things lie on the map: Web Mercator, and the outlines of the countries around them.

Map units are degrees of longitude on both axes, with y growing southwards as on a screen.
"""

import gzip
import json
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import shapely

from dgcc.model.instance import Floats

# Web Mercator's square world ends here.
_MAX_LATITUDE = 85.0511
_LEAST_MARGIN = 20.0
# Outlines are kept to this share of the window, about a pixel when a tenth of it is in view.
_DETAIL = 1e-4


def project(lat: Floats, lon: Floats) -> Floats:
    """Rows of (x, y). Places either side of the antimeridian stay together, past x = 180."""
    ordered = np.sort(lon)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    westmost = ordered[gaps.argmax()]
    return np.column_stack([np.where(lon < westmost, lon + 360, lon), _southing(lat)])


def backdrop(points: Floats) -> dict[str, Any]:
    """The `window` (west, north, east, south) that a reader may roam, and its `land` as SVG."""
    low, high = points.min(axis=0), points.max(axis=0)
    margin = max(_LEAST_MARGIN, 1.5 * float((high - low).max()))
    west, north = (low - margin).tolist()
    east, south = (high + margin).tolist()
    shapes = np.array(list(_land(west, north, east, south)), dtype=object)
    clipped = shapely.clip_by_rect(shapes, west, north, east, south)
    simplified = shapely.simplify(clipped, _DETAIL * (east - west), preserve_topology=False)
    rings = shapely.get_rings(shapely.get_parts(simplified))
    return {"window": [west, north, east, south], "land": "".join(map(_path, rings))}


def _southing(lat: Floats) -> Floats:
    clamped = np.radians(np.clip(lat, -_MAX_LATITUDE, _MAX_LATITUDE))
    return np.asarray(-np.degrees(np.arcsinh(np.tan(clamped))))


def _land(west: float, north: float, east: float, south: float) -> Iterator[shapely.Geometry]:
    """Every landmass of every country that reaches into the window, in any turn of the globe."""
    for ring in _shores():
        (left, top), (right, bottom) = ring.min(axis=0), ring.max(axis=0)
        for turn in (-360, 0, 360, 720):
            if left + turn < east and right + turn > west and top < south and bottom > north:
                yield shapely.Polygon(np.add(ring, (turn, 0))).buffer(0)


@cache
def _shores() -> list[Floats]:
    """The outer rings of a TopoJSON file, whose arcs are shared and stored as steps on a grid."""
    packed = files("dgcc.report").joinpath("assets", "countries-50m.json.gz").read_bytes()
    topology = json.loads(gzip.decompress(packed))
    grid = topology["transform"]
    arcs = [np.cumsum(arc, axis=0) * grid["scale"] + grid["translate"] for arc in topology["arcs"]]
    rings = []
    for country in topology["objects"]["countries"]["geometries"]:
        polygons = [country["arcs"]] if country["type"] == "Polygon" else country["arcs"]
        for outer, *_ in polygons:
            lon, lat = np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in outer]).T
            rings.append(np.column_stack([np.unwrap(lon, period=360), _southing(lat)]))
    return rings


def _path(ring: shapely.LinearRing) -> str:
    return "M" + " ".join(f"{x:.3f},{y:.3f}" for x, y in shapely.get_coordinates(ring)) + "Z"

"""Each row's latitude and longitude, from two columns, from one, or from its geometry."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import shapely

from dgcc.errors import InputError
from dgcc.sources.places_file.columns import Column, listed
from dgcc.tables.numbers import LONGEST_NUMBER, parse_number
from dgcc.tables.table import Cell, Row, Table, cell_text

# (lat, lon); or what is wrong with the row's; or None where it has none.
Position = tuple[float, float] | str | None

_PART = r"\d+(?:[.,]\d+)?"
_SEXAGESIMAL = re.compile(
    rf"([NSEW])? ?(-)?({_PART}) ?[°o]? ?(?:(?<=[°o ])({_PART}) ?['′’] ?"
    rf"(?:({_PART}) ?(?:\"|″|”|''|′′))?)? ?([NSEW])?"
)
_HALVES = (r"\s*[;|/]\s*", r"(?<=[NSEW]),?\s+(?=\d)", r",\s+", r",", r"\s+")
_DIGITS = 7  # a centimetre
_NOT_DEGREES = 360


def read_positions(table: Table, columns: Mapping[str, Column], crs: str | None) -> list[Position]:
    """Positions in degrees, one to a row. `crs` outranks the one that the file states."""
    has_geometry = any(row.geometry is not None for row in table.rows)
    if has_geometry:
        positions = [_of_geometry(row.geometry) for row in table.rows]
    elif "lat" in columns and "lon" in columns:
        lat, lon = columns["lat"].index, columns["lon"].index
        positions = [_of_cells(row.cells[lat], row.cells[lon]) for row in table.rows]
    elif field := next((name for name in ("lonlat", "latlon") if name in columns), None):
        positions = [_of_pair(row, columns[field].index, field) for row in table.rows]
    else:
        raise InputError(
            f"{table.name} has no positions: it needs lat and lon, or one column of both "
            f"(--column lat=HEADER); it has {listed(table.header)}"
        )
    if crs := crs or (table.crs if has_geometry else None):
        positions = _unprojected(positions, crs, table.name)
    known = [position for position in positions if isinstance(position, tuple)]
    if known and all(max(map(abs, position)) > _NOT_DEGREES for position in known):
        raise InputError(
            f"{table.name}: positions such as {known[0][0]:.10g}, {known[0][1]:.10g} are not "
            "degrees; if they are projected, name the system, as in --crs EPSG:2154"
        )
    return positions


def _of_geometry(geometry: Any) -> Position:
    if geometry is None or geometry.is_empty:
        return None
    try:
        point = geometry if geometry.geom_type == "Point" else geometry.representative_point()
        return float(point.y), float(point.x)
    except shapely.errors.ShapelyError:
        return "its geometry is broken"


def _of_cells(lat: Cell, lon: Cell) -> Position:
    if lat is None and lon is None:
        return None
    north, east = _degrees(lat, "NS"), _degrees(lon, "EW")
    if north is None or east is None:
        axis, cell = ("latitude", lat) if north is None else ("longitude", lon)
        return f"{axis} is missing" if cell is None else f"{cell_text(cell)[:40]!r} is not a {axis}"
    return north, east


def _of_pair(row: Row, index: int, field: str) -> Position:
    text = cell_text(row.cells[index])
    if not text:
        return None
    if re.match(r"(?i)(?:multi)?(?:point|polygon|linestring)\b", text):
        return _of_geometry(shapely.from_wkt(text, on_invalid="ignore")) or "its WKT is broken"
    bare = unicodedata.normalize("NFKC", text[:200]).removeprefix("geo:").strip("()[] ")
    for between in _HALVES:
        if len(halves := re.split(between, bare)) == 2:
            east_first = bool(re.search("[EW]", halves[0])) or (
                field == "lonlat" and not re.search("[NS]", halves[0])
            )
            position = _of_cells(*(halves[::-1] if east_first else halves))
            if isinstance(position, tuple):
                return position
    if match := re.fullmatch(r"(-?\d+,\d+),(-?\d+,\d+)", bare):
        return _of_cells(*(match.groups()[::-1] if field == "lonlat" else match.groups()))
    return f"{text[:60]!r} is not a pair of coordinates"


def _degrees(cell: Cell, hemispheres: str) -> float | None:
    if not isinstance(cell, str):
        return parse_number(cell)
    # No coordinate is written with one mark for thousands and no other for decimals.
    if (number := parse_number(cell, "," if "," in cell else ".")) is not None:
        return number
    if len(cell) > LONGEST_NUMBER:
        return None
    match = _SEXAGESIMAL.fullmatch(unicodedata.normalize("NFKC", cell).replace("−", "-"))
    if not match:
        return None
    side = match[1] or match[6]
    parts = [float((part or "0").replace(",", ".")) for part in match.groups()[2:5]]
    if (side and side not in hemispheres) or max(parts[1:]) >= 60:
        return None
    value = round(parts[0] + parts[1] / 60 + parts[2] / 3600, _DIGITS)
    return -value if match[2] or side in ("S", "W") else value


def _unprojected(positions: list[Position], crs: str, name: str) -> list[Position]:
    known = [position for position in positions if isinstance(position, tuple)]
    points = in_wgs84([shapely.Point(x, y) for y, x in known], crs, name)
    moved = iter(
        (round(point.y, _DIGITS), round(point.x, _DIGITS))
        if math.isfinite(point.x + point.y)
        else "its position lies outside the coordinate system"
        for point in points
    )
    return [next(moved) if isinstance(position, tuple) else position for position in positions]


def in_wgs84(geometries: list[Any], crs: str, name: str) -> list[Any]:
    """Shapely geometries, moved from `crs` to longitude and latitude."""
    import geopandas
    from pyproj.exceptions import ProjError

    try:
        return list(geopandas.GeoSeries(geometries, crs=crs).to_crs("EPSG:4326"))
    except ProjError:
        raise InputError(
            f"{name}: cannot use the coordinate system {crs[:60]!r}; try --crs EPSG:NUMBER"
        ) from None

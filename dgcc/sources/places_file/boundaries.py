"""A file of polygons, to which cities are clipped."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from dgcc.errors import InputError
from dgcc.sources.places_file.positions import in_wgs84
from dgcc.tables.read import read_table
from dgcc.text import fold


@dataclass(frozen=True)
class Boundary:
    """A Shapely polygon in WGS-84, and all its text properties, folded, as possible names."""

    polygon: Any
    names: frozenset[str]


def read_boundaries(path: Path) -> list[Boundary]:
    """The polygons of a GeoJSON, GeoPackage or GeoParquet file."""
    table = read_table(path, lambda _: False)
    if table.faults:
        number, fault = table.faults[0]
        raise InputError(f"{table.where(number)}: {fault}")
    rows = [row for row in table.rows if row.geometry is not None and row.geometry.area > 0]
    if not rows:
        raise InputError(f"{path} holds no polygon; --boundary takes GeoJSON or GeoPackage")
    polygons = [shapely.make_valid(row.geometry) for row in rows]
    if table.crs:
        polygons = in_wgs84(polygons, table.crs, table.name)
    return [
        Boundary(polygon, frozenset(fold(cell) for cell in row.cells if isinstance(cell, str)))
        for row, polygon in zip(rows, polygons, strict=True)
    ]

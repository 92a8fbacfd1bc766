"""Formats whose rows have a geometry: GeoJSON, GPX, GeoPackage and (Geo)Parquet."""

import json
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import shape

from dgcc.errors import InputError
from dgcc.tables.table import (
    MAX_UNPACKED_BYTES,
    Row,
    Table,
    cell_text,
    check_size,
    choose_part,
    to_cell,
)

_GPX_FIELDS = {"name": "name", "type": "type", "sym": "symbol", "src": "source"}


def parse_json(text: str, name: str) -> Table:
    """GeoJSON, one feature a line, or a plain list of objects."""
    try:
        document = _json_document(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    top = document if isinstance(document, dict) else {"features": document}
    entries = top.get("features", [top])
    if not isinstance(entries, list):
        raise InputError(f"{name} is not GeoJSON: its `features` is not a list")
    check_size(name, len(entries), 0)
    records, faults = [], []
    for number, entry in enumerate(entries, start=1):
        try:
            records.append((number, *_feature(entry)))
        except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
            faults.append((number, "it is not a well-formed GeoJSON feature"))
    # The 2008 standard let a file name its coordinate system, and GIS programs still do.
    crs = re.search(r"EPSG\D+(?:[\d.]+[:/])?(\d+)", json.dumps(top.get("crs")), re.IGNORECASE)
    return _table(name, records, "feature", faults=faults, crs=crs and f"EPSG:{crs[1]}")


def _json_document(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def _feature(entry: Any) -> tuple[Mapping[str, Any], Any]:
    if "geometry" in entry or "properties" in entry:
        geometry = entry.get("geometry")
        return dict(entry.get("properties") or {}), shape(geometry) if geometry else None
    if "coordinates" in entry and "type" in entry:
        return {}, shape(entry)
    return dict(entry.items()), None


def parse_gpx(text: str, name: str) -> Table:
    """A GPX file's waypoints, else its route points. Extensions become columns."""
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, encoding="utf-8")
    try:
        root = etree.fromstring(text.lstrip().encode(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"{name} is not well-formed XML: {error.msg}") from None
    if etree.QName(root).localname != "gpx":
        raise InputError(f"{name} is XML, but not GPX; save it as GPX, GeoJSON or CSV")
    points = root.findall("{*}wpt") or root.findall("{*}rte/{*}rtept")
    if not points:
        raise InputError(f"{name} has no waypoints; a track's points are not places")
    records = []
    for number, point in enumerate(points, start=1):
        values = {"lat": point.get("lat"), "lon": point.get("lon")}
        for tag, heading in _GPX_FIELDS.items():
            if (child := point.find(f"{{*}}{tag}")) is not None:
                values[heading] = "".join(child.itertext())
        for child in point.iterfind("{*}extensions//{*}*"):
            if len(child) == 0:
                values.setdefault(etree.QName(child).localname, child.text)
        if (link := point.find("{*}link")) is not None:
            values["url"] = link.get("href")
        records.append((number, values, None))
    return _table(name, records, "waypoint")


def read_geopackage(path: Path, layer: str | None) -> Table:
    """The named layer, or the only one with geometries."""
    import geopandas
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"):
            # GDAL reads some paths as addresses, so it gets the bytes.
            data = path.read_bytes()
            fits = {title: int(kind is not None) for title, kind in pyogrio.list_layers(data)}
            chosen = choose_part(str(path), "layer", fits, layer)
            check_size(str(path), pyogrio.read_info(data, layer=chosen)["features"], 0)
            frame = geopandas.read_file(data, layer=chosen, on_invalid="ignore")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError):
        raise InputError(f"{path} is damaged, or is not a GeoPackage") from None
    crs = getattr(frame, "crs", None)
    shapes = frame.pop("geometry").tolist() if "geometry" in frame else [None] * len(frame)
    values = frame.astype(object).where(frame.notna(), None).to_dict("index").values()
    records = list(zip(range(1, len(shapes) + 1), values, shapes, strict=True))
    return _table(str(path), records, "feature", crs=crs.to_wkt() if crs else None)


def read_parquet(path: Path) -> Table:
    """A Parquet file, with the geometry and coordinate system of its GeoParquet metadata."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as stream:
            file = pq.ParquetFile(stream)
            check_size(str(path), file.metadata.num_rows, file.metadata.num_columns)
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            if sum(group.total_byte_size for group in groups) > MAX_UNPACKED_BYTES:
                limit = MAX_UNPACKED_BYTES >> 20
                raise InputError(f"{path} unpacks to more than the limit of {limit} MB")
            data = file.read()
        metadata = {k.decode(): v.decode() for k, v in (data.schema.metadata or {}).items()}
        shapes, crs = [None] * data.num_rows, None
        if geo := json.loads(metadata.get("geo", "null")):
            column = geo["primary_column"]
            crs = geo["columns"][column].get("crs")
            if column in data.column_names:
                shapes = _shapes(data[column].to_pylist())
                data = data.drop_columns(column)
        columns = [[to_cell(value) for value in column.to_pylist()] for column in data.columns]
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged, or is not Parquet: {error}") from None
    rows = [
        Row(index + 1, [column[index] for column in columns], geometry)
        for index, geometry in enumerate(shapes)
    ]
    crs = json.dumps(crs) if isinstance(crs, dict) else crs
    return Table(name=str(path), header=data.column_names, rows=rows, crs=crs, metadata=metadata)


def _shapes(values: list[Any]) -> list[Any]:
    """Geometries from well-known binary, or from GeoArrow's points."""
    if any(isinstance(value, dict) for value in values):
        return [value and shapely.Point(value["x"], value["y"]) for value in values]
    return list(shapely.from_wkb(values, on_invalid="ignore"))


def _table(
    name: str,
    records: Sequence[tuple[int, Mapping[str, Any], Any]],
    row_noun: str,
    *,
    faults: Sequence[tuple[int, str]] = (),
    crs: str | None = None,
) -> Table:
    header = list(dict.fromkeys(key for _, values, _ in records for key in values))
    check_size(name, len(records), len(header))
    rows = [
        Row(number, [to_cell(values.get(key)) for key in header], geometry)
        for number, values, geometry in records
    ]
    titles = [cell_text(to_cell(key)) for key in header]
    return Table(name=name, header=titles, rows=rows, faults=faults, row_noun=row_noun, crs=crs)

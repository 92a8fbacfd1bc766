"""Opening a table of any supported format, which its content tells, not its file name."""

import re
from dataclasses import replace
from pathlib import Path

from dgcc.errors import InputError
from dgcc.tables.decoding import decode
from dgcc.tables.delimited import parse_delimited
from dgcc.tables.table import MAX_BYTES, IsHeading, Table

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x00\x00\x27\x0a": "a shapefile; save it as GeoPackage or GeoJSON",
    b"%PDF": "a PDF; save the table as CSV or xlsx",
}
_JSON_START = re.compile(r"\s*(?:\{|\[\s*[{\]])")
_XML_START = re.compile(r"\s*<[?!a-zA-Z]")
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)


def read_table(
    path: Path, is_heading: IsHeading, *, encoding: str | None = None, sheet: str | None = None
) -> Table:
    """Read CSV, TSV, xlsx, Parquet, GeoJSON, GeoPackage or GPX.

    `is_heading` says whether a cell's text is a heading that the caller knows; that is how the
    header is told from titles above it. Tell the user the table's `faults` and `remarks`.
    """
    try:
        start = _start(path)
        if start.startswith(b"PK\x03\x04"):
            from dgcc.tables.workbook import read_workbook

            return read_workbook(path, is_heading, sheet)
        if start.startswith(b"SQLite format 3"):
            from dgcc.tables.features import read_geopackage

            return read_geopackage(path, sheet)
        if sheet is not None:
            raise InputError(f"{path} has no sheets or layers; leave out --sheet")
        if start.startswith(b"PAR1"):
            from dgcc.tables.features import read_parquet

            return read_parquet(path)
        declared = _XML_ENCODING.match(start)
        encoding = encoding or (declared[1].decode() if declared else None)
        text, remarks = decode(path.read_bytes(), str(path), encoding)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    table = _parse(text, str(path), is_heading)
    return replace(table, remarks=[*remarks, *table.remarks])


def _start(path: Path) -> bytes:
    """The first bytes of a file that is worth reading."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is {'a folder' if path.is_dir() else 'not a regular file'}")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES >> 20} MB; split it")
    with path.open("rb") as file:
        start = file.read(200)
    for mark, what in _UNSUPPORTED.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {what}")
    return start


def _parse(text: str, name: str, is_heading: IsHeading) -> Table:
    if not (_JSON_START.match(text) or _XML_START.match(text)):
        return parse_delimited(text, name, is_heading)
    from dgcc.tables.features import parse_gpx, parse_json

    return parse_json(text, name) if _JSON_START.match(text) else parse_gpx(text, name)

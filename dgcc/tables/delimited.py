"""CSV and its kin, whatever the separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from dgcc.errors import InputError
from dgcc.tables.table import (
    HEADER_WITHIN_ROWS,
    MAX_ROWS,
    IsHeading,
    Row,
    Table,
    cell_text,
    check_size,
    count_headings,
    split_header,
    tidy,
)

_SEPARATORS = ",;\t|，"
_FILLED_LINE = re.compile(r"\w[^\r\n]*")
_DECLARED = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)


def parse_delimited(text: str, name: str, is_heading: IsHeading) -> Table:
    """The table in `text`, under the row with the most known headings."""
    # Before any parsing, so that a huge file is refused at once; a quoted cell may hold lines.
    lines = sum(1 for _ in islice(_FILLED_LINE.finditer(text), 3 * MAX_ROWS))
    check_size(name, (lines // 2 if '"' in text else lines) - HEADER_WITHIN_ROWS, 0)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda one: _fit(text, one, is_heading))
    header, rows = split_header(name, _rows(text, separator, name), is_heading)
    table = Table(name=name, header=[cell_text(cell) for cell in header.cells], rows=rows)
    return _squared(table, is_cut=not text.endswith(("\n", "\r")))


def _fit(text: str, separator: str, is_heading: IsHeading) -> tuple[int, int]:
    """How well a separator does on the first lines: by known headings, then by cells."""
    lines = islice(filter(str.strip, text[:1_000_000].splitlines()), HEADER_WITHIN_ROWS)
    rows = [[cell.strip(' "') for cell in line.split(separator)] for line in lines]
    headings = max((count_headings(row, is_heading) for row in rows if len(row) > 1), default=0)
    return headings, sorted(map(len, rows))[len(rows) // 2] if rows else 0


def _rows(text: str, separator: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    number = widest = 0
    try:
        for number, cells in enumerate(reader, start=1):
            for cell in cells if reader.line_num != number else ():
                if _swallowed_rows(cell, separator, widest):
                    raise csv.Error
            widest = max(widest, len(cells))
            yield Row(number, [tidy(cell) for cell in cells])
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number + bool(error.args)}: a quotation mark is never closed, or a cell "
            "is too long"
        ) from None


def _swallowed_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines holds as many separators as the rows it would span."""
    lines = cell.strip().splitlines()
    return len(lines) > 1 and width > 1 and cell.count(separator) >= (width - 1) * (len(lines) - 1)


def _squared(table: Table, *, is_cut: bool) -> Table:
    """Pad short rows, and set aside long ones, whose cells have slid out of their columns."""
    width = len(table.header)
    widths = Counter(len(row.cells) for row in table.rows)
    usual = max(width, widths.most_common(1)[0][0]) if widths else width
    named = max((index + 1 for index, title in enumerate(table.header) if title), default=0)
    rows, faults, short = [], [], []
    for row in table.rows:
        count = len(row.cells)
        first = row.cells[0]
        if isinstance(first, str) and first.startswith(("#", "```")) and count < named:
            continue
        if count > usual or any(cell is not None for cell in row.cells[width:]):
            fault = f"{count} cells under {width} headings; does a value hold the separator?"
            faults.append((row.number, fault))
        elif (
            count < named and is_cut and row is table.rows[-1] and widths[count] == 1 < len(widths)
        ):
            faults.append(
                (row.number, f"{count} cells under {width} headings; is the file cut off?")
            )
        else:
            short += [row.number] if count < named else []
            rows.append(
                row if count == width else row._replace(cells=[*row.cells, *[None] * width][:width])
            )
    remarks = []
    if short:
        others = f" (and {len(short) - 1:,} more)" if len(short) > 1 else ""
        remarks.append(
            f"{table.where(short[0])}{others}: fewer cells than headings; the last count as empty"
        )
    return replace(table, rows=rows, faults=faults, remarks=remarks)

"""Numbers as people write them: 12.5, 12,5, 1 234,5 and 1,234.5."""

import math
import re
import unicodedata
from typing import Literal

from dgcc.errors import InputError
from dgcc.tables.table import Cell, Table

Mark = Literal[".", ","]

LONGEST_NUMBER = 60

_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_WRITTEN = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[ '’{other}]\d{{2,3}})*[ '’{other}]\d{{3}})"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_MARKS: tuple[Mark, Mark] = (".", ",")


def parse_number(cell: Cell, mark: Mark = ".") -> float | None:
    """The cell's finite number, or None. `mark` is the decimal mark, where both would fit."""
    if not isinstance(cell, str):
        return float(cell) if cell is not None and math.isfinite(cell) else None
    text = _plain(cell)
    for decimal in (mark, *_MARKS):
        if _WRITTEN[decimal].fullmatch(text):
            number = float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))
            return number if math.isfinite(number) else None
    return None


def shown_marks(table: Table, column: int) -> set[Mark]:
    """The decimal marks that a column's numbers show beyond doubt."""
    marks: set[Mark] = set()
    for cell in {row.cells[column] for row in table.rows}:
        if isinstance(cell, str):
            text = _plain(cell)
            fitting = [mark for mark in _MARKS if _WRITTEN[mark].fullmatch(text)]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks


def column_mark(table: Table, column: int, elsewhere: set[Mark] | None = None) -> Mark:
    """A column's decimal mark. Raises `InputError` if it leaves a number such as 1.234 open.

    `elsewhere` holds the marks that the file's other columns show. They settle only that the
    other sign groups thousands: three decimals are too rare to be assumed.
    """
    own = shown_marks(table, column)
    if len(own) == 1:
        return own.pop()
    others = set() if own else elsewhere or set()
    for row in table.rows:
        cell = row.cells[column]
        match = _AMBIGUOUS.fullmatch(_plain(cell)) if isinstance(cell, str) else None
        if match and (len(others) != 1 or match[1] in others):
            raise InputError(
                f"{table.where(row.number)}: {table.header[column]} {cell!r} may be thousands or a "
                "fraction; name the decimal mark with --decimal point or --decimal comma"
            )
    return next(iter(others)) if len(others) == 1 else "."


def _plain(text: str) -> str:
    if len(text) > LONGEST_NUMBER:
        return ""
    plain = text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")
    # A leading apostrophe is how spreadsheets are told to keep a number as text.
    return plain.removeprefix("'")

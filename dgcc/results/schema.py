"""Run format 1: the one list of its columns and entries, and the tables made from it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dgcc.bundle.schema import Column, arrow_schema

FORMAT_VERSION = 1
RECORD = "run.json"
FRONT = "front.parquet"
VISITS = "visits.parquet"
HISTORY = "history.parquet"

TOTAL_COLUMNS = (
    Column("travel_min", pa.float64(), "Minutes of travel"),
    Column("total_cost", pa.float64(), "Fares and tickets, and for a trip one night a day"),
    Column("total_score", pa.float64(), "The sum of the sights' scores"),
)
OBJECTIVE_COLUMNS = (
    Column("f_time", pa.float64(), "The paper's F_t"),
    Column("f_cost", pa.float64(), "The paper's F_c"),
    Column("f_experience", pa.float64(), "The paper's F_e"),
)
_FRONT_COLUMNS = (
    Column("solution_id", pa.int32(), "0 to n-1, in order of rising score"),
    *TOTAL_COLUMNS,
)
_VISIT_COLUMNS = (
    Column("solution_id", pa.int32(), "A row of `front.parquet`"),
    Column("day", pa.int32(), "From 1"),
    Column("position", pa.int32(), "From 0 within the day"),
    Column("node_id", pa.int32(), "A sight; in a trip, each day's last row is its closing hotel"),
)
_START_COLUMN = Column(
    "start_min", pa.float64(), "When the visit starts or the hotel is reached, after midnight"
)
_HISTORY_COLUMNS = (
    Column("evaluations", pa.int64(), "Spent so far"),
    Column("seconds", pa.float64(), "Spent so far"),
    Column("hypervolume", pa.float64(), "Of the front so far, as the algorithm reported it"),
    Column("days_per_city", pa.list_(pa.int32()), "In the bundle's city order; may be empty"),
)
# By model, then by file.
COLUMNS: dict[str, dict[str, tuple[Column, ...]]] = {
    "paper": {
        FRONT: (*_FRONT_COLUMNS, *OBJECTIVE_COLUMNS),
        VISITS: _VISIT_COLUMNS,
        HISTORY: _HISTORY_COLUMNS,
    },
    "trip": {
        FRONT: _FRONT_COLUMNS,
        VISITS: (*_VISIT_COLUMNS, _START_COLUMN),
        HISTORY: _HISTORY_COLUMNS,
    },
}


def make_table(columns: Sequence[Column], rows: Sequence[Sequence[Any]]) -> pa.Table:
    """A table of numbers from its rows."""
    arrays = [
        _array([row[index] for row in rows], column.type) for index, column in enumerate(columns)
    ]
    return pa.Table.from_arrays(arrays, schema=arrow_schema(columns))


def _array(values: Sequence[Any], kind: pa.DataType) -> pa.Array:
    # `pa.array` imports pandas, which takes longer than most searches do.
    if pa.types.is_list(kind):
        offsets = np.cumsum([0, *map(len, values)], dtype=np.int32)
        items = _array([item for value in values for item in value], kind.value_type)
        buffers = [None, pa.py_buffer(offsets)]
        return pa.Array.from_buffers(kind, len(values), buffers, children=[items])
    numbers = np.array(values, dtype=str(kind))
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(numbers)])

"""Reading single values out of other people's data, where anything may be absent or mistyped."""

import math
import re
from typing import Any

from dgcc.text import one_line

_WIKIDATA_ID = re.compile(r"Q[1-9][0-9]{0,8}")


def dig(data: Any, *path: str) -> Any:
    """The value at `path` in nested mappings, or None if the path breaks off."""
    for key in path:
        data = data.get(key) if isinstance(data, dict) else None
    return data


def as_list(value: object) -> list[Any]:
    """`value` if it is a list, else an empty one."""
    return value if isinstance(value, list) else []


def as_text(value: object) -> str | None:
    """One line of text, or None if there is none. A number counts: a hotel may be named 1898."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    # JSON can carry half of a surrogate pair, which no file format accepts.
    return one_line(str(value).encode(errors="ignore").decode()) or None


def as_number(value: object) -> float | None:
    """A finite number, given as one or as text."""
    try:
        number = float(as_text(value) or "")
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def as_position(lat: object, lon: object) -> tuple[float, float] | tuple[None, None]:
    """A latitude and longitude, or neither. Sites write (0, 0) or (-1, -1) for "unknown"."""
    north, east = as_number(lat), as_number(lon)
    if north is None or east is None or abs(north) > 90 or abs(east) > 180:
        return None, None
    return (None, None) if north == east and north in (0, -1) else (north, east)


def as_wikidata_id(value: object) -> str | None:
    """A well-formed item id such as Q243."""
    text = as_text(value) or ""
    return text if _WIKIDATA_ID.fullmatch(text) else None


def other_names(name: str, *candidates: object) -> tuple[str, ...]:
    """The distinct texts among `candidates` that differ from `name`."""
    texts = (as_text(candidate) for candidate in candidates)
    return tuple(dict.fromkeys(text for text in texts if text and text != name))

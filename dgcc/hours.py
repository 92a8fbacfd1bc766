"""Opening hours in OpenStreetMap's syntax, as minutes of a day."""

from collections import Counter
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from opening_hours import OpeningHours, State, validate

from dgcc.errors import InputError

Windows = tuple[tuple[int, int], ...]
ALWAYS: Windows = ((0, 1440),)
# Eleven days apart, so that every weekday comes up in every season.
_PROBE_DAYS = tuple(date(2026, 1, 5) + timedelta(days=11 * step) for step in range(35))


def read_start_date(text: str | None) -> date | None:
    """The `--start-date` flag as a date, in the years for which opening hours are defined."""
    if text is None:
        return None
    with suppress(ValueError):
        if 1900 <= (day := date.fromisoformat(text)).year <= 2999:
            return day
    raise InputError(f"--start-date must be a date such as 2027-05-31, not {text!r}")


def is_valid(hours: str) -> bool:
    """Whether the text follows OpenStreetMap's `opening_hours` syntax."""
    return bool(validate(hours))


@lru_cache(maxsize=65536)
def open_windows(hours: str | None, day: date | None = None) -> Windows:
    """The (opens, closes) minutes after midnight on `day`, in order; empty when closed.

    Unknown hours restrict nothing. With no day, weekday and season rules cannot apply, and the
    place keeps its most usual hours among the days it opens. Public holidays are not known.
    """
    if not hours or not is_valid(hours):
        return ALWAYS
    rules = OpeningHours(hours)
    if day is not None:
        return _windows_on(rules, day)
    usual = Counter(filter(None, (_windows_on(rules, probe) for probe in _PROBE_DAYS)))
    return usual.most_common(1)[0][0] if usual else ()


def _windows_on(rules: OpeningHours, day: date) -> Windows:
    midnight = datetime.combine(day, time())
    minute = timedelta(minutes=1)
    windows: list[tuple[int, int]] = []
    for start, end, state, _comment in rules.intervals(midnight, midnight + timedelta(days=1)):
        if state == State.CLOSED:
            continue
        opens, closes = (start - midnight) // minute, (end - midnight) // minute if end else 1440
        if windows and windows[-1][1] == opens:
            opens = windows.pop()[0]
        windows.append((opens, closes))
    return tuple(windows)

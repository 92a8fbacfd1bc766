"""Opening hours in OpenStreetMap's syntax, from a source's own words.

A wrong reading would shut a sight or send someone to a locked door, so every word must be
understood; otherwise the hours stay unknown.
"""

import re
from functools import lru_cache
from itertools import combinations

from dgcc.curation.wording import plain_text
from dgcc.hours import is_valid

_DAYS = {
    "Mo": "mondays?|mon|mo|m|lundis?|lun|montags?|周一",
    "Tu": "tuesdays?|tues?|tu|mardis?|dienstags?|di|周二",
    "We": "wednesdays?|wed|we|w|mercredis?|mer|mittwochs?|mi|周三",
    "Th": "thursdays?|thurs?|thu|th|jeudis?|jeu|donnerstags?|do|周四",
    "Fr": "fridays?|fri|fr|f|vendredis?|ven|freitags?|周五",
    "Sa": "saturdays?|sat|sa|samedis?|sam|samstags?|周六",
    "Su": "sundays?|sun|su|dimanches?|dim|sonntags?|so|周日|周天",
    "Mo-Su": "daily|every ?day|7 days a week|tous les jours|tlj|taglich|tgl|每天|每日",
    "Mo-Fr": "weekdays|en semaine|工作日",
    "Sa-Su": "weekends?|week-ends?|wochenende|周末",
}
_MONTHS = {
    "Jan": "january|janvier|januar|jan",
    "Feb": "february|fevrier|februar|feb",
    "Mar": "march|mars|marz|mar",
    "Apr": "april|avril|apr",
    "May": "may|mai",
    "Jun": "june|juin|juni|jun",
    "Jul": "july|juillet|juli|jul",
    "Aug": "august|aout|aug",
    "Sep": "september|septembre|sept?",
    "Oct": "october|octobre|oktober|oct|okt",
    "Nov": "november|novembre|nov",
    "Dec": "december|decembre|dezember|dec|dez",
}
_TO = r"[-–—~]|to\b|until\b|au?\b|bis\b|至|到"
_CLOCK = r"(noon|midnight|\d\d?)(?:([:.]| ?h ?)([0-5]\d)(?::00)?)? ?([ap]\.?m\b\.?|h\b|uhr\b)?"
_SPAN = re.compile(rf"{_CLOCK} ?(?:{_TO}) ?{_CLOCK}")
_TOKEN = re.compile(
    "|".join(
        [
            rf"(?P<T>{_SPAN.pattern})",
            r"(?P<A>24 ?(?:hours?|hrs?|h/24|h|/7|小时)(?: a day)?|always open|全天)",
            rf"(?P<D>(?:{'|'.join(_DAYS.values())})(?![a-z]))",
            rf"(?P<M>(?:{'|'.join(_MONTHS.values())})(?![a-z]))",
            r"(?P<X>closed|except|fermee?|sauf|geschlossen|ausser|闭馆|休息|不开放)",
            rf"(?P<R>{_TO})",
            r"(?:open|ouverte?|geoffnet|from|on|and|du|de|les?|et|von|und)\b",
            r"all year|year[- ]round|toute l'annee|ganzjahrig",
            r"全年|开放|[\s,;:.&/+()、]",
            r"(?P<unknown>.)",
        ]
    )
)
_LAST_ENTRY = re.compile(
    r"\(?(?:last (?:entry|admission)|derniere entree|letzter einlass)[^();,]*\)?"
)
# Over one letter a token: Months, Days, Times (or All day), a Range's dash, and X for closed.
_SELECTOR_FIRST = re.compile(r"((?:M(?:RM)?)*)((?:D(?:RD)?)*)([TA]++)")
_TIMES_FIRST = re.compile(r"([TA]++)((?:D(?:RD)?)++)")
_CLOSED = re.compile(r"X((?:D(?:RD)?)+)$|((?:D(?:RD)?)+)X$")
_DAYS_EXCEPTED = re.compile(r"(D(?:RD)?)X((?:D(?:RD)?)+)(T+)")
_LONGEST_TEXT = 500

# Months, days and times.
_Rule = tuple[str, str, str]


@lru_cache(maxsize=4096)
def read_hours(text: str) -> str | None:
    """The hours in OpenStreetMap's syntax, or None where they cannot safely be read."""
    text = " ".join(text.split())
    if len(text) > _LONGEST_TEXT:
        return None
    # The validator lets "9:00-5:00" through, as twenty hours.
    if re.search(r"\d\d:\d\d|24/7|sunrise|dawn|^(?:off|closed)$", text) and (
        not re.search(r"-\s*\d:\d\d|[aApP][mM]\b", text) and is_valid(text)
    ):
        return text
    plain = _LAST_ENTRY.sub(" ", plain_text(text).casefold().replace("星期", "周"))
    tokens = [(match.lastgroup, match[0]) for match in _TOKEN.finditer(plain) if match.lastgroup]
    words = [_spell(kind, word) for kind, word in tokens]
    if not words or None in words:
        return None
    rules = _rules("".join(kind for kind, _ in tokens), [word for word in words if word])
    hours = "24/7" if rules in (["00:00-24:00"], ["Mo-Su 00:00-24:00"]) else "; ".join(rules)
    return hours if hours and is_valid(hours) else None


def _rules(shape: str, words: list[str]) -> list[str]:
    """One rule for each run of tokens; none unless the runs cover the whole text."""

    def part(match: re.Match[str], group: int) -> str:
        return ",".join(words[slice(*match.span(group))]).replace(",-,", "-")

    closed = []
    if match := _CLOSED.search(shape):
        if match[2] and match[2] != "D" and shape[0] in "TA":
            return []  # in "10-18 Tu-Su, Mo closed" nothing shows where the closed days begin
        closed = [f"{part(match, 1 if match[1] else 2)} off"]
        shape = shape[: match.start()]
    elif match := _DAYS_EXCEPTED.fullmatch(shape):
        return [f"{part(match, 1)} {part(match, 3)}", f"{part(match, 2)} off"]
    if re.fullmatch(f"(?:{_TIMES_FIRST.pattern})+", shape):
        rules = [("", part(run, 2), part(run, 1)) for run in _TIMES_FIRST.finditer(shape)]
    elif re.fullmatch(f"(?:{_SELECTOR_FIRST.pattern})+", shape):
        rules, season = [], ""
        for run in _SELECTOR_FIRST.finditer(shape):
            season = part(run, 1) or season
            rules.append((season, part(run, 2), part(run, 3)))
    else:
        return []
    if any(_may_add_to(earlier, later) for earlier, later in combinations(rules, 2)):
        return []
    return [" ".join(filter(None, rule)) for rule in rules] + closed


def _may_add_to(earlier: _Rule, later: _Rule) -> bool:
    """A later rule replaces an earlier one, which is wrong for "daily 10-18, Thursday 18-21"."""
    same_days = earlier[0] == later[0] and _weekdays(earlier[1]) & _weekdays(later[1])
    first_closing, later_opening = earlier[2][6:11], later[2][:5]
    return bool(same_days) and (earlier[1] == later[1] or later_opening >= first_closing)


def _weekdays(selector: str) -> set[int]:
    week = list(_DAYS)[:7]
    days: set[int] = set()
    for run in (selector or "Mo-Su").split(","):
        first, last = week.index(run[:2]), week.index(run[-2:])
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return days


def _spell(kind: str, word: str) -> str | None:
    if kind in ("D", "M"):
        names = _DAYS if kind == "D" else _MONTHS
        return next(name for name, spellings in names.items() if re.fullmatch(spellings, word))
    if kind == "T":
        return _span(word)
    return {"A": "00:00-24:00", "R": "-", "X": "off"}.get(kind)


def _span(text: str) -> str | None:
    match = _SPAN.fullmatch(text)
    assert match is not None
    start, end = match.groups()[:4], match.groups()[4:]
    start_half, end_half = _half(start[3]), _half(end[3])
    closes = _minute(end[0], end[2], end_half)
    opens = _minute(start[0], start[2], start_half)
    if end_half and not start_half and opens is not None and closes is not None:
        # "1-5PM" opens after noon, and "10-5PM" before.
        opens += 720 if end_half == "p" and start[0].isdigit() and opens + 720 < closes else 0
    if opens is None or closes is None or opens >= 1440:
        return None
    closes = closes or 1440
    plainly_marked = end[3] or end[0].startswith(("0", "m")) or "h" in (end[1] or "")
    if closes <= opens and not plainly_marked:
        return None
    if not (end[1] or end[3] or start[1] or start[3]) and closes <= 12 * 60:
        return None  # "1-5" may be days, or an afternoon
    if start_half == "p" and not end_half and end[0].isdigit():
        return None
    return f"{opens // 60:02}:{opens % 60:02}-{closes // 60:02}:{closes % 60:02}"


def _half(mark: str | None) -> str | None:
    return mark[0] if mark and mark[0] in "ap" else None


def _minute(hour: str, minute: str | None, half: str | None) -> int | None:
    if not hour.isdigit():
        return 720 if hour == "noon" else 0
    if int(hour) > (12 if half else 24):
        return None
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    return 60 * hours + int(minute or 0)

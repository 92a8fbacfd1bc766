"""The length of a visit, from a source's own words."""

import re
import unicodedata
from functools import lru_cache

# A day of visiting, not of the clock. A longer stay cannot be one visit, and counts as a day.
DAY_MIN = 8 * 60
MAX_VISIT_MIN = 24 * 60

_UNITS = {
    1: r"minutes?|minuten|mins?|mn|m|分钟|分鐘|分|['′]",
    60: r"hours?|heures?|stunden?|hrs?|std|h|个?小时|個?小時|个?钟头|時間",
    DAY_MIN: r"days?|journees?|jours?|tagen?|tage?|d|天|日",
}
# Words, rewritten as figures before reading.
_PHRASES = {
    r"an hour and a half|une heure et demie|anderthalb stunden|eineinhalb stunden": "90 min",
    r"(\d+)个半小时": r"\1.5 h",
    r"half(?: an)?[ -]hour|(?:une )?demi[ -]heure|(?:eine )?halbe stunde|半个?小时": "30 min",
    r"(?:a )?half(?: a)?[ -]day|(?:une )?demi[ -]journee|(?:ein )?halber tag|halbtags|半[天日]": (
        "0.5 d"
    ),
    r"(?:a )?(?:all|full|whole)[ -]day|(?:toute )?la journee|ganztags|ganzer tag|全天": "1 d",
    r"\b(?:an?|one|une?|eine?) (?=hour|day|heure|jour|stunde|tag)|一": "1 ",
    r"\b(?:two|deux|zwei)\b|两|二": "2",
    r"\b(?:three|trois|drei)\b|三": "3",
    r"\b(?:four|quatre|vier)\b|四": "4",
    r"^(\d\d?):([0-5]\d)(?::00)?(?: ?h)?$": r"\1 h \2",
    r"^pt(?=\d)": "",
}
_NUMBER = r"\d+(?:[.,]\d+)?"
_UNIT = "|".join(_UNITS.values())
_LENGTH = (
    rf"({_NUMBER}) ?(?:({_UNIT})(?![a-z])\.?"
    rf"(?: ?(?:and )?([0-5]?\d)(?![\d.,]) ?(?:{_UNITS[1]})?)?)?"
)
_RANGE = re.compile(rf"\D*?{_LENGTH}(?: ?(?:[-–—~]|to|a|bis|or|ou|至|到) ?{_LENGTH})?(?![a-z])\D*")
_LONGEST_TEXT = 200


@lru_cache(maxsize=4096)
def read_minutes(text: str) -> float | None:
    """Minutes from "2-3小时", "1h30" or "half a day"; a range gives its middle.

    None where the text gives no length, or no unit for it.
    """
    plain = unicodedata.normalize("NFKD", text.replace("½", ".5").replace(" .5", ".5")).casefold()
    plain = " ".join("".join(c for c in plain if not unicodedata.combining(c)).split())
    if len(plain) > _LONGEST_TEXT or re.match(r"-\d", plain):
        return None
    plain = re.sub(r"(?<!\d)\.5", "0.5", plain)
    for phrase, figures in _PHRASES.items():
        plain = re.sub(phrase, figures, plain)
    if not (match := _RANGE.fullmatch(plain)):
        return None
    low, low_unit, low_extra, high, high_unit, high_extra = match.groups()
    if not (unit := low_unit or high_unit):
        return None
    ends = [_minutes(low, unit, low_extra)]
    if high:
        ends.append(_minutes(high, high_unit or unit, high_extra))
    minutes = sum(ends) / len(ends)
    in_days = _unit_min(high_unit or unit) == DAY_MIN
    return min(minutes, DAY_MIN) if in_days else minutes


def _minutes(number: str, unit: str, extra: str | None) -> float:
    return float(number.replace(",", ".")) * _unit_min(unit) + int(extra or 0)


def _unit_min(unit: str) -> int:
    return next(minutes for minutes, words in _UNITS.items() if re.fullmatch(words, unit))

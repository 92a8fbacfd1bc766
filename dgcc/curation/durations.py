"""The length of a visit, from a source's own words."""

import re
from functools import lru_cache

from dgcc.curation.wording import plain_text

# A day of visiting, not of the clock. A longer stay cannot be one visit, and counts as a day.
DAY_MIN = 8 * 60
MAX_VISIT_MIN = 24 * 60

_UNITS = {
    1: r"minutes?|minuten|mins?|mn|m|分钟|分鐘|分|['′]",
    60: r"hours?|heures?|stunden?|hrs?|std|h|个?小时|個?小時|个?钟头|時間",
    DAY_MIN: r"days?|journees?|jours?|tagen?|tage?|d|天|日",
}
_UNIT = "|".join(_UNITS.values())
_CHINESE_DIGITS = str.maketrans("一二两三四五六七八九", "1223456789")
_CHINESE_NUMBER = re.compile(r"[一二两三四五六七八九十]+(?=[-–~至到个個小分天日刻])")
# Words, rewritten as figures before reading, in this order.
_PHRASES = {
    r"three[ -]quarters of an hour|trois quarts d['’]heure|(?:eine )?dreiviertel ?stunde": "45 min",
    r"(?:a )?quarter (?:of an )?hour|(?:un )?quart d['’]heure|(?:eine )?viertel ?stunde|1刻钟": (
        "15 min"
    ),
    r"one and a half|anderthalb|eineinhalb": "1.5",
    r"\b(?:two|deux|zwei)(?:\b|(?=einhalb))": "2",
    r"\b(?:three|trois|drei)(?:\b|(?=einhalb))": "3",
    r"\b(?:four|quatre|vier)(?:\b|(?=einhalb))": "4",
    r"(\d+)(?: and a half|einhalb|个半| 1/2)": r"\1.5",
    r"\b1/2\b": "0.5",
    r"half(?: an)?[ -]hour|(?:une )?demi[ -]heure|(?:eine )?halbe stunde|半个?小时": "30 min",
    r"(?:a )?half(?: a)?[ -]day|(?:une )?demi[ -]journee|halbe[nr] tag|halbtags|半[天日]": "0.5 d",
    r"(?:a )?(?:all|full|whole)[ -]day|(?:toute )?la journee|ganztags|ganzer tag|全天": "1 d",
    r"\b(?:an?|one|une?|eine?) (?=hour|day|heure|jour|stunde|tag)": "1 ",
    rf"(\d+) ?({_UNIT}) ?(?:and a half|et demie?|半)": r"\1.5 \2",
    r"^(\d\d?):([0-5]\d)(?::00)?(?: ?h)?$": r"\1 h \2",
    r"^pt(?=\d)": "",
}
# A fraction that was not understood, or "1.30 h", which may be 78 minutes or 90.
_DOUBTFUL = re.compile(r"half|demi|halb|quart|viertel|半|刻|\d[.,](?:15|30|45) ?(?:h|st)")
_NUMBER = r"\d+(?:[.,]\d+)?"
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
    plain = plain_text(text.replace("½", ".5").replace(" .5", ".5")).casefold()
    if len(plain) > _LONGEST_TEXT or re.match(r"-\d", plain):
        return None
    plain = re.sub(r"(?<!\d)\.5", "0.5", _CHINESE_NUMBER.sub(_in_figures, plain))
    for phrase, figures in _PHRASES.items():
        plain = re.sub(phrase, figures, plain)
    if _DOUBTFUL.search(plain) or not (match := _RANGE.fullmatch(plain)):
        return None
    low, low_unit, low_extra, high, high_unit, high_extra = match.groups()
    if not (unit := low_unit or high_unit):
        return None
    ends = [_minutes(low, unit, low_extra)]
    if high:
        ends.append(_minutes(high, high_unit or unit, high_extra))
    if ends[0] > ends[-1]:  # in "45-1h30" the first number does not share the second's unit
        return None
    minutes = sum(ends) / len(ends)
    in_days = _unit_min(high_unit or unit) == DAY_MIN
    return min(minutes, DAY_MIN) if in_days else minutes


def _in_figures(number: re.Match[str]) -> str:
    """二十五 is 25, and 两三, with no ten between its digits, is two to three."""
    tens, ten, ones = number[0].translate(_CHINESE_DIGITS).partition("十")
    if not ten:
        return "-".join(tens)
    return "-".join(high + low for high in tens or "1" for low in ones or "0")


def _minutes(number: str, unit: str, extra: str | None) -> float:
    return float(number.replace(",", ".")) * _unit_min(unit) + int(extra or 0)


def _unit_min(unit: str) -> int:
    return next(minutes for minutes, words in _UNITS.items() if re.fullmatch(words, unit))

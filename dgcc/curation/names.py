"""What a place's name says: its words, for comparing, and its category."""

import re
from collections.abc import Collection
from functools import lru_cache

from rapidfuzz import fuzz

from dgcc.curation.rules import CATEGORIES, FILLER, SYNONYMS
from dgcc.text import fold

Words = tuple[str, ...]

_ELISION = re.compile(r"\b[ld]['’]", re.IGNORECASE)
_POSSESSIVE = re.compile(r"['’]s\b")
_ASIDE = re.compile(r"\s*[(（][^()（）]*[)）]")
_ACRONYM = re.compile(r"(?: [-–−] | \()(?![IVX]+\b)(?=\w{3})[A-Z]+[a-z]*[A-Z]\w*\)?$")
_CHINESE = re.compile(r"[\u3400-\u9fff]")
_SPELLING_VARIANT = 90  # RapidFuzz's ratio, out of 100

_CATEGORY_OF = {word: name for name, rule in CATEGORIES.items() for word in rule.words}
_ENDINGS = tuple(word[1:] for word in _CATEGORY_OF if word.startswith("-"))
_CHINESE_WORDS = sorted(filter(_CHINESE.match, _CATEGORY_OF), key=len, reverse=True)
_CHINESE_ENDING = re.compile(f"(?:{'|'.join(_CHINESE_WORDS)})$")
_CHINESE_AREA = re.compile(r"(?<=..)(?:风景名胜区|风景区|旅游景区|旅游区|景区)$")
_COMMON = frozenset({*_CATEGORY_OF, *SYNONYMS, "hotel", "hostel", "house", "maison", "villa"})


def name_forms(name: str, city_names: Collection[str]) -> tuple[Words, ...]:
    """The name's telling words, sorted: "Tour Eiffel" and "The Eiffel Tower" give the same.

    A name with one of the folded `city_names` in it has a second form without, as the
    "Catacombes de Paris" are also the "Catacombes".
    """
    if acronym := _ACRONYM.search(name):  # "Musée des civilisations - MuCem"
        return _forms(name[: acronym.start()], city_names) + _forms(name, city_names)
    return _forms(name, city_names)


def _forms(name: str, city_names: Collection[str]) -> tuple[Words, ...]:
    folded = fold(_POSSESSIVE.sub("", _ELISION.sub(" ", name))).split()
    words = [
        _without_chinese_trim(word, city_names)
        if _CHINESE.match(word)
        else SYNONYMS.get(word, word)
        for word in folded
        if word not in FILLER
    ]
    full = tuple(sorted(words or folded or [name]))
    brief = tuple(word for word in full if word not in city_names)
    return (full, brief) if brief and brief != full else (full,)


def _without_chinese_trim(word: str, city_names: Collection[str]) -> str:
    for length in (4, 3, 2):
        if word[:length] in city_names and len(word) >= length + 2:
            word = word[length:]
            break
    return _CHINESE_AREA.sub("", word)


def is_generic(words: Words) -> bool:
    """Whether a name, such as "Église", says only what sort of place it is."""
    return _COMMON.issuperset(words)


def are_alike(first: Words, second: Words) -> bool:
    """Whether one name is a longer form, or another spelling, of the other."""
    if _numbers(first) != _numbers(second):
        return False
    shorter, longer = sorted((first, second), key=lambda words: len("".join(words)))
    if set(shorter) <= set(longer):
        return True
    brief, full = "".join(shorter), "".join(longer)
    if _CHINESE.match(brief):
        return len(brief) >= 3 and brief in full
    return fuzz.ratio(brief, full) >= _SPELLING_VARIANT


def _numbers(words: Words) -> list[str]:
    return re.findall(r"\d+", " ".join(words))


def category_of(name: str, stated: str | None) -> str:
    """The category whose rules apply: the source's where it has rules, else one from the name."""
    given = _stated_category(stated) if stated else None
    # OpenStreetMap has one word for cathedrals, temples and chapels alike.
    if given and given != "place_of_worship":
        return given
    named = _named_category(name)
    if given and named not in ("cathedral", "monastery"):
        return given
    return named or "other"


@lru_cache(maxsize=4096)
def _stated_category(stated: str) -> str | None:
    word = fold(stated).replace(" ", "_")
    return word if word in CATEGORIES else _CATEGORY_OF.get(word) or _named_category(stated)


def _named_category(name: str) -> str | None:
    words = fold(_ELISION.sub(" ", _ASIDE.sub("", name))).split()
    # "Castle Museum" and "Musée du château" are both museums.
    if any(SYNONYMS.get(word) == "museum" for word in words):
        return "museum"
    for word in words:
        if word in _CATEGORY_OF:
            return _CATEGORY_OF[word]
        if word.endswith(_ENDINGS):
            return next(_CATEGORY_OF[f"-{end}"] for end in _ENDINGS if word.endswith(end))
        if not word.isascii() and (ending := _CHINESE_ENDING.search(word)):
            return _CATEGORY_OF[ending[0]]
    return None

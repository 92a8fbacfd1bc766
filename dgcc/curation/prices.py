"""The adult price, from a source's own words.

The text is cut into offers, each an amount with the words around it. The offer meant for an adult
wins; failing that, the first that is meant for nobody in particular.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from price_parser.parser import parse_number

from dgcc.catalog.currency import CURRENCIES
from dgcc.curation.wording import plain_text


@dataclass(frozen=True, slots=True)
class Price:
    """An amount, and its ISO currency code where the text gives one."""

    amount: float
    currency: str | None


# What a sign can mean: the local currency if that is among these, else the first.
_SIGNS = {
    sign: tuple(codes.split())
    for signs, codes in {
        "€ euro euros eur 欧元": "EUR",
        "£ pound pounds gbp 英镑": "GBP EGP GIP FKP",
        "$ dollar dollars": "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP UYU BSD BZD JMD FJD NAD",
        "us$ usd 美元": "USD",
        "c$ ca$": "CAD",
        "a$ au$": "AUD",
        "nz$": "NZD",
        "s$": "SGD",
        "hk$ 港币 港元": "HKD",
        "nt$": "TWD",
        "r$": "BRL",
        "¥": "CNY JPY",
        "元 块": "CNY TWD HKD MOP",
        "rmb yuan cny 人民币": "CNY",
        "円 yen 日元": "JPY",
        "₩ won": "KRW",
        "₹ rs rs.": "INR PKR LKR NPR",
        "฿ baht": "THB",
        "₫ dong": "VND",
        "₺ tl": "TRY",
        "₽ руб": "RUB",
        "₪": "ILS",
        "₱": "PHP",
        "zł": "PLN",
        "kc": "CZK",
        "ft": "HUF",
        "lei": "RON MDL",
        "rm": "MYR",
        "rp": "IDR",
        "chf fr. sfr": "CHF",
        "kr kr.": "SEK NOK DKK ISK",
        "peso pesos": "MXN ARS CLP COP PHP UYU",
    }.items()
    for sign in signs.split()
}
_SIGN = "|".join(map(re.escape, sorted(_SIGNS, key=len, reverse=True)))
# Codes count in capitals only, since "all", "try" and "top" are words too.
_CURRENCY = rf"(?<![a-zA-Z])(?:(?i:{_SIGN})|{'|'.join(sorted(CURRENCIES))})(?![a-zA-Z])"
_NUMBER = r"\d{1,3}(?:[ ,.']\d{3})+(?:[.,]\d\d?)?(?!\d)|\d+(?:[.,]\d\d?)?(?!\d)"
_AGE = r" ?(?:\+|and (?:under|over)|years?|yrs|ans|jahre)"
_FREE = (
    r"(?<![-\w])(?:free(?!-| (?:wi-?fi|parking|breakfast))|no (?:charge|fee)|gratuite?s?|gratis"
    r"|(?:entree|acces) libre|libre|freier?|frei|kostenlos|kostenfrei|(?:by )?donations?)\b"
    r"|免费|免費|免票|無料"
)
_AMOUNT = re.compile(
    rf"(?P<free>(?i:{_FREE}))|(?:(?P<before>{_CURRENCY}) ?)?(?P<low>{_NUMBER})"
    r"(?:[.,][-–—]+(?!\d))?"
    rf"(?:(?P<pence>p)\b|(?:€| € (?=\d\d$))(?P<cents>\d\d)\b| ?(?P<between>{_CURRENCY})(?!\d))?"
    rf"(?: ?(?:[-–—~]|to|a|bis|至|到) ?(?:{_CURRENCY} ?)?(?P<high>{_NUMBER})(?!{_AGE})"
    rf"(?: ?(?P<after>{_CURRENCY})(?!\d))?)?"
)
_ADULT = re.compile(
    r"adult|erwachsen|general|standard|regular|normal|plein|full|non[- ]?(?:member|resid)"
    r"|vollzahler|成人|全票|全价|大人"
)
_NOT_ADULT = re.compile(
    r"child|\bkids?\b|infant|youth|junior|senior|student|\bconc|\boaps?\b|member|resident|famil"
    r"|group|under|\bages?\b|disabled|carer|reduc|reduit|enfant|etudiant|jeune|moins de|kind"
    r"|ermassigt|\berm\b|schuler|rentner|unter|parking|audio|annual|season|combin|kombi|\bextra"
    r"|deposit|儿童|学生|老人|半票|优惠|小孩|联票|以下|(?<!\d)-\d+ ans"
    r"|(?:bis|up to|jusqu.a) \d+ (?:jahre|years|ans)"
)
_SOME_DAYS = re.compile(r"\wdays?\b|\b(?:lun|mar|mercre|jeu|vendre|same)di|dimanche|\wtags?\b|周")
_WITH_A_PASS = re.compile(r"\b(?:with|avec|mit)\b.*(?:pass|card|carte|karte)\b|holder")
_STOP = re.compile(r"[;|()\[\]。]|[,.](?!\d)|(?<!\d),")
_CLAUSE_END = re.compile(rf"{_STOP.pattern}|[/、]| but | and | or ")
_AGES_ASIDE = re.compile(r"(?<=[a-z]) ?\((?:[\d +–-]|ages?|aged|over|under|years|to)+\)")
_BETWEEN = re.compile(r"\b(?:[Bb]etween|[Ee]ntre|[Zz]wischen) (.{1,12}?) (?:and|et|und) ")
_BARE = re.compile(
    r"(?:from|ab|des|a partir de|about|approx\.?|ca\.?|门票)?\W*"
    r"(?:起|人|晚|p\.?p\.?|(?:(?:per|par|pro|la) )?(?:personne|person|night|nuit|nacht))?"
)
_MULTIPLE = re.compile(r"(?<![\d.,])(\d{1,4}(?:[.,]\d\d?)?)(?:[kK]\b|(万))")
_LISTED_AMOUNT = rf"(?:{_CURRENCY} ?)?(?:{_NUMBER})(?: ?{_CURRENCY}(?! ?\d))?"
_AMOUNT_LIST = re.compile(rf"(?<![\d.,/]){_LISTED_AMOUNT}(?: ?/ ?{_LISTED_AMOUNT})+")
_LABEL_LIST = re.compile(r"\b[^\W\d]+(?: ?/ ?[^\W\d]+)+")
_LONGEST_TEXT = 1_000


@dataclass(frozen=True, slots=True)
class _Offer:
    price: Price
    words: str
    is_aside: bool


@lru_cache(maxsize=4096)
def read_price(text: str, local_currency: str) -> Price | None:
    """What one adult pays, or None where the text does not say. A range gives its middle.

    `local_currency` settles signs that several currencies share.
    """
    plain = plain_text(text[:_LONGEST_TEXT])
    if re.match(r"\W?[-−]\W?\d", plain):
        return None
    plain = _BETWEEN.sub(r"\1 - ", _AGES_ASIDE.sub("", plain))
    plain = _AMOUNT_LIST.sub(_adult_of_list, _MULTIPLE.sub(_multiplied, plain))
    offers = filter(_is_open_to_adults, _offers(plain, local_currency))
    best = min(offers, key=lambda o: (not _ADULT.search(o.words), o.is_aside), default=None)
    return best.price if best else None


def currency_code(text: str, local_currency: str) -> str | None:
    """The ISO code of a currency's code, sign or name."""
    if text.upper() in CURRENCIES:
        return text.upper()
    codes = _SIGNS.get(unicodedata.normalize("NFKC", text).lower().replace("č", "c"))
    if not codes:
        return None
    return local_currency if local_currency in codes else codes[0]


def _multiplied(match: re.Match[str]) -> str:
    """50k and 5万 are both 50000."""
    return f"{float(match[1].replace(',', '.')) * (10_000 if match[2] else 1_000):.0f}"


def _adult_of_list(match: re.Match[str]) -> str:
    """Of "5/10 € (child/adult)", the amount that the labels pick; of a bare "10/5 €", the first."""
    amounts = [amount.strip() for amount in match[0].split("/")]
    labels = (found.casefold().split("/") for found in _LABEL_LIST.findall(match.string))
    paired = next(
        (zip(amounts, one, strict=True) for one in labels if len(one) == len(amounts)), ()
    )
    adult = next((amount for amount, label in paired if _ADULT.search(label)), None)
    sign = re.search(_CURRENCY, match[0])
    if not sign or (adult is None and re.search(_CURRENCY, amounts[0])):
        return match[0]
    chosen = adult or amounts[0]
    return chosen if re.search(_CURRENCY, chosen) else f"{chosen} {sign[0]}"


def _is_open_to_adults(offer: _Offer) -> bool:
    is_conditional = _SOME_DAYS.search(offer.words) or _WITH_A_PASS.search(offer.words)
    if offer.price.amount == 0 and is_conditional:
        return False
    return bool(_ADULT.search(offer.words) or not _NOT_ADULT.search(offer.words))


def _offers(text: str, local_currency: str) -> Iterator[_Offer]:
    matches = list(_AMOUNT.finditer(text))
    priced = [(match, _price(match, local_currency)) for match in matches]
    amounts = [(match, price) for match, price in priced if price and _is_money(match, price, text)]
    words_come_first = False
    for index, (match, price) in enumerate(amounts):
        start = amounts[index - 1][0].end() if index else 0
        end = amounts[index + 1][0].start() if index + 1 < len(amounts) else len(text)
        before = (_CLAUSE_END if index else _STOP).split(text[start : match.start()])
        after = _CLAUSE_END.split(text[match.end() : end])
        if index == 0:
            words_come_first = _names_a_visitor(before[-1])
        # Words between two amounts, with no punctuation to divide them, follow the text's habit.
        own_before = len(before) > 1 or index == 0 or words_come_first
        own_after = len(after) > 1 or end == len(text) or not words_come_first
        words = f"{before[-1] if own_before else ''} {after[0] if own_after else ''}"
        if not words.strip() and (label := re.match(r" ?\(([^()/]*)\)", text[match.end() : end])):
            words = label[1]
        is_aside = text.count("(", 0, match.start()) > text.count(")", 0, match.start())
        yield _Offer(price, words.casefold(), is_aside)


def _names_a_visitor(words: str) -> bool:
    return bool(_ADULT.search(words.casefold()) or _NOT_ADULT.search(words.casefold()))


def _is_money(match: re.Match[str], price: Price, text: str) -> bool:
    """A number with no currency is an age or a year, unless little else is said."""
    if match["free"]:
        return not text[: match.start()].casefold().endswith(("not ", "non ", "nicht ", "不"))
    if price.currency:
        return True
    before = text[: match.start()].casefold().strip()
    after = text[match.end() :].casefold().strip()
    if re.search(_CURRENCY, text):
        return False
    labelled = re.fullmatch(rf"(?:{_ADULT.pattern})\w*\W*", before) and not after[:1].isalnum()
    return bool(labelled or _BARE.fullmatch(before + after))


def _price(match: re.Match[str], local_currency: str) -> Price | None:
    if match["free"]:
        return Price(0.0, None)
    ends = [parse_number(match[end].replace("'", "")) for end in ("low", "high") if match[end]]
    amounts = [float(amount) for amount in ends if amount is not None]
    if not amounts:
        return None
    if match["pence"]:
        return Price(amounts[0] / 100, "GBP")
    if match["cents"]:
        return Price(amounts[0] + int(match["cents"]) / 100, "EUR")
    # In "£12 - 2 nights" the second number ends no range.
    amount = sum(amounts) / len(amounts) if amounts[-1] >= amounts[0] else amounts[0]
    sign = match["before"] or match["between"] or match["after"]
    return Price(amount, currency_code(sign, local_currency) if sign else None)

"""Bytes to text, in the encodings that people's programs save."""

import codecs
import re
import unicodedata

from dgcc.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"\x84\x31\x95\x33": "gb18030",
}
_OTHER_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp850", "mac_roman"),
    *("gb18030", "big5", "cp932", "cp949"),
)
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÀÁÂÄÅÆÇÈÉÊÎÍÑÓÔÖØÚÜŒ"
_WESTERN_SIGNS = "€£¥’‘“”„«»–—…°·´\xa0\xad®©™½²ºª×•"
_SAMPLE_BYTES = 200_000
_USUAL_SHARE = 0.9
# UTF-8 that was read as cp1252 and saved again: "MusÃ©e".
_GARBLED = re.compile("Ã[\xa0-\xbf]|â‚¬|â€[™“”]")


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and remarks for the user where its encoding was a guess or looks wrong."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(data) or ("utf-8" if _is_utf8(data) else None)
    codec = known or _guess(data, name)
    try:
        text = data.decode(codec).lstrip("\ufeff")
    except LookupError:
        raise InputError(f"unknown encoding {codec!r}; try utf-8, cp1252 or gb18030") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: this is not {codec} text; save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{name} is not text; save it as CSV (UTF-8) or xlsx")
    remarks = []
    if not known:
        remarks.append(
            f"{name} is not UTF-8, and was read as {codec}; if {_example(text)!r} looks wrong, "
            "name its encoding with --encoding"
        )
    elif garbled := _GARBLED.search(text) or re.search("\ufffd", text):
        line = text.count("\n", 0, garbled.start()) + 1
        remarks.append(
            f"{name}, line {line}: {garbled[0]!r} suggests that an earlier program garbled the "
            "text; it is kept as it is"
        )
    return unicodedata.normalize("NFC", text), remarks


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 with no mark shows in the zero half of its ASCII characters."""
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) < max(2, len(data[:400]) // 8):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_utf8(data: bytes) -> bool:
    """Also true of UTF-8 with a few stray bytes, so that their line is named."""
    text = data.decode("utf-8", errors="surrogateescape")
    stray = len(text) - len(text.encode("utf-8", errors="ignore").decode("utf-8"))
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - stray
    return not stray or sound > 2 * stray


def _guess(data: bytes, name: str) -> str:
    """Statistical detectors need more text than a short list has, so the usual two go first."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    if b"\0" in data:
        return "latin-1"
    if _looks_western(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    if _looks_chinese(sample.decode("gb18030", errors="replace")):
        return "gb18030"
    from charset_normalizer import from_bytes

    if best := from_bytes(data, cp_isolation=list(_OTHER_CODE_PAGES)).best():
        return best.encoding
    raise InputError(f"cannot tell the encoding of {name}; save it as UTF-8, or give --encoding")


def _looks_western(text: str) -> bool:
    """Accented letters stand among plain ones, where other scripts give long runs of them."""
    runs = re.findall(r"[^\x00-\x7f]+", text)
    odd = [
        run
        for run in runs
        if run.strip(_WESTERN_LETTERS + _WESTERN_SIGNS) or len(run.strip(_WESTERN_SIGNS)) > 2
    ]
    inside_words = re.findall(r"[a-z][£¥“”„…°®©™½²ºª×•][a-z]", text)
    return len(odd) + len(inside_words) <= 0.02 * len(runs)


def _looks_chinese(text: str) -> bool:
    """Most characters are among the 3,755 commonest, which lead GB2312's hanzi."""
    codes = [letter.encode("gb18030") for letter in text if not letter.isascii()]
    usual = sum(
        code[1] >= 0xA1 and (0xB0 <= code[0] <= 0xD7 or 0xA1 <= code[0] <= 0xA3) for code in codes
    )
    return usual >= _USUAL_SHARE * len(codes)


def _example(text: str) -> str:
    first = next((index for index, letter in enumerate(text) if not letter.isascii()), 0)
    before = re.split(r"[\n\r,;\t|\"]", text[max(0, first - 15) : first])[-1]
    return before + re.split(r"[\n\r,;\t|\"]", text[first : first + 15])[0]

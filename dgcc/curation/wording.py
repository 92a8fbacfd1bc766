"""Preparing a source's own words for the readers of prices, visits and hours."""

import unicodedata


def plain_text(text: str) -> str:
    """The text with no accents, wide forms or surplus white space. Case and punctuation stay."""
    letters = unicodedata.normalize("NFKD", text)
    return " ".join("".join(one for one in letters if not unicodedata.combining(one)).split())

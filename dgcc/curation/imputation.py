"""The values assumed where no source gives one. None depends on any other place."""

from collections.abc import Collection

from dgcc.catalog.currency import convert
from dgcc.curation.rules import BONUS, CATEGORIES, HOTELS, family, price_level
from dgcc.model.city import City


def assumed_score(category: str, sources: Collection[str]) -> float:
    """The category's score, and a little more for a sight that a guidebook or several list."""
    listers = {family(source) for source in sources} - {"wikidata"}
    in_guidebook, in_several = "wikivoyage" in listers, len(listers) > 1
    bonus = in_guidebook * BONUS["guidebook"] + in_several * BONUS["several_sources"]
    return CATEGORIES[category].score + bonus


def assumed_ticket(category: str, city: City, currency: str) -> float:
    """The category's usual ticket at the country's price level."""
    return _local(CATEGORIES[category].price, city, currency)


def assumed_night(category: str | None, stars: float | None, city: City, currency: str) -> float:
    """A night by the hotel's stars, else by its category, at the country's price level."""
    if stars is not None and 1 <= stars < len(HOTELS.by_stars) + 1:
        return _local(HOTELS.by_stars[int(stars) - 1], city, currency)
    return _local(HOTELS.by_category.get(category or "", HOTELS.night), city, currency)


def _local(euros: float, city: City, currency: str) -> float:
    # Two digits, so that an assumption does not look like a measurement.
    return float(f"{convert(euros * price_level(city.country_code), 'EUR', currency):.2g}")

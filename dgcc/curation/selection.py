"""Choosing an instance's places among a city's."""

from collections.abc import Sequence

import numpy as np

from dgcc.curation.imputation import assumed_night
from dgcc.errors import InputError, require_range
from dgcc.model.city import City
from dgcc.model.geometry import great_circle_km
from dgcc.model.instance import MAX_NODES
from dgcc.model.place import Place

HOTELS_PER_CITY = 3
STAND_IN = "stand-in"
_SHORTLIST = 10


def best_first(city: City, places: Sequence[Place]) -> list[Place]:
    """Sights by falling score, then hotels. Ties go to the better known, then the central."""
    lat, lon = [place.lat for place in places], [place.lon for place in places]
    # Rounded, so that the last bit of a sine cannot decide the order.
    metres = np.round(1000 * great_circle_km(city.lat, city.lon, lat, lon)).tolist()

    def rank(index: int) -> tuple[bool, float, int, float, str, float, float]:
        one = places[index]
        gaps = len(set(one.imputed) - {"category"})
        return one.kind == "hotel", -one.score, gaps, metres[index], one.name, one.lat, one.lon

    return [places[index] for index in sorted(range(len(places)), key=rank)]


def select_places(city: City, places: Sequence[Place], *, pois: int, currency: str) -> list[Place]:
    """The best `pois` sights, then three hotels, or one stand-in where none is known."""
    require_range("pois", pois, 1, MAX_NODES)
    ranked = best_first(city, places)
    sights = [place for place in ranked if place.kind == "poi"][:pois]
    if not sights:
        raise InputError(f"no sights in {city.name}; every city needs at least one")
    lodgings = [place for place in ranked if place.kind == "hotel"]
    hotels = [place for place in lodgings if place.category != "camp_site"] or lodgings
    return sights + (_choose_hotels(hotels, sights) or [_stand_in(city, currency)])


def _choose_hotels(hotels: Sequence[Place], sights: Sequence[Place]) -> list[Place]:
    """Of the ten handiest for the sights: the handiest, the cheapest, and the next handiest.

    That leaves a solver a real choice between time and money. Known prices come first.
    """
    lat, lon = np.array([(sight.lat, sight.lon) for sight in sights]).T
    weights = [sight.score for sight in sights]

    def mean_km(hotel: Place) -> float:
        distances = great_circle_km(hotel.lat, hotel.lon, lat, lon)
        return round(float(np.average(distances, weights=weights)), 3)

    priced = [hotel for hotel in hotels if "price" not in hotel.imputed]
    shortlist = sorted(priced, key=mean_km)[:_SHORTLIST]
    if len(shortlist) < HOTELS_PER_CITY:
        others = sorted((hotel for hotel in hotels if "price" in hotel.imputed), key=mean_km)
        return shortlist + _handy_and_cheap(others[:_SHORTLIST])[: HOTELS_PER_CITY - len(shortlist)]
    return _handy_and_cheap(shortlist)[:HOTELS_PER_CITY]


def _handy_and_cheap(shortlist: list[Place]) -> list[Place]:
    """The list with its cheapest moved up to second place."""
    cheapest = sorted(shortlist[1:], key=lambda hotel: hotel.price)[:1]
    return shortlist[:1] + cheapest + [hotel for hotel in shortlist[1:] if hotel not in cheapest]


def _stand_in(city: City, currency: str) -> Place:
    return Place(
        city=city.name,
        kind="hotel",
        name=f"Stand-in hotel, {city.name}",
        lat=city.lat,
        lon=city.lon,
        score=0.0,
        price=assumed_night(None, None, city, currency),
        visit_min=0.0,
        source=STAND_IN,
        imputed=("name", "lat", "lon", "price"),
    )

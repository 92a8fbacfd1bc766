import pytest

from dgcc.curation.selection import select_places
from dgcc.errors import InputError
from dgcc.model.city import City
from tests.support.instances import place

AVILLE = City("Aville", "FR", 45.0, 5.0, 10, "EUR")


def chosen(*places, pois=2):
    return [one.name for one in select_places(AVILLE, places, pois=pois, currency="EUR")]


def hotel(name, km, price, **fields):
    return place(name, kind="hotel", lat=45 + km / 111, price=price, **fields)


def test_the_best_sights_come_first_and_ties_go_to_the_central():
    sights = [place("far", lat=45.05), place("near"), place("best", score=9, lat=45.08)]
    assert chosen(*sights)[:2] == ["best", "near"]


def test_hotels_offer_a_choice_between_time_and_money():
    hotels = [hotel("a", 1, 200), hotel("b", 2, 180), hotel("c", 3, 190), hotel("cheap", 4, 50)]
    assert chosen(place("sight"), *hotels) == ["sight", "a", "cheap", "b"]


def test_hotels_with_a_known_price_come_before_handier_ones():
    guessed = [hotel(f"guess {km}", km, 100, imputed=("price",)) for km in (1, 2, 3)]
    assert chosen(place("sight"), *guessed, hotel("known", 5, 90))[1:] == [
        "known",
        "guess 1",
        "guess 2",
    ]


def test_a_city_with_no_hotel_gets_a_marked_stand_in():
    _, stand_in = select_places(AVILLE, [place("sight", lat=45.01)], pois=5, currency="EUR")
    assert (stand_in.kind, stand_in.lat, stand_in.price) == ("hotel", 45.0, 100)
    assert stand_in.imputed == ("name", "lat", "lon", "price")


def test_a_city_with_no_sights_is_refused():
    with pytest.raises(InputError, match="no sights in Aville"):
        chosen(hotel("a", 1, 50))

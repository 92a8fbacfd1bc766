from dataclasses import replace
from datetime import date

import pytest

from dgcc.errors import InputError
from dgcc.model.trip import TripModel
from tests.support.instances import make_instance, place
from tests.support.tiny_problems import changed

ABBEY, BRIDGE, CASTLE, AVILLE, DOME, ESTUARY, BETON = range(7)
MONDAY = date(2026, 6, 1)


def test_a_trip_worked_by_hand(tiny):
    model = TripModel()
    trip = model.itinerary(tiny, [[ABBEY, CASTLE], [], [DOME]], [AVILLE, AVILLE, BETON])
    assert trip.start_min == ((550, 630, 720), (540,), (670, 750))
    # Fares 105, tickets 26, nights 210.
    assert model.totals(tiny, trip) == (210, 341, 22)
    assert model.objectives(tiny, trip) == (210, 341, -22)


@pytest.mark.parametrize(
    ("hours", "start"),
    [
        ("10:00-18:00", 600),
        ("09:00-10:10", 550),
        ("09:00-10:09,14:00-18:00", 840),
        ("09:00-10:09", None),
        ("18:00-22:00", None),
    ],
)
def test_a_visit_waits_for_the_first_window_that_holds_it_whole(tiny, hours, start):
    times = TripModel().timetable(
        changed(tiny, ABBEY, opening_hours=hours), 0, AVILLE, [ABBEY], AVILLE
    )
    assert (times and times[0]) == start


def test_weekdays_count_only_with_a_start_date(tiny):
    instance, day = (
        changed(tiny, ABBEY, opening_hours="Tu-Su 09:00-17:00"),
        (AVILLE, [ABBEY], AVILLE),
    )
    assert TripModel().timetable(instance, 0, *day)
    assert TripModel(start_date=MONDAY).timetable(instance, 0, *day) is None
    assert TripModel(start_date=MONDAY).timetable(instance, 1, *day)


def test_only_a_bare_transfer_may_run_over(tiny):
    model = TripModel(day_minutes=100)
    assert model.timetable(tiny, 1, AVILLE, [], BETON) == (690,)
    with pytest.raises(InputError, match="day 2 does not fit"):
        model.itinerary(tiny, [[ABBEY], [DOME], []], [AVILLE, BETON, BETON])


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ({}, "ABC"),
        ({"first_city": "C"}, "CBA"),
        ({"last_city": "B"}, "CAB"),
        ({"first_city": "B"}, "BAC"),
    ],
)
def test_fixed_ends_reorder_the_cities(options, order):
    minutes = [[0, 10, 25], [10, 0, 20], [25, 20, 0]]
    instance = make_instance([place("Sight", city) for city in "ABC"], minutes)
    assert TripModel(**options).city_order(instance) == tuple(order)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"must_see": (7,)}, "node id of a must-see must be between 0 and 6, not 7"),
        ({"never_see": (AVILLE,)}, "Hotel Aville is a hotel"),
        ({"must_see": (DOME,), "never_see": (DOME,)}, "Dome is both"),
        ({"never_see": (DOME, ESTUARY)}, "never-see leaves no sight in Beton"),
        ({"first_city": "Betton"}, "did you mean Beton"),
        ({"first_city": "Beton", "last_city": "Beton"}, "both first-city and last-city"),
        ({"day_minutes": 901}, "day-minutes must be between"),
        ({"budget": float("nan")}, "budget must be"),
        ({"start_date": date.max}, "start-date must be"),
    ],
)
def test_bad_options_are_named(tiny, options, message):
    with pytest.raises(InputError, match=message):
        TripModel(**options).check(tiny)


def test_a_city_needs_a_hotel(tiny):
    instance = replace(tiny, places=tiny.places[:-1], legs=tiny.legs.among(range(6)))
    with pytest.raises(InputError, match="Beton has no hotel"):
        TripModel().check(instance)


def test_the_reference_point_worked_by_hand(tiny):
    # Longest legs in: sights 20 + 20 + 30 + 20 + 10, a hotel 3 x 30; the transfer 150.
    # Money: half those for the sights, tickets 26, 3 x (80 + 15) for nights, and 75.
    assert TripModel().reference_point(tiny) == pytest.approx((1.01 * 340 + 1, 1.01 * 436 + 1, 0))
    assert TripModel(budget=300).reference_point(tiny)[1] == pytest.approx(304)

"""The trip model: a plan with hotels and a clock, which someone can follow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import ClassVar

import numpy as np

from dgcc.errors import InputError, require_range
from dgcc.hours import Windows, open_windows
from dgcc.model.instance import Floats, Ids, Instance
from dgcc.model.itinerary import Itinerary
from dgcc.model.order import minutes_between_cities, shortest_open_path
from dgcc.text import did_you_mean

DAY_START_MIN = 9 * 60
# How far a sum of minutes or money may pass its limit, so that rounding decides nothing.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class TripModel:
    """Minimise minutes of travel and money; maximise the total score.

    Sights are named by node id. `budget` caps the whole trip's money.
    """

    name: ClassVar[str] = "trip"

    day_minutes: float = 600.0
    start_date: date | None = None
    budget: float | None = None
    must_see: tuple[int, ...] = ()
    never_see: tuple[int, ...] = ()
    first_city: str | None = None
    last_city: str | None = None

    def __post_init__(self) -> None:
        require_range("day-minutes", self.day_minutes, 1, 24 * 60 - DAY_START_MIN)
        if self.budget is not None:
            require_range("budget", self.budget, 0)
        # Opening hours are defined for the years 1900 to 9999, and a trip may last a year.
        if self.start_date is not None and not 1900 <= self.start_date.year <= 9997:
            raise InputError(f"start-date must be in the years 1900 to 9997, not {self.start_date}")

    @property
    def day_end_min(self) -> float:
        """When the closing hotel must be reached, in minutes after midnight."""
        return DAY_START_MIN + self.day_minutes

    def check(self, instance: Instance) -> None:
        """Raise `InputError` if an option names what the instance lacks, or contradicts another."""
        for option, nodes in (("must-see", self.must_see), ("never-see", self.never_see)):
            for node in nodes:
                require_range(f"the node id of a {option}", node, 0, len(instance.places) - 1)
                if not instance.is_sight[node]:
                    raise InputError(
                        f"{option} takes sights; {instance.places[node].name} is a hotel"
                    )
        if both := sorted(set(self.must_see) & set(self.never_see)):
            raise InputError(f"{instance.places[both[0]].name} is both a must-see and a never-see")
        for option, city in (("first-city", self.first_city), ("last-city", self.last_city)):
            if city is not None and city not in instance.cities:
                hint = (
                    did_you_mean(city, instance.cities) or f"; it has {', '.join(instance.cities)}"
                )
                raise InputError(f"{option}: {instance.name} has no city {city!r}{hint}")
        if self.first_city and self.first_city == self.last_city and len(instance.cities) > 1:
            raise InputError(
                f"{self.first_city} cannot be both first-city and last-city: "
                "a trip enters each city once"
            )
        for city in instance.cities:
            if not len(instance.hotels(city)):
                raise InputError(f"{city} has no hotel, and the trip model needs one in every city")
            if not len(self.allowed_sights(instance, city)):
                raise InputError(f"never-see leaves no sight in {city}; every city needs one")

    def city_order(self, instance: Instance) -> tuple[str, ...]:
        """The bundle's order if it has the ends asked for, else the shortest path that does."""
        cities = instance.cities
        if self.first_city in (None, cities[0]) and self.last_city in (None, cities[-1]):
            return cities
        first, last = (
            None if city is None else cities.index(city)
            for city in (self.first_city, self.last_city)
        )
        path = shortest_open_path(minutes_between_cities(instance), first, last)
        return tuple(cities[index] for index in path)

    def allowed_sights(self, instance: Instance, city: str | None = None) -> Ids:
        """The sights of one city, or of all, less the never-sees."""
        return np.setdiff1d(instance.sights(city), np.array(self.never_see, dtype=np.int64))

    def date_of(self, day: int) -> date | None:
        """The date of a day, counted from 0, if the trip has a start date."""
        return None if self.start_date is None else self.start_date + timedelta(days=day)

    def windows(self, instance: Instance, sight: int, day: int) -> Windows:
        """When a sight is open on a day, counted from 0."""
        return open_windows(instance.places[sight].opening_hours, self.date_of(day))

    def visit_start(self, instance: Instance, sight: int, day: int, arrival: float) -> float:
        """The earliest start from `arrival` on that fits one window whole; infinite if none."""
        for opens, closes in self.windows(instance, sight, day):
            start = max(arrival, float(opens))
            if start + instance.places[sight].visit_min <= closes + TOLERANCE:
                return start
        return math.inf

    def timetable(
        self, instance: Instance, day: int, origin: int, sights: Sequence[int], hotel: int
    ) -> tuple[float, ...] | None:
        """When each visit starts and then when the hotel is reached; None if that breaks a rule."""
        clock, starts = float(DAY_START_MIN), []
        for sight in sights:
            arrival = clock + instance.time_min.item(origin, sight)
            starts.append(self.visit_start(instance, sight, day, arrival))
            clock, origin = starts[-1] + instance.places[sight].visit_min, sight
        clock += instance.time_min.item(origin, hotel)
        return None if sights and clock > self.day_end_min + TOLERANCE else (*starts, clock)

    def itinerary(
        self, instance: Instance, days: Sequence[Sequence[int]], hotels: Sequence[int]
    ) -> Itinerary:
        """Put a clock to each day's sights and closing hotel; `InputError` if a day cannot fit."""
        timetables = []
        for day, (sights, hotel) in enumerate(zip(days, hotels, strict=True)):
            starts = self.timetable(instance, day, hotels[max(day - 1, 0)], sights, hotel)
            if starts is None:
                raise InputError(f"day {day + 1} does not fit its opening hours and day-minutes")
            timetables.append(starts)
        return Itinerary(tuple(map(tuple, days)), tuple(hotels), tuple(timetables))

    def totals(self, instance: Instance, itinerary: Itinerary) -> tuple[float, float, float]:
        """Plain minutes of travel, money (legs, tickets, a night a day) and score."""
        stops = [
            node
            for day, hotel in zip(itinerary.days, itinerary.hotels, strict=True)
            for node in (*day, hotel)
        ]
        legs = [itinerary.hotels[0], *stops[:-1]], stops
        return (
            float(instance.time_min[legs].sum()),
            float(instance.cost[legs].sum() + instance.price[stops].sum()),
            float(instance.score[list(itinerary.sights)].sum()),
        )

    def objectives(self, instance: Instance, itinerary: Itinerary) -> tuple[float, float, float]:
        """(minutes, money, -score), all minimised."""
        minutes, money, score = self.totals(instance, itinerary)
        return minutes, money, -score

    def reference_point(self, instance: Instance) -> tuple[float, float, float]:
        """A point that every feasible trip dominates, fixed by the instance and options alone.

        Minutes and money are upper bounds, plus 1% and one unit so that a trip on a bound still
        adds volume; the score is 0.
        """
        self.check(instance)
        sights, hotels = self.allowed_sights(instance), instance.hotels()
        same_city = instance.city_index[:, None] == instance.city_index
        order = self.city_order(instance)

        def within_cities(legs: Floats, prices: Floats | float) -> float:
            # At worst, every slot and night goes to the places that are dearest to reach and enter.
            dearest = legs.max(axis=0, where=same_city, initial=0.0) + prices
            slots = np.sort(dearest[sights])[-instance.days * instance.max_pois_per_day :]
            return float(slots.sum() + instance.days * dearest[hotels].max())

        def transfers(legs: Floats) -> float:
            return sum(
                float(legs[instance.hotels(left)][:, instance.city_index == entered].max())
                for left, entered in ((a, instance.cities.index(b)) for a, b in pairwise(order))
            )

        minutes = min(within_cities(instance.time_min, 0.0), instance.days * self.day_minutes)
        minutes += transfers(instance.time_min)
        money = within_cities(instance.cost, instance.price) + transfers(instance.cost)
        if self.budget is not None:
            money = min(money, self.budget)
        return 1.01 * minutes + 1, 1.01 * money + 1, 0.0

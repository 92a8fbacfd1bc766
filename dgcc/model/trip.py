"""The trip model: a plan with hotels and a clock, which someone can follow."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import ClassVar

from dgcc.errors import require_range
from dgcc.model.instance import Instance
from dgcc.model.itinerary import Itinerary

DAY_START_MIN = 9 * 60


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

    def totals(self, instance: Instance, itinerary: Itinerary) -> tuple[float, float, float]:
        """Plain minutes of travel, money (legs, tickets, a night a day) and score."""
        stops = [
            node
            for day, hotel in zip(itinerary.days, itinerary.hotels, strict=True)
            for node in (*day, hotel)
        ]
        legs = list(pairwise([itinerary.hotels[0], *stops]))
        return (
            float(sum(instance.time_min[leg] for leg in legs)),
            float(sum(instance.cost[leg] for leg in legs) + instance.price[stops].sum()),
            float(instance.score[list(itinerary.sights)].sum()),
        )

    def objectives(self, instance: Instance, itinerary: Itinerary) -> tuple[float, float, float]:
        """(minutes, money, -score), all minimised."""
        minutes, money, score = self.totals(instance, itinerary)
        return minutes, money, -score

    def reference_point(self, instance: Instance) -> tuple[float, float, float]:
        """The hypervolume's reference point, which depends on the instance and options alone."""
        transfers = len(instance.cities) - 1
        visits = instance.days * (instance.max_pois_per_day + 1)
        return (
            instance.days * self.day_minutes + transfers * float(instance.time_min.max()),
            1 + visits * float(instance.price.max() + instance.cost.max()),
            0.0,
        )

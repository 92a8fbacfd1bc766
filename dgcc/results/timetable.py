"""One solution laid out day by day, as data for the terminal, the report and exports."""

import datetime
from dataclasses import dataclass

from dgcc.bundle.caveats import caveats
from dgcc.model.instance import Instance, Method, Mode
from dgcc.model.place import Place
from dgcc.model.problem import Model
from dgcc.model.trip import DAY_START_MIN, TripModel
from dgcc.results.run import Solution


@dataclass(frozen=True, kw_only=True)
class Leg:
    """The way to a stop; `mode` and `method` read as in `edges.parquet`."""

    origin: int
    time_min: float
    cost: float
    distance_km: float
    mode: str
    method: str


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A visit, or a day's closing hotel. Times are minutes after midnight, in trips only."""

    node_id: int
    place: Place
    # None at the first sight of the paper model, and where a day is spent at the hotel.
    leg: Leg | None
    arrive_min: float | None = None
    start_min: float | None = None
    end_min: float | None = None

    @property
    def wait_min(self) -> float:
        """The minutes between arriving and the doors opening."""
        if self.start_min is None or self.arrive_min is None:
            return 0.0
        return max(self.start_min - self.arrive_min, 0.0)


@dataclass(frozen=True, kw_only=True)
class Day:
    """One day. In a trip it leaves `from_hotel` at `leave_min`, and its last stop is a hotel."""

    number: int
    date: datetime.date | None
    # In order; empty on a day with no stop.
    cities: tuple[str, ...]
    from_hotel: int | None
    leave_min: float | None
    stops: tuple[Stop, ...]


@dataclass(frozen=True, kw_only=True)
class Timetable:
    """A plan with its plain totals, and what a reader must know before trusting them."""

    bundle: str
    model: str
    solution_id: int
    travel_min: float
    total_cost: float
    total_score: float
    currency: str
    caveats: tuple[str, ...]
    days: tuple[Day, ...]


def make_timetable(instance: Instance, model: Model, solution: Solution) -> Timetable:
    """Lay out a solution of this instance."""
    return Timetable(
        bundle=instance.name,
        model=model.name,
        solution_id=solution.solution_id,
        travel_min=solution.travel_min,
        total_cost=solution.total_cost,
        total_score=solution.total_score,
        currency=instance.currency,
        caveats=tuple(caveats(instance)),
        days=plan_days(instance, model, solution),
    )


def plan_days(instance: Instance, model: Model, solution: Solution) -> tuple[Day, ...]:
    """The days of a timetable alone, for callers that lay out a whole front."""
    plan = solution.itinerary
    start_date = model.start_date if isinstance(model, TripModel) else None
    here = plan.hotels[0] if plan.hotels else None
    days = []
    for index, sights in enumerate(plan.days):
        from_hotel, free = (here, float(DAY_START_MIN)) if plan.hotels else (None, None)
        leave_min, stops = free, []
        for position, node in enumerate((*sights, *plan.hotels[index : index + 1])):
            place = instance.places[node]
            leg = None if here is None or here == node else _leg(instance, here, node)
            times = {}
            if free is not None:
                start = plan.start_min[index][position]
                times = {"arrive_min": free + (leg.time_min if leg else 0), "start_min": start}
                free = times["end_min"] = start + place.visit_min
            stops.append(Stop(node_id=node, place=place, leg=leg, **times))
            here = node
        days.append(
            Day(
                number=index + 1,
                date=start_date and start_date + datetime.timedelta(days=index),
                cities=tuple(dict.fromkeys(stop.place.city for stop in stops)),
                from_hotel=from_hotel,
                leave_min=leave_min,
                stops=tuple(stops),
            )
        )
    return tuple(days)


def format_totals(plan: Solution | Timetable) -> tuple[str, str, str]:
    """Minutes, money and score, rounded for reading."""
    return f"{plan.travel_min:,.0f}", f"{plan.total_cost:,.2f}", f"{plan.total_score:,.1f}"


def _leg(instance: Instance, origin: int, destination: int) -> Leg:
    return Leg(
        origin=origin,
        time_min=instance.time_min.item(origin, destination),
        cost=instance.cost.item(origin, destination),
        distance_km=instance.distance_km.item(origin, destination),
        mode=Mode(instance.mode.item(origin, destination)).name.lower(),
        method=Method(instance.method.item(origin, destination)).name.lower(),
    )

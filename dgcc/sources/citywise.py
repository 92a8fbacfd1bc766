"""What the live sources share: a city at a time, each succeeding or failing on its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dgcc.errors import DgccError, ServiceError
from dgcc.model.city import City
from dgcc.model.geometry import great_circle_km
from dgcc.model.place import Credit, Listing, Skipped
from dgcc.progress import Reporter
from dgcc.sources.source import Harvest
from dgcc.web.reply import iso_date


@dataclass
class Finds:
    """What one reply gave, or all the replies for one city."""

    listings: list[Listing] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    # When each reply first arrived, in seconds since the epoch.
    fetched_at: list[float] = field(default_factory=list)

    def add(self, entry: Listing | Skipped | None) -> None:
        """File a parser's verdict on one entry; None means that it is no place at all."""
        if isinstance(entry, Listing):
            self.listings.append(entry)
        elif entry:
            self.skipped.append(entry)

    def extend(self, other: "Finds") -> None:
        """Take in everything that `other` holds."""
        self.listings += other.listings
        self.skipped += other.skipped
        self.fetched_at += other.fetched_at


def harvest_cities(
    cities: Sequence[City], search: Callable[[City], Finds], credit: Credit, reporter: Reporter
) -> Harvest:
    """Search every city. The credit is dated by the oldest reply, as the data is no fresher."""
    whole = Finds()
    failures: dict[str, DgccError] = {}
    for done, city in enumerate(cities):
        reporter.advance(credit.name, done, len(cities))
        try:
            finds = search(city)
        except ServiceError as error:
            failures[city.name] = error
            continue
        whole.listings += (replace(listing, city=city.name) for listing in finds.listings)
        whole.skipped += (replace(entry, city=city.name) for entry in finds.skipped)
        whole.fetched_at += finds.fetched_at
    reporter.advance(credit.name, len(cities), len(cities))
    credits = [replace(credit, date=iso_date(min(whole.fetched_at)))] if whole.fetched_at else []
    return Harvest(
        listings=whole.listings, credits=credits, skipped=whole.skipped, failures=failures
    )


def reach_km(city: City) -> float:
    """The radius of a circle about the centre that holds the whole city, polygon or not."""
    if not city.boundary_wkt:
        return city.radius_km
    import shapely

    lon, lat = shapely.get_coordinates(shapely.from_wkt(city.boundary_wkt)).T
    return float(np.max(great_circle_km(city.lat, city.lon, lat, lon)))


def within_reach(city: City, listings: Sequence[Listing]) -> list[bool]:
    """For each listing, whether it has a position inside the circle that holds the city."""
    lat = np.array([listing.lat for listing in listings], dtype=float)
    lon = np.array([listing.lon for listing in listings], dtype=float)
    return list(great_circle_km(city.lat, city.lon, lat, lon) <= reach_km(city))

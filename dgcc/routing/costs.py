"""The cost model: walk when near, else take a taxi; go by road between cities."""

from typing import Any

import numpy as np

from dgcc.model.instance import Floats, Legs, Mode
from dgcc.model.place import Credit
from dgcc.routing.layout import Layout
from dgcc.routing.tariffs import Tariffs
from dgcc.routing.travel import Travel

CREDIT = Credit(
    name="dgcc tariffs",
    licence="MIT",
    attribution="Travel costs modelled from distance and tariffs; none is an observed fare",
    observed=False,
)

# Rounding keeps the last bits of a platform's mathematics out of the content hash.
_DECIMALS = 3


class CostModel:
    """Chooses each leg's mode and prices it, for one instance."""

    def __init__(self, layout: Layout, tariffs: Tariffs, currency: str, walk_km: float) -> None:
        self._layout = layout
        self._walk_km = walk_km
        self._taxi = [tariffs.fare_in(currency, "taxi", city) for city in layout.cities]
        self._road = [tariffs.fare_in(currency, "road", city) for city in layout.cities]
        self.tariffs_used: dict[str, Any] = {
            city.name: {
                "taxi": tariffs.describe(currency, "taxi", city),
                "road": tariffs.describe(currency, "road", city),
            }
            for city in layout.cities
        }

    def road_cost(self, distance_km: Floats) -> Floats:
        """Every leg's cost by road: the mean of the tariffs at its two ends."""
        distance_km = distance_km.round(_DECIMALS)
        cost = np.zeros_like(distance_km)
        for nodes, fare in zip(self._layout.groups, self._road, strict=True):
            cost[nodes] += fare(distance_km[nodes]) / 2
            cost[:, nodes] += fare(distance_km[:, nodes]) / 2
        return cost.round(_DECIMALS)

    def legs(self, driving: Travel, walking: Travel) -> Legs:
        """Walk where the way on foot is short enough, and drive elsewhere."""
        same_city = self._layout.same_city
        walked = same_city & (walking.distance_km < self._walk_km)
        np.fill_diagonal(walked, True)
        distance_km = np.where(walked, walking.distance_km, driving.distance_km)
        distance_km = distance_km.round(_DECIMALS)
        cost = self.road_cost(distance_km)
        for nodes, fare in zip(self._layout.groups, self._taxi, strict=True):
            within = np.ix_(nodes, nodes)
            cost[within] = fare(distance_km[within]).round(_DECIMALS)
        cost[walked] = 0
        mode = np.where(same_city, np.uint8(Mode.TAXI), np.uint8(Mode.ROAD))
        mode[walked] = Mode.WALK
        return Legs(
            time_min=np.where(walked, walking.time_min, driving.time_min).round(_DECIMALS),
            cost=cost,
            distance_km=distance_km,
            mode=mode,
            method=np.where(walked, walking.method, driving.method),
        )

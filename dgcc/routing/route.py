"""From places to legs: what the rest of the pipeline calls."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dgcc.model.city import City
from dgcc.model.instance import Legs
from dgcc.model.place import Credit, Place
from dgcc.progress import SILENT, Reporter
from dgcc.routing import costs, estimate
from dgcc.routing.layout import Layout
from dgcc.routing.options import WALK_KM, RoutingOptions
from dgcc.routing.tariffs import Tariffs
from dgcc.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Routed:
    """An instance's legs, and what a manifest should say about them."""

    places: tuple[Place, ...]
    legs: Legs
    quality: dict[str, Any]
    credits: tuple[Credit, ...]
    parameters: dict[str, Any]


class Routing:
    """Routes one instance after another."""

    def __init__(self, options: RoutingOptions) -> None:
        self._options = options
        self._tariffs = Tariffs(options.tariffs)

    def route(self, places: Sequence[Place], cities: Sequence[City], currency: str) -> Routed:
        """The legs between `places`."""
        layout = Layout(places, cities)
        model = costs.CostModel(layout, self._tariffs, currency, self._options.walk_km)
        legs = model.legs(*(estimate.estimate(p, layout.crow_km) for p in ("drive", "walk")))
        return Routed(
            places=layout.places,
            legs=legs,
            quality={},
            credits=(estimate.CREDIT, costs.CREDIT),
            parameters={"router": "estimate", "tariffs": model.tariffs_used},
        )

    def dry_run(self, instances: Sequence[tuple[Sequence[Place], Sequence[City]]]) -> list[str]:
        """Lines that say what routing the instances would take."""
        return ["The estimate router makes no requests and costs no credits."]


def open_routing(
    options: RoutingOptions, settings: Settings, reporter: Reporter = SILENT
) -> Routing:
    """Choose the router, once per command."""
    if options.router is None:
        reporter.note("Travel times are estimated from straight-line distance.")
    return Routing(options)


def estimate_legs(places: Sequence[Place], cities: Sequence[City], currency: str) -> Legs:
    """Estimated legs at the built-in tariffs, with no checks and no remarks."""
    layout = Layout(places, cities)
    model = costs.CostModel(layout, Tariffs(), currency, WALK_KM)
    return model.legs(
        estimate.estimate("drive", layout.crow_km), estimate.estimate("walk", layout.crow_km)
    )

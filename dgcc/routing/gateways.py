"""Legs between cities, composed from a few routed ones.

Routes between two cities share their middle, so with a hub in each city

    leg(i, j) = leg(i, far hub) + leg(near hub, j) - leg(near hub, far hub).

Legs to and from a far hub are routed for a city's gateways. For its other places, the triangle
inequality bounds them from both sides through the gateways, and the midpoint is taken.
"""

import math
from collections.abc import Iterable
from itertools import permutations

import numpy as np

from dgcc.model.instance import Floats, Ids
from dgcc.routing.checks import FASTEST_KM_PER_MIN, Verdict
from dgcc.routing.layout import Layout
from dgcc.routing.points import crow_km, unpack
from dgcc.routing.survey import Block, Survey

# Cities, as their positions in the layout: from, to.
Crossing = tuple[int, int]

_DIRECTIONS = 6
_STAGE = "Routing between cities"


class Gateways:
    """Routes what composing needs. The legs within cities must be in `survey` already."""

    def __init__(self, layout: Layout, survey: Survey) -> None:
        self._layout = layout
        self._survey = survey
        self._crossings = list(permutations(range(len(layout.cities)), 2))
        self._sound = [self._well_connected(nodes) for nodes in layout.groups]
        self._gateways = [
            nodes[choose_gateways(layout.points[nodes], centre)]
            for nodes, centre in zip(self._sound, layout.centres, strict=True)
        ]
        # The centre is a hub that no added or dropped place can move.
        self._hubs = survey.centres.copy()

    def route(self) -> None:
        """Route the gateways' legs, and the legs too short for composing to be trusted."""
        self._route_to_hubs(self._gateways, self._crossings)
        hubs = np.ix_(self._hubs, self._hubs)
        linked = ~np.isnan(self._survey.time_min[hubs]) & ~np.eye(len(self._hubs), dtype=np.bool_)
        for city in np.flatnonzero(~(linked.any(axis=0) & linked.any(axis=1))):
            self._hubs[city] = self._gateways[city][0]
        self._route_to_hubs(self._gateways, self._crossings)

        layout = self._layout
        off_centre_km = crow_km(layout.points, layout.centres)[
            np.arange(len(layout.points)), layout.city_index
        ]
        short = layout.crow_km < off_centre_km[:, None] + off_centre_km
        pairs = ((layout.groups[start], layout.groups[end]) for start, end in self._crossings)
        self._survey.ask(_STAGE, (Block(*pair, short[np.ix_(*pair)]) for pair in pairs))

    def widen(self, crossings: Iterable[Crossing]) -> None:
        """Make every place a gateway for these crossings, which leaves their legs almost exact."""
        self._route_to_hubs(self._sound, crossings)

    def compose(self) -> tuple[Floats, Floats]:
        """Minutes and kilometres between places of different cities; NaN where there is no way."""
        apart_km = self._layout.crow_km
        return (
            np.maximum(self._compose(self._survey.time_min), apart_km / FASTEST_KM_PER_MIN),
            np.maximum(self._compose(self._survey.distance_km), apart_km),
        )

    def _compose(self, known: Floats) -> Floats:
        groups, hubs = self._layout.groups, self._hubs
        composed = np.full(self._layout.crow_km.shape, np.nan)
        for start, end in self._crossings:
            leaving = _towards(known, groups[start], hubs[end])
            arriving = _towards(known.T, groups[end], hubs[start])
            composed[np.ix_(groups[start], groups[end])] = (
                leaving[:, None] + arriving - known[hubs[start], hubs[end]]
            )
        return composed

    def _route_to_hubs(self, gateways: list[Ids], crossings: Iterable[Crossing]) -> None:
        wanted = np.zeros(self._survey.verdict.shape, dtype=np.bool_)
        for start, end in crossings:
            wanted[gateways[start], self._hubs[end]] = True
            wanted[self._hubs[start], gateways[end]] = True
            wanted[self._hubs[start], self._hubs[end]] = True
        self._survey.ask_legs(_STAGE, wanted)

    def _well_connected(self, nodes: Ids) -> Ids:
        """A city's places that can be both reached and left; all of them if none can."""
        usable = self._survey.verdict[np.ix_(nodes, nodes)] <= Verdict.SAME_SNAP
        np.fill_diagonal(usable, False)
        connected = usable.any(axis=0) & usable.any(axis=1)
        return np.asarray(nodes[connected]) if connected.any() else nodes


def choose_gateways(points: Ids, centre: np.int64) -> Ids:
    """Indices of the point nearest the centre, then of the outermost in each of six directions.

    A new point can take over a role, but never hands one from an old point to another.
    """
    lat, lon = unpack(points)
    centre_lat, centre_lon = unpack(np.array([centre]))
    north = lat - centre_lat
    east = ((lon - centre_lon + 180) % 360 - 180) * np.cos(np.radians(centre_lat))
    bearings = np.arange(_DIRECTIONS)[:, None] * math.tau / _DIRECTIONS
    outermost = (north * np.cos(bearings) + east * np.sin(bearings)).argmax(axis=1)
    return np.array(list(dict.fromkeys([np.hypot(north, east).argmin(), *outermost])))


def _towards(known: Floats, nodes: Ids, hub: np.int64) -> Floats:
    """The legs from a city's nodes to a far hub, given those of its gateways."""
    onward = known[nodes, hub]
    routed = ~np.isnan(onward)
    if routed.all() or not routed.any():
        return np.asarray(onward)
    gateways = nodes[routed]
    at_most = np.fmin.reduce(known[np.ix_(nodes, gateways)] + onward[routed], axis=1)
    at_least = np.fmax.reduce(onward[routed] - known[np.ix_(gateways, nodes)].T, axis=1)
    midpoint = np.where(np.isnan(at_least), at_most, (at_most + at_least) / 2)
    return np.asarray(np.where(routed, onward, midpoint))

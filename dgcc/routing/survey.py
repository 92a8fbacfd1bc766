"""What a router has said so far about one instance, by one mode."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dgcc.model.instance import Ids
from dgcc.routing.checks import Verdict, judge
from dgcc.routing.fetch import Fetcher, Need
from dgcc.routing.layout import Layout
from dgcc.routing.points import crow_km
from dgcc.routing.travel import Mask, Profile


class Block(NamedTuple):
    """Legs from some nodes to some others: all of them, or those that are `wanted`."""

    origins: Ids
    destinations: Ids
    wanted: Mask | None = None


class Survey:
    """Matrices over the places and, after them, the cities' centres.

    Only legs that were asked for are ever filled in, whatever else a reply or the cache holds.
    So the result depends on the instance alone, and not on what was routed before it.
    """

    def __init__(
        self, layout: Layout, profile: Profile, fetcher: Fetcher, max_snap_km: float
    ) -> None:
        self.profile = profile
        self._fetcher = fetcher
        self._points = np.concatenate([layout.points, layout.centres])
        count = len(layout.points)
        self.places = np.s_[:count, :count]
        self.centres: Ids = count + np.arange(len(layout.cities))
        # A centre is only a landmark, so any road in its city will do.
        self._max_snap_km = np.array(
            [max_snap_km] * count + [max(max_snap_km, city.radius_km) for city in layout.cities]
        )
        shape = (len(self._points),) * 2
        # NaN where no usable answer is known.
        self.time_min = np.full(shape, np.nan)
        self.distance_km = np.full(shape, np.nan)
        self.verdict = np.full(shape, Verdict.NOT_ASKED, dtype=np.uint8)
        np.fill_diagonal(self.time_min, 0)
        np.fill_diagonal(self.distance_km, 0)
        np.fill_diagonal(self.verdict, Verdict.SOUND)
        # How far each point was moved to reach a road.
        self.snap_km = np.zeros(len(self._points))
        # The day on which the oldest leg was routed, counted from 1970; None before any.
        self.oldest_day: int | None = None

    @property
    def failed(self) -> Mask:
        """The legs between places that were asked for and got a bad answer."""
        return self.verdict[self.places] > Verdict.SAME_SNAP

    def ask(self, stage: str, blocks: Iterable[Block]) -> None:
        """Route and judge the blocks' legs, but for those asked for before."""
        asked = []
        for origins, destinations, wanted in blocks:
            new = self.verdict[np.ix_(origins, destinations)] == Verdict.NOT_ASKED
            if wanted is not None:
                new &= wanted
            if new.any():
                need = Need(self._points[origins], self._points[destinations], new)
                asked.append((origins, destinations, new, need))
        self._fetcher.fetch(self.profile, [need for *_, need in asked], stage)
        for block in asked:
            self._record(*block)

    def ask_legs(self, stage: str, wanted: Mask) -> None:
        """Like `ask`, for the legs marked in a matrix over the first nodes."""
        origins, destinations = np.flatnonzero(wanted.any(1)), np.flatnonzero(wanted.any(0))
        self.ask(stage, [Block(origins, destinations, wanted[np.ix_(origins, destinations)])])

    def forget_failures(self) -> None:
        """Drop answers from the cache that may have been the service's passing fault."""
        origins, destinations = np.nonzero(self.verdict > Verdict.FAR_SNAP)
        self._fetcher.forget(self.profile, self._points[origins], self._points[destinations])

    def _record(self, origins: Ids, destinations: Ids, new: Mask, need: Need) -> None:
        table, cells = need.table, np.ix_(origins, destinations)
        apart_km = crow_km(self._points[origins], self._points[destinations])
        verdict = judge(
            table, apart_km, self._max_snap_km[origins], self._max_snap_km[destinations]
        )
        usable = new & (verdict <= Verdict.SAME_SNAP)
        self.verdict[cells] = np.where(new, verdict, self.verdict[cells])
        self.time_min[cells] = np.where(usable, table["time_s"] / 60, self.time_min[cells])
        self.distance_km[cells] = np.where(
            usable, table["distance_m"] / 1000, self.distance_km[cells]
        )
        for nodes, name, axis in ((origins, "origin", 1), (destinations, "destination", 0)):
            moved_km = np.where(new, table[f"{name}_snap_m"], 0).max(axis=axis) / 1000
            self.snap_km[nodes] = np.maximum(self.snap_km[nodes], moved_km)
        if len(days := table["day"][new & (apart_km > 0)]):
            self.oldest_day = min(int(days.min()), self.oldest_day or int(days.min()))

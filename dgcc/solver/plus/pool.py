"""The stays found in one city: a front for each way of fitting into a trip."""

import numpy as np

from dgcc.solver.plus.merging import Pieces
from dgcc.solver.plus.routes import Floats, Ids, Plan
from dgcc.solver.plus.sifting import EXACT, sift

MOST_STAYS = 4000
_FINEST = 1e-3


class Pool:
    """Stays are compared only within a kind: the same entry, exit, first day, days and sights."""

    def __init__(self, width: int) -> None:
        none = np.empty(0, np.int64)
        self.stays = Pieces(none, none, none, none, none, np.empty((0, 3)), none)
        self.plans: Plan = np.empty((0, width), np.int16)
        self._kinds = none
        self._last_serial = 0
        self._tidy_size = 0

    def __len__(self) -> int:
        return len(self.plans)

    def add(self, stays: Pieces, plans: Plan) -> None:
        """Take in those of a batch of stays that the rest of the batch does not dominate."""
        rows = sift(_dense(kinds := _kinds(stays)), stays.values, EXACT)
        serial = self._last_serial + 1 + np.arange(len(rows))
        self._last_serial += len(rows)
        fresh = stays.take(rows)._replace(serial=serial)
        # One statement, so that Ctrl-C cannot leave the columns out of step.
        self.stays, self.plans, self._kinds = (
            Pieces._make(map(np.concatenate, zip(self.stays, fresh, strict=True))),
            np.concatenate([self.plans, plans[rows]]),
            np.concatenate([self._kinds, kinds[rows]]),
        )

    def uncovered(self, weights: Floats, tolerance: float) -> Ids:
        """The rows that no other of their kind covers; see `sifting`."""
        return sift(_dense(self._kinds), self.stays.values * weights, tolerance)

    def tidy(self, weights: Floats, in_use: Ids) -> None:
        """Drop dominated stays, and thin the rest if too many, but keep the serials `in_use`.

        Does nothing until enough has been added to make it worth the time.
        """
        if len(self) < 1.3 * self._tidy_size + 500:
            return
        tolerance = EXACT
        while len(rows := self.uncovered(weights, tolerance)) > MOST_STAYS and tolerance < 1:
            tolerance = max(2 * tolerance, _FINEST)
        rows = np.union1d(rows, self.stays.serial.searchsorted(in_use))
        self.stays, self.plans, self._kinds = (
            self.stays.take(rows),
            self.plans[rows],
            self._kinds[rows],
        )
        self._tidy_size = len(rows)

    def plans_of(self, serials: Ids) -> Plan:
        """The plans of stays that the pool holds."""
        return self.plans[self.stays.serial.searchsorted(serials)]


def _kinds(stays: Pieces) -> Ids:
    """One number for each kind. Node ids and sights stay below 2^13, and days below 2^9."""
    ends = (stays.entry + 1) << 13 | stays.exit + 1
    return ((ends << 9 | stays.first_day + 1) << 9 | stays.days) << 13 | stays.sights


def _dense(kinds: Ids) -> Ids:
    return np.unique(kinds).searchsorted(kinds)
